package cli

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/datasets"
)

func TestRecordedCallsGiveStatsAndTraces(t *testing.T) {
	dir := t.TempDir()
	calls, again, traces := filepath.Join(dir, "calls.parquet"), filepath.Join(dir, "again.parquet"), filepath.Join(dir, "traces")
	for path, workers := range map[string]string{calls: "1", again: "3"} {
		run(t, 0, "eval", "--policy", "gcc", "--policy", "fixed:4Mbps", "--traces", "steps:1Mbps:1s,3Mbps:1s", "--traces", "steps:2Mbps:2s",
			"--workers", workers, "--record", path)
	}
	if !bytes.Equal(must(os.ReadFile(calls)), must(os.ReadFile(again))) {
		t.Error("the file depends on the workers")
	}

	out, _ := run(t, 0, "logs", "stats", calls, "--by", "policy", "--json")
	// Sending 4 Mbit/s into 2 makes both calls poor.
	if s := decode[datasets.Stats](t, out); s.Calls != 4 || s.Steps != 80 || s.Packets == 0 || *s.Groups[0].Value != "fixed:4Mbps" || s.Groups[0].Poor != 2 {
		t.Errorf("got %s", out)
	}
	if out, _ = run(t, 0, "logs", "stats", calls); !strings.Contains(out, "capacity_bps") {
		t.Errorf("got %s", out)
	}

	run(t, 0, "logs", "traces", calls, "--out", traces)
	for _, source := range []string{calls, traces} {
		out, _ = run(t, 0, "traces", "inspect", source, "--json")
		rows := decode[struct{ Traces []traceRow }](t, out).Traces
		if len(rows) != 2 || math.Abs(rows[0].Mean-2) > 1e-6 || math.Abs(rows[0].Std-1) > 1e-6 || rows[1].Duration != 2 {
			t.Errorf("%s: got %s", source, out)
		}
	}
	run(t, 2, "logs", "traces", calls, "--out", traces) // they exist
	run(t, 2, "logs", "stats", calls, "--by", "polcy")
	run(t, 2, "logs", "stats", tiny)
	run(t, 2, "eval", "--policy", "gcc", "--traces", "fixed:1Mbps", "--record", filepath.Join(dir, "calls.csv"))
}

func TestTracesOfThroughputAreCalledLowerBounds(t *testing.T) {
	const dataset = "../../../datasets/testdata/v1.parquet"
	dir := t.TempDir()
	_, written := run(t, 0, "logs", "traces", dataset, "--out", dir)
	_, used := run(t, 0, "eval", "--policy", "gcc", "--traces", dataset)
	for _, notes := range []string{written, used} {
		if !strings.Contains(notes, "lower bound") || !strings.Contains(notes, "2 of 4 calls") {
			t.Errorf("got %s", notes)
		}
	}
	if files := must(filepath.Glob(filepath.Join(dir, "*-lower-bound.csv"))); len(files) != 2 {
		t.Errorf("got %v", files)
	}
}
