package rewards

import (
	"math"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

func TestSteadyByHand(t *testing.T) {
	const ms = time.Millisecond
	score := steady(Weights{
		"frame": 20, "quality": 0.5, "lead": 2, "behind": 3, "margin": 1,
		"delay": 4, "free": 0.1, "knee": 0.2, "stall": 10, "excess": 30, "change": 5, "greed": 7,
	})
	// With the floor the link has 2 Mbit/s, so a fair share is half the target.
	truth := control.Truth{Now: time.Second, RTT: 40 * ms, Link: trace.Fixed(1900*units.Kbps, time.Second), Others: 1}
	own := &Step{
		Length: 100 * ms, FrameInterval: 25 * ms, Target: 2 * units.Mbps, Previous: units.Mbps, Truth: truth,
		Counts: metrics.Totals{Stalled: 50 * ms},
		Shown:  []metrics.Frame{{SSIMdB: 24, Shown: 120 * ms}, {SSIMdB: 14, Shown: 320 * ms}},
	}
	// GCC's second frame is too late to count, so with the margin the mark is 21 dB.
	rival := &Step{
		Length: 100 * ms, Truth: truth, Counts: metrics.Totals{Stalled: 20 * ms},
		Shown: []metrics.Frame{{SSIMdB: 20, Shown: 100 * ms}, {SSIMdB: 30, Shown: 300 * ms}},
	}
	alone := (20+12+20+7-4*math.Ln2)/4 - 5*math.Ln2 - 7*math.Ln2
	if got, want := score(own), alone-40*0.5; math.Abs(got-want) > 1e-9 {
		t.Errorf("with no call of GCC's the step earns %v, want %v", got, want)
	}
	// The first frame leads by over 2 dB. The second is 9 dB short of that, and behind by more than the 6 that count.
	own.meter = &Meter{rival: rivalAfter(rival)}
	if got, want := score(own), alone+(-0.5*9-3*6)/4-40*0.3; math.Abs(got-want) > 1e-9 {
		t.Errorf("beside GCC the step earns %v, want %v", got, want)
	}
}

func TestSteadyChargesForGivingWayOnlyInALongQueue(t *testing.T) {
	score := steady(Weights{"timid": 10})
	// With the floor the link has 2 Mbit/s: 25,000 bytes take 100 ms, and half a fair share is 500 kbit/s.
	for _, c := range []struct {
		target                  units.Rate
		queued, others, skipped int
		want                    float64
	}{
		{125e3, 26_000, 1, 0, -10 * math.Log(4)},
		{125e3, 24_000, 1, 0, 0},
		{125e3, 26_000, 0, 0, 0},
		{125e3, 26_000, 7, 0, 0},
		{500e3, 26_000, 1, 0, 0},
		{500e3, 26_000, 1, 1, -10},
		{1e3, 26_000, 1, 0, -10 * math.Log(500)},
	} {
		truth := control.Truth{Now: time.Second, Link: trace.Fixed(1900*units.Kbps, time.Second), Queued: c.queued, Others: c.others}
		s := &Step{Length: time.Second, Target: c.target, Previous: c.target, Truth: truth, Counts: metrics.Totals{FramesSkipped: c.skipped}}
		if got := score(s); math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%+v earns %v", c, got)
		}
	}
}

// rivalAfter returns a rival whose last step was s, and which has no more to run.
func rivalAfter(s *Step) rival { return rival{started: true, meter: &Meter{step: *s}} }

func TestTheRivalIsTheCallThatGCCWouldHaveHad(t *testing.T) {
	const step, steps = 100 * time.Millisecond, 100
	scenario, link := sim.Default(), trace.Fixed(2*units.Mbps, time.Minute)
	var bytes int
	m := NewMeter(func(s *Step) float64 {
		bytes += s.GCC().Counts.BytesReceived
		return float64(s.GCC().Counts.BytesReceived) // asking twice moves nothing
	})
	for seed := range uint64(3) { // each call starts its rival anew
		bytes = 0
		m.Start(&scenario, link, seed, fixed.Controller(100*units.Kbps))
		for range steps {
			if _, err := m.Advance(step); err != nil {
				t.Fatal(err)
			}
		}
		want, err := sim.Run(scenario, link, seed, gcc.New(), steps*step)
		if got := units.RateOf(bytes, steps*step).Mbps(); err != nil || got != want[metrics.Throughput] || got < 1 {
			t.Errorf("seed %d: the rival got %v Mbit/s, and GCC alone %v: %v", seed, got, want[metrics.Throughput], err)
		}
	}
}
