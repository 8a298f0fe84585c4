package sim_test

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/oracle"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

const ms = time.Millisecond

func ExampleRun() {
	link := trace.Fixed(2*units.Mbps, time.Minute)
	v, err := sim.Run(sim.Default(), link, 1, fixed.Controller(units.Mbps), time.Minute)
	fmt.Printf("%.1f Mbit/s, %.0f fps, %v\n", v[metrics.Throughput], v[metrics.FPS], err)
	// Output: 1.0 Mbit/s, 30 fps, <nil>
}

// constant always makes the same decision.
type constant control.Decision

func (c constant) Start(control.Setup) control.Decision      { return control.Decision(c) }
func (c constant) Update(*control.Feedback) control.Decision { return control.Decision(c) }

func steady(mbps units.Rate) *trace.Trace { return trace.Fixed(mbps*units.Mbps, time.Minute) }

// withOutage is 2 Mbit/s but for a gap that starts at 10 s.
func withOutage(gap time.Duration) *trace.Trace {
	var b trace.Builder
	b.Add(10*time.Second, 2*units.Mbps)
	b.Add(gap, 0)
	b.Add(time.Hour, 2*units.Mbps)
	return b.Trace("outage")
}

func run(t *testing.T, s sim.Scenario, link *trace.Trace, ctrl control.Controller, length time.Duration) metrics.Values {
	t.Helper()
	v, err := sim.Run(s, link, 1, ctrl, length)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func within(t *testing.T, v metrics.Values, m metrics.Metric, lo, hi float64) {
	t.Helper()
	if !(v[m] >= lo && v[m] <= hi) {
		t.Errorf("%v is %g, want %g to %g", m, v[m], lo, hi)
	}
}

func TestFrameDelayIsTheSumOfItsParts(t *testing.T) {
	s := sim.Sizeless()
	s.Video.Scatter, s.Video.KeyframeRatio = 0, 1
	// 1.2 Mbit/s is 5,000 bytes a frame, which take 10 ms at 4 Mbit/s. Add 5 to encode, 25 on the path and 3 to decode.
	v := run(t, s, steady(4), fixed.Controller(1200*units.Kbps), time.Minute)
	within(t, v, metrics.DelayMean, 42.9, 43.1)
	within(t, v, metrics.DelayP99, 42.9, 43.2)
	within(t, v, metrics.AgeP50, 43+33.1, 43+33.6)
	within(t, v, metrics.Throughput, 1.19, 1.21)
	within(t, v, metrics.Utilization, 0.297, 0.303)
	within(t, v, metrics.StallRatio, 0, 0)
}

func TestSendingAboveCapacityCostsDelayLossAndReward(t *testing.T) {
	for _, r := range rewards.Builtin() {
		reward := r.New(r.Defaults)
		suite := evaluate.Suite{Calls: 1, Reward: reward, Step: 100 * ms, Episode: func(int) env.Episode {
			s := sim.Default()
			s.Video.MaxBitrate = 100 * units.Mbps
			return env.Episode{Scenario: s, Trace: steady(2), Length: 20 * time.Second}
		}}
		score := func(mbps units.Rate) metrics.Values {
			results, err := suite.Run(t.Context(), evaluate.Contender{New: func() control.Controller { return fixed.Controller(mbps * units.Mbps) }})
			if err != nil {
				t.Fatal(err)
			}
			return results[0][0].Values
		}
		modest := score(1)
		for _, mbps := range []units.Rate{4, 100} {
			v := score(mbps)
			within(t, v, metrics.LossRate, 0.95*(1-2/float64(mbps)), 1)
			within(t, v, metrics.DelayP95, 300, 20_000)
			if v[metrics.Reward] >= modest[metrics.Reward] {
				t.Errorf("%s: %v Mbit/s earns %g, and 1 Mbit/s %g", r.Name, float64(mbps), v[metrics.Reward], modest[metrics.Reward])
			}
		}
	}
}

func TestAnOutageStallsAndLosesNothingThatFitsTheQueue(t *testing.T) {
	s := sim.Sizeless()
	s.Network.Queue = new(units.Packets(10_000))
	v := run(t, s, withOutage(2*time.Second), fixed.Controller(500*units.Kbps), 20*time.Second)
	within(t, v, metrics.LossRate, 0, 0)
	within(t, v, metrics.FPS, 29.9, 30)
	within(t, v, metrics.StallRatio, 0.1, 0.103)
	within(t, v, metrics.StallsPerSecond, 0.05, 0.05)
	within(t, v, metrics.DelayP99, 1800, 2100)
}

func TestAKeyframeRestartsTheVideoAfterALongOutage(t *testing.T) {
	v := run(t, sim.Default(), withOutage(30*time.Second), fixed.Controller(units.Mbps), 100*time.Second)
	within(t, v, metrics.StallRatio, 0.3, 0.35)
	within(t, v, metrics.FPS, 19, 22)
}

func TestRetransmissionRepairsRandomLoss(t *testing.T) {
	s := sim.Default()
	s.Network.Loss = new(0.05)
	v := run(t, s, steady(10), fixed.Controller(2*units.Mbps), time.Minute)
	within(t, v, metrics.LossRate, 0.044, 0.056)
	within(t, v, metrics.FPS, 29.9, 30)
	within(t, v, metrics.DelayP95, 37+50, 250)   // a repair takes a round trip
	within(t, v, metrics.Throughput, 1.87, 1.93) // and comes out of the target

	s.Receiver.NACK = false
	within(t, run(t, s, steady(10), fixed.Controller(2*units.Mbps), time.Minute), metrics.FPS, 0.1, 10)
}

func TestTheSendersQueueIsDelayAndItsDropsAreCounted(t *testing.T) {
	// 3 kB a report, each 100 ms or so, is a quarter of the target.
	v := run(t, sim.Default(), steady(10), constant{Target: units.Mbps, Window: 3000}, time.Minute)
	within(t, v, metrics.LossRate, 0, 0)
	within(t, v, metrics.DelayP50, 2000, 10_000)
	within(t, v, metrics.SenderDropRatio, 0.5, 0.85)
	within(t, v, metrics.FPS, 30*(0.9-v[metrics.SenderDropRatio]), 30*(1-v[metrics.SenderDropRatio]))
}

func TestSkippingAndPadding(t *testing.T) {
	v := run(t, sim.Default(), steady(10), constant{Target: units.Mbps, Skip: 1.0 / 3}, time.Minute)
	within(t, v, metrics.FPS, 19.9, 20.05)
	within(t, v, metrics.SenderDropRatio, 0.332, 0.334)
	v = run(t, sim.Default(), steady(10), constant{Target: units.Mbps, Pacing: 5 * units.Mbps, Padding: 3 * units.Mbps}, time.Minute)
	within(t, v, metrics.Throughput, 2.97, 3.03)
	within(t, v, metrics.VideoRate, 0.93, 0.97)
}

func TestAUsersValueWinsOverTheTracesAndThatOverTheDefault(t *testing.T) {
	s, link, ctrl := sim.Default(), steady(100), fixed.Controller(300*units.Kbps)
	within(t, run(t, s, link, ctrl, time.Minute), metrics.DelayP50, 33, 34)
	link.RTT = []trace.Step[time.Duration]{{Value: 200 * ms}}
	within(t, run(t, s, link, ctrl, time.Minute), metrics.DelayP50, 108, 109)
	s.Network.RTT = new(20 * ms)
	within(t, run(t, s, link, ctrl, time.Minute), metrics.DelayP50, 18, 19)
}

func TestTheOracleFillsTheLinkAndSitsOutAnOutage(t *testing.T) {
	v := run(t, sim.Default(), withOutage(10*time.Second), new(oracle.Controller), time.Minute)
	within(t, v, metrics.Utilization, 0.75, 0.9)
	within(t, v, metrics.DelayP95, 33, 120)
	within(t, v, metrics.LossRate, 0, 0)
	within(t, v, metrics.StallRatio, 0.16, 0.17)
}

func TestADecisionThatIsNotANumberStopsTheCall(t *testing.T) {
	_, err := sim.Run(sim.Default(), steady(1), 1, fixed.Controller(math.NaN()), time.Second)
	if err == nil || !strings.Contains(err.Error(), "NaN") {
		t.Errorf("got %v", err)
	}
}

func TestAWarmCallDoesNotAllocate(t *testing.T) {
	s, link, ctrl, call := sim.Default(), withOutage(4*time.Second), gcc.New(), new(sim.Call)
	s.Network.Loss = new(0.02)
	if n := testing.AllocsPerRun(3, func() {
		call.Start(&s, link, 1, ctrl)
		call.RunUntil(time.Minute)
		call.Metrics()
	}); n > 0 {
		t.Errorf("%v allocations a call", n)
	}
}

func TestALongCallRunsInBoundedMemory(t *testing.T) {
	for _, loss := range []float64{0.01, 1} {
		s, call := sim.Default(), new(sim.Call)
		s.Network.Loss = &loss
		call.Start(&s, steady(1), 1, fixed.Controller(900*units.Kbps))
		call.RunUntil(2 * time.Hour)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		call.RunUntil(5 * time.Hour)
		runtime.ReadMemStats(&after)
		if grown := after.TotalAlloc - before.TotalAlloc; grown > 1<<20 {
			t.Errorf("at a loss of %v, three more hours took %d bytes", loss, grown)
		}
	}
}
