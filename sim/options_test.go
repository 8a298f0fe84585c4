package sim_test

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/units"
)

func TestFECSparesRetransmissionsAndComesOutOfTheTarget(t *testing.T) {
	s := sim.Default()
	s.Network.Loss, s.Network.RTT = new(0.03), new(200*ms)
	within(t, run(t, s, steady(10), fixed.Controller(2*units.Mbps), time.Minute), metrics.DelayP95, 300, 1000)
	for _, s.Receiver.NACK = range []bool{true, false} {
		v := run(t, s, steady(10), constant{Target: 2 * units.Mbps, FEC: control.Parity{Ratio: 1}}, time.Minute)
		within(t, v, metrics.DelayP95, 108, 200)
		within(t, v, metrics.FPS, 29.5, 30)
		within(t, v, metrics.Throughput, 1.88, 2)
	}
}

func TestAudioPassesVideoThatWaitsAndComesOutOfTheTarget(t *testing.T) {
	s := sim.Default()
	s.Audio.Bitrate, s.Network.Loss = 32*units.Kbps, new(0.02)
	v := run(t, s, steady(100), constant{Target: units.Mbps, Pacing: 300 * units.Kbps}, time.Minute)
	within(t, v, metrics.PacingDelay, 500, 5000)
	within(t, v, metrics.AudioDelay, 25, 25.2)
	within(t, v, metrics.AudioLossRate, 0.012, 0.028)
	s.Network.Loss = nil
	within(t, run(t, s, steady(100), fixed.Controller(300*units.Kbps), time.Minute), metrics.Throughput, 0.29, 0.31)
}

func TestTheStagesOfDelayAreWhereTheWaitingIs(t *testing.T) {
	s := sim.Default()
	s.Video.Scatter, s.Video.KeyframeRatio, s.Video.SceneLength = 0, 1, 0
	// A frame is five packets of 1,000 bytes. They leave 4 ms apart, and the last takes 2 ms on the wire.
	v := run(t, s, steady(4), constant{Target: 1200 * units.Kbps, Pacing: 2 * units.Mbps, Smooth: true}, time.Minute)
	for m, want := range map[metrics.Metric]float64{
		metrics.EncodeDelay: 5, metrics.PacingDelay: 16, metrics.NetworkDelay: 27, metrics.BufferDelay: 0, metrics.DecodeDelay: 3, metrics.DelayMean: 51,
	} {
		within(t, v, m, want-0.15, want+0.15)
	}
}

func TestTheJitterBufferTradesDelayForEvenFrames(t *testing.T) {
	play := func(playout string) (delay, unevenness float64) {
		s, call := sim.Default(), new(sim.Call)
		s.Network.Jitter, s.Receiver.Playout = 30*ms, playout
		var gaps []float64
		var last time.Duration
		call.OnShow = func(f *metrics.Frame) {
			if f.Shown > 10*time.Second {
				gaps = append(gaps, units.Millis(f.Shown-last))
			}
			last = f.Shown
		}
		call.Start(&s, steady(3), 1, fixed.Controller(1500*units.Kbps))
		call.RunUntil(time.Minute)
		return call.Metrics()[metrics.DelayMean], stat.StdDev(gaps, nil)
	}
	delay, uneven := play("immediate")
	if later, even := play("adaptive"); later < delay+15 || later > delay+150 || even > uneven/2 {
		t.Errorf("delay went from %.0f to %.0f ms, and the spread of gaps from %.1f to %.1f ms", delay, later, uneven, even)
	}
}

func TestALossTolerantCodecLosesQualityAndNotTime(t *testing.T) {
	s, last := sim.Default(), math.Inf(1)
	s.Video.Codec, s.Network.RTT = "nvc", new(200*ms)
	for _, loss := range []float64{0, 0.05, 0.2, 0.4} {
		s.Network.Loss = &loss
		v := run(t, s, steady(10), fixed.Controller(2*units.Mbps), time.Minute)
		within(t, v, metrics.FPS, 29, 30)
		within(t, v, metrics.DelayP50, 108, 160)
		within(t, v, metrics.Overhead, 0, 0.02)
		within(t, v, metrics.SSIMdB, 3, last-0.05)
		last = v[metrics.SSIMdB]
	}
}

func TestALossTolerantFrameWaitsNoLongerThanItsDeadline(t *testing.T) {
	s := sim.Sizeless()
	s.Video.Codec, s.Video.FPS, s.Video.Deadline, s.Network.Loss = "nvc", 1, 100*ms, new(0.3)
	v := run(t, s, steady(1000), constant{Target: 100 * units.Kbps, Pacing: units.Gbps}, 10*time.Minute)
	within(t, v, metrics.DelayP95, 132.5, 134)
}

func TestAFrameWindowSizesFramesAndSkipsWhatDoesNotFit(t *testing.T) {
	small := run(t, sim.Default(), steady(10), constant{Target: 8 * units.Mbps, FrameWindow: 10_000}, time.Minute)
	large := run(t, sim.Default(), steady(10), constant{Target: 8 * units.Mbps, FrameWindow: 40_000}, time.Minute)
	// A byte is in flight for a round trip and up to one report more.
	within(t, small, metrics.Throughput, 0.3, 10_000*8/0.05/1e6)
	within(t, large, metrics.Throughput, 2*small[metrics.Throughput], 40_000*8/0.05/1e6)
}

func TestGCCBacksOffWhenItsFeedbackIsCutOff(t *testing.T) {
	s := sim.Default()
	s.Network.Return.Loss = 0.2
	within(t, run(t, s, steady(2), gcc.New(), time.Minute), metrics.Utilization, 0.6, 1)
	s.Network.Return.Loss = 1
	within(t, run(t, s, steady(2), gcc.New(), time.Minute), metrics.Utilization, 0, 0.2)
}

func TestTwoGCCFlowsShareALink(t *testing.T) {
	for _, mbps := range []units.Rate{1, 2.4, 5} {
		s := sim.Default()
		s.Cross.Calls = 1
		mean := 0.0
		for seed := range uint64(10) {
			v, err := sim.Run(s, steady(mbps), seed, gcc.New(), 2*time.Minute)
			if err != nil {
				t.Fatal(err)
			}
			within(t, v, metrics.LinkUtilization, 0.75, 1)
			mean += v[metrics.Fairness] / 10
		}
		if t.Logf("%v Mbit/s: fairness %.3f", float64(mbps), mean); mean < 0.9 {
			t.Fail()
		}
	}
}

func TestRatesAreMeasuredWhileAllFlowsSend(t *testing.T) {
	s, call := sim.Default(), new(sim.Call)
	s.Cross.Calls, s.Cross.ReverseCalls, s.Cross.Stagger, s.Cross.PauseFrom, s.Cross.PauseUntil = 1, 1, 10*time.Second, 20*time.Second, 30*time.Second
	s.Cross.NewPeer = func() control.Controller { return fixed.Controller(3 * units.Mbps) }
	call.Start(&s, steady(10), 1, fixed.Controller(units.Mbps))
	call.RunUntil(time.Minute)
	for i, f := range call.Flows() {
		if want := []float64{1, 3, 3}[i]; math.Abs(f.Rate.Mbps()/want-1) > 0.03 {
			t.Errorf("%s has %v, want %v Mbit/s", f.Name, f.Rate, want)
		}
	}
	within(t, call.Metrics(), metrics.Fairness, 0.79, 0.81)        // 4^2 / (2 * 10)
	within(t, call.Metrics(), metrics.LinkUtilization, 0.29, 0.31) // (60 + 3 * 40) / 600
}

// tcpRate returns what TCP gets beside a call that sends next to nothing.
func tcpRate(s sim.Scenario, mbps units.Rate, length time.Duration) (total float64) {
	call := new(sim.Call)
	call.Start(&s, steady(mbps), 1, constant{Skip: 1})
	call.RunUntil(length)
	for _, f := range call.Flows()[1:] {
		total += f.Rate.Mbps()
	}
	return total
}

func TestTCPFillsALink(t *testing.T) {
	s := sim.Default()
	s.Cross.TCP = 1
	for _, s.Cross.TCPAlgorithm = range []string{"reno", "cubic", "bbr"} {
		if got := tcpRate(s, 10, time.Minute); got < 9.2 || got > 10 {
			t.Errorf("%s gets %.2f of 10 Mbit/s", s.Cross.TCPAlgorithm, got)
		}
	}
}

func TestRenoFollowsTheSquareRootLaw(t *testing.T) {
	s := sim.Default()
	s.Cross.TCP, s.Cross.TCPAlgorithm, s.Network.Loss = 1, "reno", new(0.002)
	// Mathis et al., 1997: rate = 1.31 MSS / (RTT sqrt(p)) under random loss.
	want := 1.31 * 1500 * 8 / (0.05 * math.Sqrt(0.002)) / 1e6
	if got := tcpRate(s, 200, 5*time.Minute); math.Abs(got/want-1) > 0.1 {
		t.Errorf("got %.2f Mbit/s, want %.2f", got, want)
	}
}

func TestShortFlowsOfferTheirLoad(t *testing.T) {
	s := sim.Default()
	s.Cross.ShortTCP = 50
	// 40 kB are 28 packets, which take about 0.13 s and are followed by 10 s of rest.
	if got, want := tcpRate(s, 100, 10*time.Minute), 50*28.1*1500*8/10.13/1e6; math.Abs(got/want-1) > 0.06 {
		t.Errorf("got %.2f Mbit/s, want %.2f", got, want)
	}
}
