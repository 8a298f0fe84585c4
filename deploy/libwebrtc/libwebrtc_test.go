package libwebrtc_test

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/deploy/libwebrtc"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// agree holds gcc's mean throughput to within 15% of GoogCC's in each family. With -v it prints them.
func agree(t *testing.T, preset string, sources []string, settings ...string) {
	testenv.Tool(t, libwebrtc.Program)
	c := must(configs.Load(preset, settings...))
	c.Traces.Sources = sources
	table := must(must(c.Suite(must(c.OpenTraces()))).Table(t.Context(), must(c.Contenders("gcc", "googcc"))...))
	rows := table.Summarise(0).Results
	for i, row := range rows[:len(rows)/2] {
		ours, theirs := row.Metrics["throughput_mbps"].Mean, rows[len(rows)/2+i].Metrics["throughput_mbps"].Mean
		t.Logf("%s: gcc %.2f, googcc %.2f Mbit/s", row.Group, ours, theirs)
		if !(math.Abs(ours/theirs-1) <= 0.15) {
			t.Errorf("%s differs by %+.0f%%", row.Group, 100*(ours/theirs-1))
		}
	}
}

func TestGCCAgreesWithGoogCCOnRecordedTraces(t *testing.T) {
	// One call turns on a few milliseconds, so a small family needs several seeds.
	agree(t, "", []string{testenv.Data(t, "traces", "test")}, "eval.seeds=3")
}

func TestGCCAgreesWithGoogCCOnGeneratedLinks(t *testing.T) {
	for _, setting := range []string{"network.loss=0", "network.loss=0.04", "network.rtt=250ms", "network.queue=15pkt"} {
		t.Run(setting, func(t *testing.T) {
			agree(t, "", []string{"synthetic:cellular", "synthetic:wifi", "synthetic:wired"}, "eval.calls=25", setting)
		})
	}
}

func TestGCCAgreesWithGoogCCOnOtherCalls(t *testing.T) {
	for name, call := range map[string]struct {
		preset   string
		settings []string
	}{
		"screenshare": {preset: "screenshare"},
		"sfu":         {preset: "sfu"},
		"reordering":  {"conference", []string{"network.reorder=0.05"}},
		"limit":       {"conference", []string{"video.limit.bitrate=300kbps", "video.limit.length=10s"}},
	} {
		t.Run(name, func(t *testing.T) {
			agree(t, call.preset, []string{"synthetic:wired"}, append(call.settings, "eval.calls=12", "eval.duration=40s")...)
		})
	}
}

// probesOf returns the probes that a controller asks for from the second second to the eighth, while its
// sender uses a tenth of 300 kbit/s on a clear path, and sends no probe. At 3 s the limits in its feedback change.
func probesOf(ctrl control.Controller, setup control.Setup, before, change control.Feedback) (rates []units.Rate) {
	const every, size = 50 * time.Millisecond, 200
	ctrl.Start(setup)
	for n := int64(1); n <= 160; n++ {
		f := before
		now := time.Duration(n) * every
		if now >= 3*time.Second {
			f = change
		}
		f.Now, f.LastSent = now, now-every/2
		f.SentBytes, f.SentPackets = n*size, n
		f.Packets = []control.Packet{{Seq: n - 1, Sent: f.LastSent, Arrived: now - every/4, Size: size}}
		for _, p := range ctrl.Update(&f).Probes {
			if now > time.Second {
				rates = append(rates, p.Rate)
			}
		}
	}
	return rates
}

func TestBothProbeForTheSameCauses(t *testing.T) {
	testenv.Tool(t, libwebrtc.Program)
	for name, c := range map[string]struct {
		appLimited     bool
		before, change control.Feedback
		probes         int
	}{
		"no cause":            {},
		"an idle application": {appLimited: true, probes: 1},
		"a higher limit":      {change: control.Feedback{MaxRate: 2 * units.Mbps}, probes: 1},
		"a limit that rises, but stays under the delay-based estimate": {
			before: control.Feedback{MaxRate: 150 * units.Kbps}, change: control.Feedback{MaxRate: 200 * units.Kbps}, probes: 1,
		},
		"a lower limit":         {change: control.Feedback{MaxRate: 200 * units.Kbps}},
		"the encoder's maximum": {change: control.Feedback{EncoderMax: 450 * units.Kbps}, probes: 2},
	} {
		setup := control.Setup{MinRate: 30 * units.Kbps, StartRate: 300 * units.Kbps, MaxRate: 500 * units.Kbps, AppLimited: c.appLimited}
		ours, theirs := probesOf(gcc.New(), setup, c.before, c.change), probesOf(must(libwebrtc.GoogCC())(), setup, c.before, c.change)
		if len(ours) != c.probes || !slices.Equal(ours, theirs) {
			t.Errorf("%s: gcc probes at %v and googcc at %v, want %d alike", name, ours, theirs, c.probes)
		}
	}
}

// shadowed is GoogCC, with our gcc hearing the same feedback beside it.
type shadowed struct {
	control.Controller
	ours    *gcc.Controller
	largest float64 // of the differences between their targets, as a share
}

func (s *shadowed) Start(setup control.Setup) control.Decision {
	s.ours.Start(setup)
	return s.Controller.Start(setup)
}

func (s *shadowed) Update(f *control.Feedback) control.Decision {
	theirs, ours := s.Controller.Update(f), s.ours.Update(f)
	s.largest = max(s.largest, math.Abs(float64(ours.Target/theirs.Target)-1))
	return theirs
}

func TestOnTheSameFeedbackTheTargetsStayTogether(t *testing.T) {
	testenv.Tool(t, libwebrtc.Program)
	// The video has no size. When an encoder's maximum rises, M108 probes at once and twice that, and today's
	// libwebrtc at no more than twice the estimate. The follower would then misread the leader's probes.
	scenario := sim.Default()
	scenario.Video.Config = codec.Default()
	for _, rate := range []units.Rate{units.Mbps, 3 * units.Mbps} {
		s := &shadowed{Controller: must(libwebrtc.GoogCC())(), ours: gcc.New()}
		must(sim.Run(scenario, trace.Fixed(rate, time.Minute), 1, s, time.Minute))
		if s.largest > 0.05 { // a back-off that comes one report early or late is 15%
			t.Errorf("at %v the targets are up to %.0f%% apart", rate, 100*s.largest)
		}
	}
}

func TestALongCallIsRepeatableAndFillsASteadyLink(t *testing.T) {
	testenv.Tool(t, libwebrtc.Program)
	ctrl, link := must(libwebrtc.GoogCC())(), trace.Fixed(2*units.Mbps, time.Minute)
	first := must(sim.Run(sim.Default(), link, 1, ctrl, 10*time.Minute))
	again := must(sim.Run(sim.Default(), link, 1, ctrl, 10*time.Minute))
	if first != again || first[metrics.Utilization] < 0.85 {
		t.Errorf("the call gives %v, and then %v", first, again)
	}
}

func TestAMissingOrBrokenProgramIsNamedWithItsCure(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-ins are shell scripts")
	}
	const greet = `printf '\002\000ccgoog'; `
	for script, want := range map[string]string{
		"":                                     "install g++, make, libtgowt-dev",
		"echo an older release >&2":            "(an older release); on Debian",
		greet + "echo out of memory >&2; exit": "stopped: out of memory",
	} {
		dir := t.TempDir()
		t.Setenv("PATH", dir)
		if script != "" {
			if err := os.WriteFile(filepath.Join(dir, libwebrtc.Program), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
				t.Fatal(err)
			}
		}
		create, err := libwebrtc.GoogCC()
		if err == nil {
			_, err = sim.Run(sim.Default(), trace.Fixed(units.Mbps, time.Minute), 1, create(), time.Second)
		} else if !input.IsBad(err) {
			t.Errorf("%v is not the user's to mend", err)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", script, err, want)
		}
	}
}
