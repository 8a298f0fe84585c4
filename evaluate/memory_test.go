package evaluate_test

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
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

const slack = 100_000 // under a byte for each frame of an hour

// hourlyBytes evaluates one call, and returns the live bytes after each of its hours.
func hourlyBytes(t *testing.T, policy string, settings ...string) []int {
	t.Helper()
	cfg, err := configs.Load("", append([]string{"policy.step=1s"}, settings...)...)
	if err != nil {
		t.Fatal(err)
	}
	sources, err := cfg.OpenTraces()
	if err != nil {
		t.Fatal(err)
	}
	contenders, err := cfg.Contenders(policy)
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
	return hourly
}

func TestACallOfADayHoldsNoMoreMemoryAtItsEndThanAfterAnHour(t *testing.T) {
	hourly := hourlyBytes(t, "gcc", "traces.sources=fixed:3Mbps", "network.loss=0.01", "eval.duration=24h")
	if t.Log("the live bytes after each hour are", hourly); len(hourly) != 24 || slices.Max(hourly) > hourly[0]+slack {
		t.Error("they grow, or the call was cut short")
	}
}

// The tables of a flow whose path is dead take up to an hour to reach their limits.
func TestALongCallHoldsNoMoreMemoryAfterThreeHoursThanAfterOne(t *testing.T) {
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
			hourly := hourlyBytes(t, c.policy, append([]string{"traces.sources=fixed:150kbps", "eval.duration=3h"}, c.settings...)...)
			if hourly[2] > hourly[0]+slack {
				t.Errorf("the live bytes after each hour are %v", hourly)
			}
		})
	}
}
