package evaluate_test

import (
	"encoding/gob"
	"errors"
	"fmt"
	"hash/fnv"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/evaluate"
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

func recordingSuite(t *testing.T, settings ...string) (*evaluate.Suite, []evaluate.Contender) {
	t.Helper()
	cfg, err := configs.Load("", append(settings, "traces.sources=fixed:3Mbps")...)
	if err != nil {
		t.Fatal(err)
	}
	sources, err1 := cfg.OpenTraces()
	contenders, err2 := cfg.Contenders("fixed:200kbps", "gcc")
	suite, err3 := cfg.Suite(sources)
	if err := errors.Join(err1, err2, err3); err != nil {
		t.Fatal(err)
	}
	return suite, contenders
}

// Only gcc's calls are long enough to be cut, so the other's must go before its first part.
func TestACallThatIsRecordedInPartsReadsAsOneThatIsNot(t *testing.T) {
	suite, contenders := recordingSuite(t, "eval.duration=3min", "eval.seeds=2")
	var digests [2][]string
	parts := 0
	for i := range digests {
		path := filepath.Join(t.TempDir(), "calls.arrow")
		err := datasets.Write(t.Context(), path, func(w *datasets.Writer) error {
			suite.Record = w.Log
			if i == 1 {
				suite.RecordPart = func(l *datasets.Log) error {
					parts++
					return w.Part(l)
				}
			}
			_, err := suite.Run(t.Context(), contenders...)
			return err
		})
		d, opening := datasets.Open(path)
		if err := errors.Join(err, opening); err != nil {
			t.Fatal(err)
		}
		err = d.Each(t.Context(), func(l *datasets.Log) error {
			hash := fnv.New64()
			err := gob.NewEncoder(hash).Encode(l)
			digests[i] = append(digests[i], fmt.Sprint(l.Name, l.Policy, l.Rows(), hash.Sum64()))
			return err
		})
		d.Close()
		if err != nil {
			t.Fatal(err)
		}
	}
	if parts < 4 || len(digests[0]) != 4 || !slices.Equal(digests[0], digests[1]) {
		t.Errorf("in %d parts: %v", parts, digests)
	}
}
