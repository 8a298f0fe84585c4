package sim_test

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/bbr"
	"github.com/rtcgym/rtcgym/control/fbra"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/nada"
	"github.com/rtcgym/rtcgym/control/salsify"
	"github.com/rtcgym/rtcgym/control/vegas"
	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

func eachBaseline(t *testing.T, test func(*testing.T, control.Controller)) {
	for name, c := range map[string]control.Controller{
		"gcc": gcc.New(), "salsify": salsify.New(), "fbra": fbra.New(), "vegas": vegas.New(), "bbr": bbr.New(), "nada": nada.New(),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, c)
		})
	}
}

func TestBaselinesFillASteadyLinkAndForgetEarlierCalls(t *testing.T) {
	const link = 2400 * units.Kbps
	eachBaseline(t, func(t *testing.T, c control.Controller) {
		var first metrics.Values
		for i, seed := range []uint64{0, 1, 2, 0} {
			v, err := sim.Run(sim.Sizeless(), trace.Fixed(link, time.Minute), seed, c, time.Minute)
			// Video that was shown: padding and parity do not count.
			if share := v[metrics.VideoRate] / link.Mbps(); err != nil || !(share >= 0.5) || v[metrics.DelayP95] > 300 {
				t.Errorf("seed %d: %.2f of the link, p95 delay %.0f ms, error %v", seed, share, v[metrics.DelayP95], err)
			}
			if i == 0 {
				first = v
			} else if seed == 0 && v != first {
				t.Errorf("the same call scored %v and then %v", first, v)
			}
		}
	})
}

// An outage is over once the link has carried usable for long enough to empty a full queue and
// carry a keyframe. No picture may stay frozen through that.
const (
	usable   = 150 * units.Kbps
	recovery = 10 * time.Second
)

// frozenThrough returns the longest that the link stayed usable without a break while no frame was
// shown, and when that ended. It also counts the freezes of over a second that ended.
func frozenThrough(t *testing.T, c control.Controller, link *trace.Trace, length time.Duration) (longest, at time.Duration, thaws int) {
	var call sim.Call
	var shown, frozen time.Duration
	call.OnShow = func(f *metrics.Frame) {
		if f.Shown-shown > time.Second {
			thaws++
		}
		shown, frozen = f.Shown, 0
	}
	s := sim.Sizeless() // a slow link takes seconds over a keyframe of 720p, whatever the controller does
	call.Start(&s, link, 1, c)
	for now := time.Second; call.Now() < length; now += time.Second {
		if frozen += time.Second; link.Mean(now-time.Second, now) < usable {
			frozen = 0
		}
		if call.RunUntil(now); call.Err() != nil {
			t.Fatalf("%s: %v", link.Name, call.Err())
		}
		if frozen > longest {
			longest, at = frozen, now
		}
	}
	if call.Totals().FramesShown == 0 {
		t.Errorf("%s: no frame was shown", link.Name)
	}
	return longest, at, thaws
}

func TestBaselinesRecoverFromOutages(t *testing.T) {
	var b trace.Builder
	for _, outage := range []time.Duration{2 * time.Second, 10 * time.Second, time.Minute} {
		b.Add(20*time.Second, 2400*units.Kbps)
		b.Add(outage, 0)
	}
	link := b.Trace("outages")
	eachBaseline(t, func(t *testing.T, c control.Controller) {
		if longest, at, thaws := frozenThrough(t, c, link, link.Duration()+20*time.Second); longest > recovery/2 || thaws < 3 {
			t.Errorf("frozen for %v of usable link at %v; %d freezes ended", longest, at, thaws)
		}
	})
}

func TestBaselinesFinishEveryTestTrace(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Data(t, "traces", "test"), "*", "*"))
	if err != nil {
		t.Fatal(err)
	}
	var links []*trace.Trace
	for _, path := range paths {
		if sources, err := trace.Open([]string{path}, trace.Options{}); err != nil {
			t.Log(err)
		} else {
			links = append(links, sources[0].Trace)
		}
	}
	if len(links) < len(paths)*9/10 || len(links) == 0 {
		t.Fatalf("only %d of %d traces load", len(links), len(paths))
	}
	eachBaseline(t, func(t *testing.T, c control.Controller) {
		worst, total := time.Duration(0), 0
		for _, link := range links {
			longest, at, thaws := frozenThrough(t, c, link, link.Duration())
			if worst, total = max(worst, longest), total+thaws; longest >= recovery {
				t.Errorf("%s: frozen for %v of usable link at %v", link.Name, longest, at)
			}
		}
		t.Logf("%d traces, %d freezes ended, the slowest after %v of usable link", len(links), total, worst)
	})
}
