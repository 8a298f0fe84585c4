package sim_test

import (
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

func simulcast(mode string) sim.Scenario {
	s := sim.Default()
	s.Simulcast.Mode = mode
	return s
}

// timed asks for the target that a function gives for each time.
type timed func(time.Duration) units.Rate

func (f timed) Start(control.Setup) control.Decision { return f.Update(new(control.Feedback)) }

func (f timed) Update(fb *control.Feedback) control.Decision {
	return control.Decision{Target: f(fb.Now), Wake: fb.Now.Truncate(time.Second) + time.Second}
}

// upAndDown fits the middle layer, from 5 s the top one, and from 10 s the middle one again.
func upAndDown(now time.Duration) units.Rate {
	if now >= 5*time.Second && now < 10*time.Second {
		return 3 * units.Mbps
	}
	return 900 * units.Kbps
}

// switches plays a call, and returns the first frame shown at each new height.
func switches(s sim.Scenario, link *trace.Trace, seed uint64, ctrl control.Controller, length time.Duration) (firsts []metrics.Frame, v metrics.Values) {
	var call sim.Call
	call.OnShow = func(f *metrics.Frame) {
		if len(firsts) == 0 || firsts[len(firsts)-1].Height != f.Height {
			firsts = append(firsts, *f)
		}
	}
	call.Start(&s, link, seed, ctrl)
	call.RunUntil(length)
	return firsts, call.Metrics()
}

func TestAnSFUsSwitchWaitsForAKeyframeAndAClientsDoesNot(t *testing.T) {
	for mode, wait := range map[string]time.Duration{sim.SimulcastSFU: 700 * ms, sim.SimulcastClient: 0} {
		s := simulcast(mode)
		s.Simulcast.KeyframeWait = 700 * ms
		firsts, v := switches(s, steady(20), 1, timed(upAndDown), 15*time.Second)
		if len(firsts) != 3 || v[metrics.SwitchesPerMinute] != 8 {
			t.Fatalf("%s: the heights begin with %+v", mode, firsts)
		}
		for i, want := range []metrics.Frame{{Height: 360}, {Height: 720, Captured: 5*time.Second + wait}, {Height: 360, Captured: 10*time.Second + wait}} {
			if got := firsts[i]; got.Height != want.Height || (got.Captured-want.Captured).Abs() > 70*ms {
				t.Errorf("%s: %dp starts at %v, want %dp at %v", mode, got.Height, got.Captured, want.Height, want.Captured)
			}
		}
	}
}

func TestAClientSendsEveryLayerAndTheViewerSeesTheTopOne(t *testing.T) {
	v := run(t, simulcast(sim.SimulcastClient), steady(20), constant{Target: 5 * units.Mbps}, time.Minute)
	within(t, v, metrics.VideoRate, 1.6, 1.75)
	within(t, v, metrics.Throughput, 2.35, 2.55) // the three layers, with about 5% of headers
	within(t, v, metrics.Height, 720, 720)
}

// With -v this prints each call.
func TestGCCHoldsAnSFUsMiddleLayerAndFindsTheTop(t *testing.T) {
	const rise = time.Minute
	var b trace.Builder
	b.Add(rise, 900*units.Kbps)
	b.Add(rise, 4*units.Mbps)
	const calls = 20
	height := 0.0
	for seed := range uint64(calls) {
		_, before := switches(simulcast(sim.SimulcastSFU), b.Trace("rise"), seed, gcc.New(), rise)
		firsts, _ := switches(simulcast(sim.SimulcastSFU), b.Trace("rise"), seed, gcc.New(), 2*rise)
		top := firsts[len(firsts)-1]
		t.Logf("mean height %.0f, stalled %.4f, %d switches, %dp after %v", before[metrics.Height], before[metrics.StallRatio], len(firsts)-1, top.Height, top.Shown-rise)
		if before[metrics.Height] > 360 || before[metrics.StallRatio] >= 0.03 || top.Height != 720 || top.Shown-rise > 15*time.Second {
			t.Errorf("seed %d", seed)
		}
		height += before[metrics.Height] / calls
	}
	// A false overuse cuts GCC's target to below the layer in use, so a call may step down for some seconds.
	if height < 350 {
		t.Errorf("the mean height before the rise is %.0f", height)
	}
}

func TestGCCProbesAnIdleScreenEveryFiveSeconds(t *testing.T) {
	for profile, want := range map[string]bool{"screen": true, "camera": false} {
		s := sim.Default()
		if err := s.Video.Profile.UnmarshalText([]byte(profile)); err != nil {
			t.Fatal(err)
		}
		probes := 0
		count := func(now time.Duration, d control.Decision) {
			if now > time.Minute {
				probes += len(d.Probes)
			}
		}
		v := run(t, s, steady(4), tap{Controller: gcc.New(), after: count}, 3*time.Minute)
		if probes >= 12 != want || probes > 2*24 || v[metrics.LateRatio] > 0.05 {
			t.Errorf("%s: %d probes in two minutes, and late for %.3f of the time", profile, probes, v[metrics.LateRatio])
		}
	}
}
