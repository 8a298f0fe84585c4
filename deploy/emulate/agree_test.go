package emulate_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/bbr"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/deploy/emulate"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

func load(t *testing.T, preset string, settings ...string) *configs.Config {
	t.Helper()
	c, err := configs.Load(preset, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// idleSteps is a reward whose mean is the share of the steps that end on a picture that is still current.
func idleSteps(s *rewards.Step) float64 {
	if s.IdleUntil > 0 {
		return 1
	}
	return 0
}

func simulate(t *testing.T, e *env.Episode, ctrl control.Controller) metrics.Values {
	t.Helper()
	m := rewards.NewMeter(idleSteps)
	m.Start(&e.Scenario, e.Trace, e.Seed, ctrl)
	mean := 0.0
	for m.Call.Now() < e.Length {
		r, err := m.Advance(100 * ms)
		if err != nil {
			t.Fatal(err)
		}
		mean += r * float64(100*ms) / float64(e.Length)
	}
	v := m.Call.Metrics()
	v[metrics.Reward] = mean
	return v
}

// tolerances returns how far each metric of a real call may be from a simulated one's.
func tolerances(want *metrics.Values) map[metrics.Metric]float64 {
	return map[metrics.Metric]float64{
		metrics.Throughput: 0.1 * want[metrics.Throughput], metrics.VideoRate: 0.1 * want[metrics.VideoRate], metrics.FPS: 1.5,
		metrics.DelayP95: max(0.2*want[metrics.DelayP95], 20), metrics.LossRate: 0.01 + 0.2*want[metrics.LossRate],
		metrics.Utilization: 0.1 * want[metrics.Utilization], metrics.Height: 0.1 * want[metrics.Height],
		metrics.StallRatio: 0.03 + 0.2*want[metrics.StallRatio], metrics.Overhead: 0.05, metrics.Reward: 0.03,
		metrics.AudioDelay: 0.2 * want[metrics.AudioDelay], metrics.AudioLossRate: 0.01 + 0.2*want[metrics.AudioLossRate],
	}
}

func TestRealCallsAgreeWithTheSimulator(t *testing.T) {
	var b trace.Builder
	for _, mbps := range []units.Rate{2, 0.7, 3, 1.5} {
		b.Add(5*time.Second, mbps*units.Mbps)
	}
	link := func(mbps units.Rate) *trace.Trace { return trace.Fixed(mbps*units.Mbps, time.Minute) }
	steady, steps, one := link(2), b.Trace("steps"), fixed.Controller(units.Mbps)
	for name, c := range map[string]struct {
		link             *trace.Trace
		ctrl             control.Controller
		calls            int // one call's tail delay is that of a single overshoot, or of a few random losses
		preset, settings string
	}{
		"a fixed rate":        {steady, one, 1, "", ""},
		"gcc":                 {steady, gcc.New(), 4, "", ""},
		"bbr on steps":        {steps, bbr.New(), 8, "", ""},
		"retransmission":      {steady, one, 8, "", "network.loss=0.02"},
		"FEC":                 {steady, one, 1, "", "network.loss=0.01 sender.fec=1 network.rtt=400ms"},
		"a jitter buffer":     {steady, one, 1, "", "receiver.playout=adaptive"},
		"octopus":             {steady, fixed.Controller(3 * units.Mbps), 1, "", "video.codec=svc-quality network.discipline=octopus sender.pacing_factor=3"},
		"drops at the sender": {steady, one, 1, "", "video.codec=svc-temporal"},
		"audio":               {steady, one, 8, "", "audio.bitrate=128kbps network.loss=0.03"},
		"jitter":              {steady, one, 1, "", "audio.bitrate=32kbps network.jitter=90ms network.return.jitter=30ms"},
		"a policer":           {steady, one, 4, "", "audio.bitrate=32kbps network.policer.rate=800kbps network.policer.burst=300kB"},
		"reordering":          {steady, one, 8, "", "network.reorder=0.1 network.reorder_delay=100ms"},
		"gcc with reordering": {steady, gcc.New(), 4, "", "network.reorder=0.03 network.reorder_delay=40ms"},
		"a change of route":   {steady, one, 1, "", "audio.bitrate=32kbps network.route.shift=200ms network.route.at=5s network.route.length=5s"},
		"a limit":             {steady, one, 1, "", "video.limit.bitrate=400kbps video.limit.at=5s video.limit.length=8s"},
		"a simulcast client":  {steady, one, 8, "", "simulcast.mode=client network.loss=0.01"},
		"a client under gcc":  {link(4), gcc.New(), 4, "", "simulcast.mode=client"},
		"conference":          {link(0.7), gcc.New(), 4, "conference", ""},
		"screenshare":         {link(4), gcc.New(), 4, "screenshare", ""},
		"sfu":                 {link(0.9), gcc.New(), 4, "sfu", ""},
		"an SFU that pads":    {steady, one, 1, "sfu", "video.limit.bitrate=400kbps video.limit.at=5s video.limit.length=8s"},
		"gaming":              {link(8), gcc.New(), 2, "gaming", ""},
	} {
		t.Run(name, func(t *testing.T) {
			scenario := load(t, c.preset, strings.Fields(c.settings)...).Scenario
			var got, want metrics.Values
			for seed := range uint64(c.calls) {
				e := env.Episode{Scenario: scenario, Trace: c.link, Length: 20 * time.Second, Seed: 1 + seed}
				simulated := simulate(t, &e, c.ctrl)
				emulated := play(t, emulate.Call{Episode: e, Controller: c.ctrl, Reward: idleSteps})
				floats.AddScaled(want[:], 1/float64(c.calls), simulated[:])
				floats.AddScaled(got[:], 1/float64(c.calls), emulated[:])
			}
			for m, tolerance := range tolerances(&want) {
				report := t.Logf
				if math.Abs(got[m]-want[m]) > tolerance {
					report = t.Errorf
				}
				report("%v: %.3f emulated, %.3f simulated, ±%.3f", m, got[m], want[m], tolerance)
			}
		})
	}
}
