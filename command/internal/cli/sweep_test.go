package cli

import (
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/study"
)

func TestEvalCrossesTracesVideosAndSeedsAndReplaysOneCall(t *testing.T) {
	args := []string{
		"eval", "--policy", "bbr", "--policy", "gcc", "--traces", "synthetic:genet", "--traces", "fixed:1Mbps", "--json",
		"--set", "eval.calls=2", "--set", "eval.duration=2s", "--set", "eval.videos=talking,none", "--set", "eval.seeds=2",
	}
	a, b, one := t.TempDir(), t.TempDir(), t.TempDir()
	out, _ := run(t, 0, append(args, "--out", a, "--workers", "1")...)
	run(t, 0, append(args, "--out", b, "--workers", "3")...)
	for _, name := range append(evaluate.Files(), "summary.json", "report.html") {
		if contents(a, name) != contents(b, name) {
			t.Errorf("%s depends on the workers", name)
		}
	}
	// Two generated traces for each seed, and the fixed link.
	if s := decode[evaluate.Summary](t, out); s.Baseline != "gcc" || s.Results[0].Calls != 12 || s.Results[0].Traces != 5 || out != contents(a, "summary.json") {
		t.Error(s.Baseline, s.Results[0].Calls, s.Results[0].Traces)
	}
	run(t, 0, append(args, "--out", one, "--call", "7")...)
	all, only := must(csv.NewReader(strings.NewReader(contents(a, "calls.csv"))).ReadAll()), must(csv.NewReader(strings.NewReader(contents(one, "calls.csv"))).ReadAll())
	if len(only) != 3 || !slices.Equal(only[2], all[1+12+7]) || only[2][7] != "talking" || only[2][8] != "2" {
		t.Error(only)
	}
	run(t, badInput, append(args, "--call", "12")...)
	if out, _ := run(t, badInput, append(args, "--out", filepath.Join(a, "calls.csv"))...); out != "" {
		t.Error("the calls were played before --out was checked")
	}
}

func TestASweepInPiecesEqualsAWholeOneAndItsCallsReplay(t *testing.T) {
	args := []string{"sweep", "--config", "papers/example-rules", "--only", "keyframes", "--traces", "synthetic:genet", "--set", "eval.calls=2", "--set", "eval.duration=3s"}
	whole, shard, cell, merged := t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
	out, _ := run(t, 0, append(args, "--out", whole, "--json")...)
	listed, _ := run(t, 0, append(args, "--list")...)
	second := decode[study.Listing](t, listed).Cells[1]
	run(t, 0, append(args, "--out", shard, "--shard", "1/2")...)
	run(t, 0, append(args, "--out", cell, "--cell", second.ID)...)
	if _, errs := run(t, 0, append(args, "--out", merged, "--merge", shard, "--merge", cell)...); !strings.Contains(errs, "holds 3 already") {
		t.Error(errs)
	}
	for _, name := range append(evaluate.Files(), "summary.json") {
		if contents(whole, name) != contents(merged, name) {
			t.Errorf("%s differs", name)
		}
	}
	again, _ := run(t, 0, "eval", "--config", filepath.Join(merged, second.Dir, "config.yaml"), "--policy", "gcc", "--json")
	if want := decode[study.Results](t, out).Comparisons[0].Results[2]; want.Policy != "loose" || decode[evaluate.Summary](t, again).Results[0].Metrics["reward"].Mean != want.Metrics["reward"].Mean {
		t.Error("the cell's config plays other calls")
	}
	for _, bad := range [][]string{{"--shard", "0/2"}, {"--shard", "3/2"}, {"--cell", "x"}, {"--only", "x"}, {"--traces", "tst=fixed:1Mbps"}, {"--merge", t.TempDir(), "--out", cell}} {
		run(t, badInput, append(args, bad...)...)
	}
}

// BenchmarkEval is a whole command: five policies on generated traces of 30 s, with its files.
func BenchmarkEval(b *testing.B) {
	for _, traces := range []int{500, 5000} {
		b.Run(fmt.Sprint(traces, " traces"), func(b *testing.B) {
			dir := b.TempDir()
			args := []string{"eval", "--traces", "synthetic:genet", "--set", fmt.Sprint("eval.calls=", traces), "--out", dir}
			for _, policy := range []string{"gcc", "salsify", "vegas", "bbr", "oracle"} {
				args = append(args, "--policy", policy)
			}
			for b.Loop() {
				if Run(b.Context(), args, io.Discard, io.Discard) != 0 {
					b.Fatal("eval failed")
				}
			}
			b.ReportMetric(float64(len(contents(dir, "report.html")))/1e6, "report-MB")
		})
	}
}
