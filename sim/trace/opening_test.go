package trace

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/testenv"
)

func TestWeakOpeningsMatchHandWorkedCases(t *testing.T) {
	for steps, want := range map[string]time.Duration{
		"5Mbps:30s":                              0,
		"2Mbps:3s,5Mbps:30s":                     0,
		"0Mbps:100ms,5Mbps:30s":                  0,
		"0Mbps:600ms,5Mbps:30s":                  600 * time.Millisecond,
		"100kbps:500ms,280kbps:500ms,8Mbps:29s":  time.Second,
		"100kbps:4s,200kbps:26s":                 4 * time.Second,
		"100kbps:30s":                            0,
		"5Mbps:1s,0Mbps:3s,5Mbps:26s":            0,
		"1Mbps:40s,20Mbps:200s":                  0,
		"0Mbps:300ms,10Mbps:300ms,100kbps:100ms": 0,
	} {
		link, err := parseSteps(steps)
		if err != nil {
			t.Fatal(err)
		}
		if got := link.WeakOpening(); got != want {
			t.Errorf("%s opens weakly for %v, want %v", steps, got, want)
		}
	}
}

func TestTrimCutsFilesAndNothingElse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.json")
	if err := os.WriteFile(path, []byte(`{"uplink": {"trace_pattern": [{"duration": 2000, "capacity": 0, "rtt": 90}, {"duration": 8000, "capacity": 4000, "rtt": 30}]}}`), 0o600); err != nil {
		t.Fatal(err)
	}
	open := func(text string) ([]Source, error) {
		var opt Options
		if err := opt.Trim.UnmarshalText([]byte(text)); err != nil {
			return nil, err
		}
		return Open([]string{path, "steps:0Mbps:2s,4Mbps:8s"}, opt)
	}
	for text, want := range map[string]time.Duration{"none": 10, "Auto": 8, "3s": 7} {
		sources, err := open(text)
		if err != nil {
			t.Fatal(err)
		}
		file, steps := sources[0].Trace, sources[1].Trace
		whole := want == 10
		if file.Duration() != want*time.Second || len(file.Warnings()) > 0 != whole || file.RTT[0].Value > 30*time.Millisecond != whole {
			t.Errorf("%s leaves %v with %v, and warns %q", text, file.Duration(), file.RTT, file.Warnings())
		}
		if steps.Duration() != 10*time.Second || len(steps.Warnings()) > 0 {
			t.Errorf("%s leaves %v of the steps, and warns %q", text, steps.Duration(), steps.Warnings())
		}
	}
	if _, err := open("10s"); !input.IsBad(err) || !strings.Contains(err.Error(), path) {
		t.Errorf("trimming everything gives %v", err)
	}
	for _, text := range []string{"", "yes", "-1s", "2"} {
		if _, err := open(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

func TestTheKnownArtefactsOfThePublicTracesAreFound(t *testing.T) {
	sources, err := Open([]string{testenv.Data(t, "traces", "test", "pantheon-cellular"), testenv.Data(t, "traces", "test", "opennetlab")}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range sources {
		name, opening := filepath.Base(s.Name), s.Trace.WeakOpening()
		if s.Trace.Group == "pantheon-cellular" && opening < 500*time.Millisecond {
			t.Errorf("%s opens weakly for %v", name, opening)
		}
		if strings.HasSuffix(name, "00kbs.json") && opening > 0 {
			t.Errorf("%s, a steady link, opens weakly for %v", name, opening)
		}
		if name == "5G_12mbps.json" && (opening != 600*time.Millisecond || s.Trace.UnitSlips() == 0) {
			t.Errorf("%s opens weakly for %v, and has %d slips", name, opening, s.Trace.UnitSlips())
		}
	}
}
