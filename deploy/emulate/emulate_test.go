package emulate_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/bbr"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/deploy/emulate"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

const ms = time.Millisecond

func shownFrames(s *rewards.Step) float64 { return float64(len(s.Shown)) }

func ExampleCall_Run() {
	call := emulate.Call{
		Episode:    env.Episode{Scenario: sim.Default(), Trace: trace.Fixed(2*units.Mbps, time.Minute), Length: 2 * time.Second},
		Controller: gcc.New(), Reward: shownFrames, Step: 100 * ms,
	}
	result, err := call.Run(context.Background())
	fmt.Println(result.Values[metrics.FPS] > 0, err)
	// Output: true <nil>
}

// play runs the real stack on a fake clock, so that a busy machine changes nothing.
func play(t *testing.T, call emulate.Call) (v metrics.Values) {
	t.Helper()
	call.Reward, call.Step = shownFrames, 100*ms
	synctest.Test(t, func(t *testing.T) {
		result, err := call.Run(t.Context())
		if v = result.Values; err != nil {
			t.Fatal(err)
		}
	})
	return v
}

func TestRealCallsAgreeWithTheSimulator(t *testing.T) {
	var b trace.Builder
	for _, mbps := range []units.Rate{2, 0.7, 3, 1.5} {
		b.Add(5*time.Second, mbps*units.Mbps)
	}
	steady, steps, one := trace.Fixed(2*units.Mbps, time.Minute), b.Trace("steps"), fixed.Controller(units.Mbps)
	for name, c := range map[string]struct {
		link   *trace.Trace
		ctrl   control.Controller
		change func(*sim.Scenario)
	}{
		"a fixed rate":    {steady, one, func(*sim.Scenario) {}},
		"gcc":             {steady, gcc.New(), func(*sim.Scenario) {}},
		"bbr on steps":    {steps, bbr.New(), func(*sim.Scenario) {}},
		"retransmission":  {steady, one, func(s *sim.Scenario) { s.Network.Loss = new(0.02) }},
		"FEC":             {steady, one, func(s *sim.Scenario) { s.Network.Loss, s.Sender.FEC, s.Network.RTT = new(0.01), 1, new(400*ms) }},
		"a jitter buffer": {steady, one, func(s *sim.Scenario) { s.Receiver.Playout = "adaptive" }},
		"octopus": {steady, fixed.Controller(3 * units.Mbps), func(s *sim.Scenario) {
			s.Video.Codec, s.Network.Discipline, s.Sender.PacingFactor = "svc-quality", "octopus", 3
		}},
		"drops at the sender": {steady, one, func(s *sim.Scenario) { s.Video.Codec = "svc-temporal" }},
	} {
		t.Run(name, func(t *testing.T) {
			calls := 1
			if name == "gcc" { // one call's tail delay is that of a single overshoot
				calls = 4
			}
			var got, want metrics.Values
			for seed := range uint64(calls) {
				e := env.Episode{Scenario: sim.Default(), Trace: c.link, Length: 20 * time.Second, Seed: 1 + seed}
				c.change(&e.Scenario)
				simulated, err := sim.Run(e.Scenario, e.Trace, e.Seed, c.ctrl, e.Length)
				if err != nil {
					t.Fatal(err)
				}
				emulated := play(t, emulate.Call{Episode: e, Controller: c.ctrl})
				floats.AddScaled(want[:], 1/float64(calls), simulated[:])
				floats.AddScaled(got[:], 1/float64(calls), emulated[:])
			}
			for m, off := range map[metrics.Metric]float64{
				metrics.Throughput: 0.1 * want[metrics.Throughput], metrics.VideoRate: 0.1 * want[metrics.VideoRate], metrics.FPS: 1.5,
				metrics.DelayP95: max(0.2*want[metrics.DelayP95], 20), metrics.LossRate: 0.01 + 0.2*want[metrics.LossRate],
			} {
				if t.Logf("%v: %.3f emulated, %.3f simulated", m, got[m], want[m]); math.Abs(got[m]-want[m]) > off {
					t.Fail()
				}
			}
		})
	}
}

// packetCounter is a sink that counts the packets of all feedback.
type packetCounter int

func (*packetCounter) Start(control.Setup, control.Decision) {}
func (c *packetCounter) Update(fb *control.Feedback, _ control.Decision) {
	*c += packetCounter(len(fb.Packets))
}

func TestACallOutlivesALongOutageAndIsRecorded(t *testing.T) {
	var (
		b       trace.Builder
		log     bytes.Buffer
		packets packetCounter
	)
	b.Add(3*time.Second, units.Mbps)
	b.Add(40*time.Second, 0)
	b.Add(time.Minute, units.Mbps)
	v := play(t, emulate.Call{Episode: env.Episode{Scenario: sim.Default(), Trace: b.Trace("outage"), Length: time.Minute}, Controller: gcc.New(), Record: &log})
	if v[metrics.StallRatio] < 40.0/60 || v[metrics.StallRatio] > 46.0/60 {
		t.Errorf("stalled for %.2f of the call", v[metrics.StallRatio])
	}
	if err := record.Read("call", &log, func(record.Header) (record.Sink, error) { return &packets, nil }); err != nil || packets < 500 {
		t.Errorf("read %d packets back: %v", packets, err)
	}
}

func TestWhatOnlyTheSimulatorCanDoIsRefusedByName(t *testing.T) {
	s := sim.Default()
	s.Cross.TCP = 1
	if err := emulate.Check(&s); !input.IsBad(err) || !strings.HasPrefix(err.Error(), "cross.tcp:") {
		t.Errorf("got %v", err)
	}
}
