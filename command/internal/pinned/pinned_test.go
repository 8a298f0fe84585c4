// Package pinned holds results to their hashes, so that a change of structure is seen to change nothing else.
// After a change that is meant to move them, run the tests with -update and commit the new hashes with it.
package pinned

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/rtcgym/rtcgym/command"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

var update = flag.Bool("update", false, "write the hashes anew")

// pin compares lines of names and hashes with those in a file.
func pin(t *testing.T, file string, measure func() []string) {
	if runtime.GOARCH != "amd64" || !cpu.X86.HasAVX2 || !cpu.X86.HasFMA || os.Getenv("RTCGYM_KERNEL") == "go" {
		t.Skip("the hashes are those of amd64 with AVX2 and FMA; other processors round differently")
	}
	path := filepath.Join("testdata", file)
	got := measure()
	if *update {
		check(t, os.WriteFile(path, []byte(strings.Join(got, "\n")+"\n"), 0o600))
	}
	stored, err := os.ReadFile(path)
	check(t, err)
	want := strings.Split(strings.TrimSpace(string(stored)), "\n")
	if len(got) != len(want) {
		t.Fatalf("%d results, and %s has %d", len(got), path, len(want))
	}
	for i := range got {
		if got[i] != want[i] {
			t.Errorf("got %s, want %s", got[i], want[i])
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func hash(data []byte) string { return fmt.Sprintf("%.6x", sha256.Sum256(data)) }

// statistical keeps the hashes apart from the default of video.profile.
const statistical = "video.profile=none "

var scenarios = []struct{ name, settings string }{
	{"plain", ""},
	{"lossy", "network.loss=0.03 network.rtt=120ms receiver.feedback=50ms"},
	{"shallow", "network.queue=8pkt network.rtt=4ms"},
	{"deep", "network.queue=3000pkt video.max_bitrate=30Mbps sender.max_queue=300ms"},
	{"audio", "audio.bitrate=32kbps receiver.playout=adaptive network.jitter=30ms"},
	{"fec", "sender.fec=0.3 sender.fec_frames=3 network.burst_loss=0.03"},
	{"fec-alone", "sender.fec=0.5 sender.fec_last=true receiver.nack=false network.loss=0.02"},
	{"padding", "sender.padding=true video.profile=still sender.burst=0ms"},
	{"replay", "video.profile=busy video.keyframes=cbr-loose network.discipline=codel"},
	{"policer", "network.policer.rate=1Mbps network.aggregation=20ms network.before.rate=6Mbps"},
	{"return", "network.return.rate=60kbps network.return.loss=0.1 network.return.jitter=20ms"},
	{"nvc", "video.codec=nvc network.loss=0.05"},
	{"dual", "video.keyframes=pseudo-dual network.loss=0.01"},
	{"dual-fec", "video.keyframes=pseudo-dual network.loss=0.02 sender.fec=0.2 audio.bitrate=24kbps"},
	{"fixed-quality", "video.fixed_quality=1Mbps"},
	{"temporal", "video.codec=svc-temporal network.discipline=octopus"},
	{"quality", "video.codec=svc-quality network.discipline=pdrop audio.bitrate=24kbps network.loss=0.01"},
	{"volumetric", "video.codec=volumetric network.discipline=octopus video.max_bitrate=40Mbps messages.slack=80ms"},
	{"crowd", "cross.calls=1 cross.reverse_calls=1 cross.tcp=1 cross.short_tcp=1 cross.lead=1s cross.pause_from=3s cross.pause_until=6s"},
}

var controllers = []string{"gcc", "general", "general-tree", "salsify", "fbra", "bbr", "nada", "vegas", "oracle", "fixed:3Mbps"}

func TestCallsKeepTheirMetrics(t *testing.T) {
	pin(t, "calls.txt", func() (lines []string) {
		for _, s := range scenarios {
			c, err := configs.Load("quickstart", strings.Fields(statistical+"eval.calls=6 eval.duration=20s "+s.settings)...)
			check(t, err)
			sources, err := c.OpenTraces()
			check(t, err)
			suite, err := c.Suite(sources)
			check(t, err)
			contenders, err := c.Contenders(controllers...)
			check(t, err)
			results, err := suite.Run(t.Context(), contenders...)
			check(t, err)
			for i, calls := range results {
				var values []byte
				for _, call := range calls {
					values = fmt.Appendln(values, call.Values[:metrics.FreezesPerMinute+1], call.Flows)
				}
				lines = append(lines, s.name+" "+controllers[i]+" "+hash(values))
			}
		}
		return lines
	})
}

var trainings = []struct{ name, preset, settings string }{
	{"ppo", "quickstart", "train.steps=9000"},
	{"ppo-general", "general", "train.steps=12000 agent.envs=16 agent.polish.pairs=4 train.vary.video.profile=none"},
	{"ppo-mmsys", "mmsys", "train.steps=5000"},
	{"ppo-nvc", "nvc-cc", "train.steps=5000"},
	{"ppo-pdstream", "pdstream", "train.steps=5000"},
	{"loki", "loki", "train.steps=9000"},
	{"a3c", "rl-v", "train.steps=2000"},
	{"dagger", "concerto-small", "train.steps=600 agent.round_steps=300"},
	{"tree", "distill", "train.steps=4000 agent.round_steps=2000"},
	{"syntra", "syntra", "train.steps=100 agent.depth=2 agent.round_steps=50"},
	{"bc", "bc", "train.steps=3000 traces.sources=LOGS"},
	{"iql", "iql", "train.steps=3000 traces.sources=LOGS"},
}

func run(t *testing.T, settings string, args ...string) {
	t.Helper()
	for s := range strings.FieldsSeq(statistical + settings) {
		args = append(args, "--set", s)
	}
	var out bytes.Buffer
	if status := command.Run(t.Context(), configs.Parts{}, args, &out, &out); status != 0 {
		t.Fatalf("%v exits %d:\n%s", args, status, &out)
	}
}

func TestTrainingsKeepTheirWeights(t *testing.T) {
	pin(t, "trainings.txt", func() (lines []string) {
		logs := filepath.Join(t.TempDir(), "calls.parquet")
		run(t, "eval.calls=8 eval.duration=20s", "eval", "--policy", "gcc", "--traces", "synthetic:mixed", "--record", logs)
		for _, tr := range trainings {
			dir := filepath.Join(t.TempDir(), "run")
			settings := "train.keep_last=true train.validations=1 train.validation_calls=2 eval.calls=1 eval.duration=2s "
			run(t, settings+strings.ReplaceAll(tr.settings, "LOGS", logs), "train", "--config", tr.preset, "--out", dir)
			stored, err := filepath.Glob(filepath.Join(dir, "policy.*"))
			check(t, err)
			if len(stored) == 0 {
				t.Fatalf("%s left no policy", tr.name)
			}
			var all []byte
			for _, path := range stored {
				data, err := os.ReadFile(path)
				check(t, err)
				all = append(all, data...)
			}
			lines = append(lines, tr.name+" "+hash(all))
		}
		return lines
	})
}
