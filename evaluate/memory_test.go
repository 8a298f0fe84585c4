package evaluate_test

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/rewards"
)

func liveBytes() int {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
}

// The tables of a flow whose path is dead take up to an hour to reach their limits.
func TestALongCallHoldsNoMoreMemoryAfterThreeHoursThanAfterOne(t *testing.T) {
	const slack = 100_000 // under a byte for each frame in between
	dead := filepath.Join(t.TempDir(), "dead.csv")
	if err := os.WriteFile(dead, []byte("time_s,mbps\n0,100\n5,0\n20000,0\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name, policy string
		settings     []string
	}{
		{"loss, FEC and audio", "gcc", []string{"network.loss=0.03", "sender.fec=0.2", "audio.bitrate=16kbps"}},
		{"other flows", "gcc", []string{"cross.calls=1", "cross.tcp=1"}},
		{"a dead link", "fixed:1Mbps", []string{"traces.sources=" + dead, "sender.fec=0.2"}},
		{"a dead return path", "fixed:1Mbps", []string{"network.return.trace=" + dead}},
		{"layers on a dead link", "fixed:1Mbps", []string{"traces.sources=" + dead, "video.codec=svc-temporal", "network.discipline=octopus"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			cfg, err := configs.Load("", append([]string{"traces.sources=fixed:150kbps", "eval.duration=3h", "policy.step=1s"}, c.settings...)...)
			if err != nil {
				t.Fatal(err)
			}
			sources, err := cfg.OpenTraces()
			if err != nil {
				t.Fatal(err)
			}
			contenders, err := cfg.Contenders(c.policy)
			if err != nil {
				t.Fatal(err)
			}
			suite, err := cfg.Suite(sources)
			if err != nil {
				t.Fatal(err)
			}
			var hourly []int
			suite.Reward = func(s *rewards.Step) float64 {
				if s.Truth.Now%time.Hour == 0 {
					hourly = append(hourly, liveBytes())
				}
				return 0
			}
			if _, err := suite.Table(t.Context(), contenders...); err != nil {
				t.Fatal(err)
			}
			if hourly[2] > hourly[0]+slack {
				t.Errorf("the live bytes after each hour are %v", hourly)
			}
		})
	}
}
