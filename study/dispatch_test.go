package study

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
)

func joined(p Parcel) (data []byte) {
	for _, part := range p.Parts {
		data = append(data, must(os.ReadFile(part))...)
	}
	return data
}

func deliver(ctx context.Context, p Parcel) error {
	var reply bytes.Buffer
	if err := RunParcel(ctx, bytes.NewReader(joined(p)), &reply, Options{Workers: 1}); err != nil {
		return err
	}
	return os.WriteFile(p.Reply, reply.Bytes(), 0o644)
}

func check(tb testing.TB, errs ...error) {
	tb.Helper()
	if err := errors.Join(errs...); err != nil {
		tb.Fatal(err)
	}
}

// withFiles writes a study that names files in every way that it can, and returns its path.
func withFiles(t *testing.T, dir string) string {
	for i, name := range []string{"traces/a/1.txt", "traces/a/2.txt", "traces/b/1.txt", "far/3.txt"} {
		check(t, os.MkdirAll(filepath.Join(dir, filepath.Dir(name)), 0o755))
		var trace strings.Builder
		for ms := 0; ms < 4000; ms += 4 + 3*i {
			fmt.Fprintln(&trace, ms)
		}
		write(t, dir, name, trace.String())
	}
	_ = os.Symlink(filepath.Join(dir, "far"), filepath.Join(dir, "traces", "linked")) // not on every system
	check(t, os.CopyFS(filepath.Join(dir, "old"), os.DirFS("../command/internal/cli/testdata/v1")))
	write(t, dir, "clip.csv", string(must(os.ReadFile("../sim/codec/testdata/car.csv"))))
	write(t, dir, "calls.parquet", string(must(os.ReadFile("../trainer/testdata/v1/calls.parquet"))))
	write(t, dir, "base.yaml", "agent: {envs: 2, horizon: 16, minibatch: 16}\nvideo: {profile: clip.csv}")
	write(t, dir, "mine.yaml", "extends: base.yaml\ntrain: {vary: {video.profile: clip.csv | busy}}")
	return write(t, dir, "s.yaml", fmt.Sprintf(`
config: mine.yaml
seeds: 1
traces: {train: [%q], test: ["traces/*/1.txt", "fixed:1Mbps"]}
set: {train.steps: 64, train.validations: 1, train.validation_calls: 2, train.episode: 1s, policy.hidden: [4], eval.duration: 1s}
train:
  guarded: {set: {policy.safeguard.sensitivity: 2}}
  further: {set: {train.from: "run:guarded"}, search: {agent.learning_rate: [1e-6, 0.1]}}
  tree: {config: distill, set: {agent.expert: "run:further", agent.round_steps: 64, agent.envs: 2}}
  cloned: {config: bc, traces: calls.parquet, set: {agent.minibatch: 8, agent.updates: 8}}
compare:
  main:
    set: {eval.videos: [clip.csv, still], cross.calls: 1, cross.controller: old/policy.safetensors}
    policies: [gcc, old, further, tree, cloned]
`, filepath.Join(dir, "traces")))
}

func TestDispatchedCellsEqualLocalOnesAndNeedNoFileOfTheStudy(t *testing.T) {
	home := filepath.Join(t.TempDir(), "a home")
	p, dir := must(Load(withFiles(t, home), Options{})), filepath.Join(home, "out")
	cellFiles := func(study string) map[string]string {
		files := map[string]string{}
		for _, pattern := range []string{resultFile, "config.yaml", "policy.*"} {
			for _, path := range must(filepath.Glob(filepath.Join(study, cellsDir, "*", pattern))) {
				files[strings.TrimPrefix(path, study)] = string(must(os.ReadFile(path)))
			}
		}
		return files
	}
	run(t, p, dir, p.Cells)
	want, wantFiles := outcome(p, dir), cellFiles(dir)
	check(t, os.RemoveAll(dir))

	var sent sync.Map
	check(t, p.Dispatch(t.Context(), dir, p.Cells, func(ctx context.Context, parcel Parcel) error {
		sent.Store(parcel.ID, joined(parcel))
		return deliver(ctx, parcel)
	}, func(c *Cell, err error) {
		if err != nil {
			t.Error(c.Label, err)
		}
	}))
	if outcome(p, dir) != want || len(wantFiles) != 25 {
		t.Errorf("the results differ, in %d files", len(wantFiles))
	}
	for name, text := range cellFiles(dir) {
		if text != wantFiles[name] {
			t.Errorf("%s is\n%s\nand not\n%s", name, text, wantFiles[name])
		}
	}

	check(t, os.RemoveAll(home))
	elsewhere := t.TempDir()
	for _, c := range p.Cells {
		var reply bytes.Buffer
		parcel, _ := sent.Load(c.ID)
		check(t, RunParcel(t.Context(), bytes.NewReader(parcel.([]byte)), &reply, Options{}), extract(elsewhere, &reply))
		if name := filepath.Join(string(filepath.Separator), c.Dir(""), resultFile); cellFiles(elsewhere)[name] != wantFiles[name] {
			t.Errorf("%s needs the study's files", c.Label)
		}
	}
}

func TestADispatchGoesOnAfterAFailureAndAnInterruption(t *testing.T) {
	p, whole, dir := load(t, small, Options{}), t.TempDir(), t.TempDir()
	run(t, p, whole, p.Cells)
	var sent, failed atomic.Int64
	dispatch := func(first error) error {
		sent.Store(0)
		failed.Store(0)
		return p.Dispatch(t.Context(), dir, p.Cells, func(ctx context.Context, parcel Parcel) error {
			if sent.Add(1); parcel.ID == p.Cells[0].ID && first != nil {
				return first
			}
			return deliver(ctx, parcel)
		}, func(_ *Cell, err error) {
			if err != nil {
				failed.Add(1)
			}
		})
	}
	// The first teacher is needed by two trials and its own evaluation, and the search by both of its evaluations.
	if err := dispatch(errors.New("the worker died")); err != nil || failed.Load() != 6 || must(p.Collect(dir)).Failed[0].Error != "the worker died" {
		t.Errorf("%d failed: %v", failed.Load(), err)
	}
	if err := dispatch(context.Canceled); !errors.Is(err, context.Canceled) || failed.Load() != 0 {
		t.Errorf("%d failed: %v", failed.Load(), err)
	}
	if err := dispatch(nil); err != nil || sent.Load() != 6 || outcome(p, dir) != outcome(p, whole) {
		t.Errorf("%d sent: %v", sent.Load(), err)
	}
}

func TestAParcelRefusesAnotherBuildACutAndChangedFiles(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "t.txt", "10\n20\n30\n")
	p := must(Load(write(t, dir, "s.yaml", "compare: {main: {traces: t.txt, policies: [gcc]}}"), Options{}))
	write(t, dir, "t.txt", "20\n40\n60\n")
	check(t, p.Dispatch(t.Context(), dir, p.Cells, func(ctx context.Context, parcel Parcel) error {
		whole := joined(parcel)
		for want, data := range map[string][]byte{
			"same build":   bytes.Replace(whole, []byte(program()), bytes.Repeat([]byte("x"), len(program())), 1),
			"whole parcel": whole[:len(whole)-2000],
		} {
			if err := RunParcel(ctx, bytes.NewReader(data), new(bytes.Buffer), Options{}); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %s", err, want)
			}
		}
		return deliver(ctx, parcel)
	}, func(*Cell, error) {}))
	if failed := must(p.Collect(dir)).Failed; len(failed) != 1 || !strings.Contains(failed[0].Error, "leave them unchanged") {
		t.Error(failed)
	}
}

func FuzzExtract(f *testing.F) {
	for _, name := range []string{"files/a/b.txt", "../outside", "/outside"} {
		path := filepath.Join(f.TempDir(), "a.tar")
		check(f, writeArchive(path, func(w *tar.Writer) error { return addData(w, name, []byte("text")) }))
		f.Add(must(os.ReadFile(path)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		outer := t.TempDir()
		inner := filepath.Join(outer, "inner")
		check(t, os.Mkdir(inner, 0o755))
		if _ = extract(inner, bytes.NewReader(data)); len(must(os.ReadDir(outer))) != 1 {
			t.Error("a file was written outside the folder")
		}
	})
}

func TestOnlyAnAbandonedScratchFolderIsRemoved(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	scratch := func() string {
		dir, remove, err := newScratch()
		check(t, err)
		t.Cleanup(remove)
		return dir
	}
	busy, abandoned := scratch(), must(os.MkdirTemp("", scratchPrefix))
	for _, lock := range []string{filepath.Join(busy, ".lock"), write(t, abandoned, ".lock", "")} {
		check(t, os.Chtimes(lock, time.Time{}, time.Now().Add(-time.Hour)))
	}
	scratch()
	must(os.Stat(busy))
	if _, err := os.Stat(abandoned); err == nil {
		t.Error("the abandoned folder is still there")
	}
}
