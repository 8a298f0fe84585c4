package cli

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/folderlock"
	"github.com/rtcgym/rtcgym/policy"
)

// events returns the records of a run's one event file, without their checksums and the clock.
func events(t *testing.T, dir string) (records []string) {
	t.Helper()
	const header, clock, footer = 12, 9, 4
	files := must(filepath.Glob(filepath.Join(dir, "tensorboard", "*")))
	if len(files) != 1 {
		t.Fatalf("event files: %v", files)
	}
	for data := must(os.ReadFile(files[0])); len(data) > 0; {
		end := header + binary.LittleEndian.Uint64(data)
		records, data = append(records, string(data[header+clock:end])), data[end+footer:]
	}
	return records
}

// asIfUnbroken checks that a finished run has the policy, log and events of another, and no debris.
func asIfUnbroken(t *testing.T, want, dir string) {
	t.Helper()
	if sameRun(t, want, dir); !slices.Equal(events(t, want), events(t, dir)) {
		t.Error("the events differ")
	}
	for _, pattern := range []string{"*", "*/*"} {
		for _, path := range must(filepath.Glob(filepath.Join(dir, pattern))) {
			if atomicfile.IsLeftover(filepath.Base(path)) {
				t.Error("left over:", path)
			}
		}
	}
}

// savedStep checks that a stopped run's policy and newest checkpoint are whole, and returns the step of that checkpoint, or -1.
func savedStep(t *testing.T, dir string) int {
	t.Helper()
	if _, err := os.Stat(filepath.Join(dir, policyFile)); err == nil {
		must(policy.Load(dir))
	}
	saved := struct{ Step int }{-1}
	if state := must(checkpoints.Folder(filepath.Join(dir, "checkpoints")).Latest(func(damage string) { t.Error(damage) })); state != nil {
		state.Get("trainer", &saved)
	}
	return saved.Step
}

func TestAHundredKillsLoseOnlyTheWorkSinceACheckpoint(t *testing.T) {
	const steps = 1920 // 30 rounds, with a checkpoint before each and a validation after every third
	args := []string{"--resume", "--set", fmt.Sprint("train.steps=", steps), "--set", "train.validations=10"}
	want, rng := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	start := time.Now()
	run(t, 0, trainArgs(want, args...)...)
	round := time.Since(start) / 30

	kills, stops, startUp := 0, map[int]bool{}, time.Duration(0)
	for kills < 100 {
		dir, saved := filepath.Join(t.TempDir(), "run"), -1
		for saved < steps && kills < 100 {
			cmd := process(trainArgs(dir, args...))
			progress, began := bufio.NewReader(must(cmd.StderrPipe())), time.Now()
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			// A quarter of the kills fall while the run starts and restores itself, and the rest in its next rounds.
			span := 4 * round
			if kills%4 == 0 {
				span = startUp
			} else {
				must(progress.ReadString('\n'))
				startUp = time.Since(began)
			}
			time.Sleep(time.Duration(rng.Float64() * float64(span)))
			if _, _ = cmd.Process.Kill(), cmd.Wait(); !cmd.ProcessState.Success() {
				kills++
			}
			before := saved
			if saved = savedStep(t, dir); saved < before {
				t.Fatalf("kill %d took the run from step %d back to %d", kills, before, saved)
			}
			stops[saved] = true
		}
		run(t, 0, trainArgs(dir, args...)...)
		asIfUnbroken(t, want, dir)
	}
	if t.Logf("%d kills stopped runs at %d different checkpoints", kills, len(stops)); len(stops) < 5 {
		t.Error("the kills missed the training")
	}
}

// A limit on the size of a file fails a write midway, as a full disk does, and needs no privilege.
// As it rises, the config, a checkpoint, the log and the report are in turn too large.
func TestAFullDiskIsNamedAndLosesOnlyTheWorkSinceACheckpoint(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there is no limit on the size of a file")
	}
	args := []string{"--resume", "--set", "train.steps=5120"}
	want, dir := t.TempDir(), t.TempDir()
	run(t, 0, trainArgs(want, args...)...)
	for _, c := range []struct {
		kilobytes          int
		file               string
		earliest, furthest int // the step that is saved by then
	}{
		{1, "config.yaml", -1, -1},
		{5, "step-", -1, 1280},
		{20, "metrics.jsonl", 1280, 5056},
		{1, "config.yaml", 1280, 5056}, // the disk is still full
		{60, "report.html", 5120, 5120},
	} {
		cmd := process(trainArgs(dir, args...))
		cmd.Path, cmd.Args = must(exec.LookPath("sh")), append([]string{"sh", "-c", fmt.Sprintf(`ulimit -f %d && exec "$0" "$@"`, 2*c.kilobytes)}, cmd.Args...)
		var errs bytes.Buffer
		cmd.Stderr = &errs
		_ = cmd.Run() // the exit status tells
		_, message, _ := strings.Cut(errs.String(), "rtcgym:")
		if cmd.ProcessState.ExitCode() != failed || !strings.Contains(message, "/"+c.file) || !strings.Contains(message, "file too large") || !strings.Contains(message, "--resume") {
			t.Errorf("%d kB: %v: %s", c.kilobytes, cmd.ProcessState, &errs)
		}
		if step := savedStep(t, dir); step < c.earliest || step > c.furthest {
			t.Errorf("%d kB: saved at step %d", c.kilobytes, step)
		}
	}
	run(t, 0, trainArgs(dir, args...)...)
	asIfUnbroken(t, want, dir)
}

func TestADamagedNewestCheckpointCostsOneRound(t *testing.T) {
	want := t.TempDir()
	run(t, 0, trainArgs(want)...)
	for name, damage := range map[string]func([]byte) []byte{
		"empty":   func([]byte) []byte { return nil },
		"cut":     func(data []byte) []byte { return data[:len(data)/2] },
		"zeroed":  func(data []byte) []byte { return make([]byte, len(data)) },
		"flipped": func(data []byte) []byte { data[len(data)-2] ^= 1; return data },
	} {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(want)); err != nil {
			t.Fatal(err)
		}
		const newest = "checkpoints/step-000000000640.safetensors"
		write(t, filepath.Join(dir, newest), string(damage([]byte(contents(dir, newest)))))
		if _, errs := run(t, 0, trainArgs(dir, "--resume")...); !strings.Contains(errs, "going back") || !strings.Contains(errs, "step 576") {
			t.Errorf("%s: %s", name, errs)
		}
		if asIfUnbroken(t, want, dir); savedStep(t, dir) != 640 {
			t.Errorf("%s: the checkpoint was not replaced", name)
		}
	}
}

func TestALogCutWithinALineSpoilsNoLaterLine(t *testing.T) {
	dir := t.TempDir()
	run(t, 0, trainArgs(dir)...)
	log := contents(dir, "metrics.jsonl")
	write(t, filepath.Join(dir, "metrics.jsonl"), log[:len(log)-20])
	run(t, 0, trainArgs(dir, "--resume", "--set", "train.steps=704")...)
	var steps []int
	for line := range strings.Lines(contents(dir, "metrics.jsonl")) {
		steps = append(steps, decode[struct{ Step int }](t, line).Step)
	}
	if !slices.Equal(steps[9:], []int{576, 704}) {
		t.Error(steps)
	}
}

func TestAResumedRunKnowsItsExpertByItsContents(t *testing.T) {
	expert, moved, dir := t.TempDir(), filepath.Join(t.TempDir(), "moved.safetensors"), t.TempDir()
	run(t, 0, trainArgs(expert)...)
	write(t, moved, contents(expert, policyFile))
	run(t, 0, "train", "--config", "distill", "--out", dir, "--set", "agent.expert="+expert, "--set", "agent.round_steps=64", "--set", "agent.envs=2", "--set", "train.steps=64")
	run(t, 0, trainArgs(expert, "--overwrite", "--seed", "2")...)
	if _, errs := run(t, badInput, "train", "--out", dir, "--resume", "--set", "train.steps=128"); !strings.Contains(errs, `agent.expert "contents with checksum`) {
		t.Error(errs)
	}
	run(t, 0, "train", "--out", dir, "--resume", "--set", "train.steps=128", "--set", "agent.expert="+moved)
}

func TestOnlyShardsShareAStudysFolder(t *testing.T) {
	dir, want := t.TempDir(), t.TempDir()
	file := write(t, filepath.Join(t.TempDir(), "s.yaml"), fmt.Sprintf("config: %q\nseeds: 2\ntrain: {ppo: {}}\ncompare: {main: {policies: [gcc, ppo]}}", must(filepath.Abs(tiny))))
	sweep := func(out string, more ...string) []string {
		return append([]string{"sweep", "--config", file, "--out", out}, more...)
	}
	refused := func(args []string) {
		t.Helper()
		if _, errs := run(t, badInput, args...); !strings.Contains(errs, "another run") {
			t.Error(errs)
		}
	}
	whole := must(folderlock.Own(dir))
	refused(sweep(dir))
	refused(sweep(dir, "--shard", "1/2"))
	refused(trainArgs(dir))
	_ = whole.Unlock() // the next lock fails if this does

	shard := must(folderlock.Share(dir))
	refused(sweep(dir))
	var wg sync.WaitGroup
	for _, part := range []string{"1/1", "1/1", "2/2"} { // which overlap
		wg.Go(func() {
			if out, err := process(sweep(dir, "--shard", part)).CombinedOutput(); err != nil {
				t.Errorf("%v: %s", err, out)
			}
		})
	}
	wg.Wait()
	_ = shard.Unlock()
	if run(t, 0, sweep(want)...); contents(want, "summary.json") != contents(dir, "summary.json") {
		t.Error("shards that overlap change the results")
	}
}
