package cli

import (
	"bufio"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/evaluate"
)

const policyFile = "policy.safetensors"

func contents(dir, name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }

func trainArgs(dir string, more ...string) []string {
	return append([]string{"train", "--config", tiny, "--out", dir}, more...)
}

func process(args []string) *exec.Cmd {
	cmd := exec.Command(must(os.Executable()), args...)
	cmd.Env = append(os.Environ(), "RTCGYM_TEST_MAIN=1")
	return cmd
}

// sameRun compares two runs' policies, and their logs but for the clock.
func sameRun(t *testing.T, a, b string) {
	t.Helper()
	log := func(dir string) (lines []string) {
		for line := range strings.Lines(contents(dir, "metrics.jsonl")) {
			before, rest, _ := strings.Cut(line, `"seconds":`)
			_, after, _ := strings.Cut(rest, ",")
			lines = append(lines, before+after)
		}
		return lines
	}
	if contents(a, policyFile) != contents(b, policyFile) {
		t.Error("the policies differ")
	}
	if x, y := log(a), log(b); len(x) < 2 || !slices.Equal(x, y) {
		t.Errorf("the logs differ: %d and %d lines", len(x), len(y))
	}
}

func TestOneSeedGivesOnePolicyOnAnyNumberOfWorkers(t *testing.T) {
	a, b, c := t.TempDir(), t.TempDir(), t.TempDir()
	out, errs := run(t, 0, trainArgs(a, "--workers", "1")...)
	if !strings.Contains(out, "oracle") || strings.Contains(out, "train 100%") || !strings.Contains(errs, "train 100%") {
		t.Errorf("stdout %q, stderr %q", out, errs)
	}
	run(t, 0, trainArgs(b, "--workers", "2")...)
	sameRun(t, a, b)
	if run(t, 0, trainArgs(c, "--seed", "2")...); contents(a, policyFile) == contents(c, policyFile) {
		t.Error("the seed changes nothing")
	}
}

func TestRunLocksItsFolderAndSavesOnInterrupt(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot be sent Ctrl-C")
	}
	want, dir := t.TempDir(), t.TempDir()
	long := []string{"--set", "train.steps=60000", "--set", "train.checkpoint=1h"}
	cmd := process(trainArgs(dir, long...))
	progress := bufio.NewReader(must(cmd.StderrPipe()))
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	must(progress.ReadString('\n'))
	if _, errs := run(t, badInput, trainArgs(dir, "--overwrite")...); !strings.Contains(errs, "another run") {
		t.Error(errs)
	}
	_ = cmd.Process.Signal(os.Interrupt) // the exit status tells
	rest, _ := progress.ReadString(0)
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != interrupted || !strings.Contains(rest, "--resume") {
		t.Fatalf("%v: %s", cmd.ProcessState, rest)
	}
	run(t, 0, "train", "--out", dir, "--resume")
	run(t, 0, trainArgs(want, long...)...)
	sameRun(t, want, dir)
}

func TestDamagedCheckpointFallsBackAndRunIsNeverOverwrittenUnasked(t *testing.T) {
	want, dir, other := t.TempDir(), t.TempDir(), t.TempDir()
	run(t, 0, trainArgs(want)...)
	run(t, 0, trainArgs(dir)...)
	saved := must(filepath.Glob(filepath.Join(dir, "checkpoints", "*")))
	write(t, saved[len(saved)-1], "damaged")
	if _, errs := run(t, 0, trainArgs(dir, "--resume")...); !strings.Contains(errs, "going back") {
		t.Error(errs)
	}
	run(t, badInput, trainArgs(dir)...)
	run(t, badInput, trainArgs(dir, "--resume", "--seed", "2")...)
	for _, path := range saved {
		write(t, path, "damaged")
	}
	run(t, badInput, trainArgs(dir, "--resume", "--seed", "2")...)
	sameRun(t, want, dir)
	run(t, 0, trainArgs(dir, "--overwrite")...)
	sameRun(t, want, dir)
	write(t, filepath.Join(other, "config.yaml"), "somebody else's")
	run(t, badInput, trainArgs(other, "--overwrite")...)
}

// The folder was written by the first release. Never make it again.
func TestRunOfFormatOneLoadsAndResumes(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/v1")); err != nil {
		t.Fatal(err)
	}
	run(t, 0, "eval", "--config", dir, "--policy", dir)
	out, errs := run(t, 0, "train", "--out", dir, "--resume", "--set", "train.steps=768")
	if !strings.Contains(errs, "step 640") || strings.Contains(errs, "step 0") || !strings.Contains(out, "768 steps") {
		t.Errorf("stdout %q, stderr %q", out, errs)
	}
}

func TestTheCommandThatStartedARunUnderTheOldDefaultsResumesIt(t *testing.T) {
	dir := t.TempDir()
	run(t, 0, trainArgs(dir, "--set", "reward.name=qoe", "--set", "receiver.feedback=50ms")...)
	run(t, 0, trainArgs(dir, "--resume", "--set", "train.steps=768")...)
	if config := contents(dir, "config.yaml"); !strings.Contains(config, "name: qoe") || !strings.Contains(config, "feedback: 50ms") {
		t.Errorf("the resumed run has %s", config)
	}
	if _, errs := run(t, 2, trainArgs(dir, "--resume", "--set", "reward.name=timely")...); !strings.Contains(errs, `reward.name "qoe"`) {
		t.Errorf("another reward gives %q", errs)
	}
}

func TestTrainEndsBesideTheBaselinesWithTheReportsVerdict(t *testing.T) {
	config := must(filepath.Abs(tiny))
	t.Chdir(t.TempDir())
	// With this video some policy wins and also loses on another metric, so that the verdict has a caveat.
	out, _ := run(t, 0, "train", "--config", config, "--out", "general", "--set", "eval.calls=12", "--set", "eval.duration=10s", "--set", "video.profile=none")
	page := readReport(t, "general").Comparisons[0]
	if page.Caveat == "" || !strings.Contains(out, page.Verdict+"\n"+page.Caveat+"\n") {
		t.Errorf("the report says %q and %q, and the terminal %s", page.Verdict, page.Caveat, out)
	}

	args := []string{"eval", "--config", "./general", "--json"}
	for _, rule := range []string{"gcc", "salsify", "fbra", "vegas", "bbr", "nada", "awstream", "vivo"} {
		args = append(args, "--policy", rule)
	}
	rules, _ := run(t, 0, args...)
	rows := slices.DeleteFunc(decode[evaluate.Summary](t, rules).Results, func(r evaluate.Row) bool { return r.Group != evaluate.All })
	best := slices.MaxFunc(rows, func(a, b evaluate.Row) int { return cmp.Compare(a.Metrics["reward"].Mean, b.Metrics["reward"].Mean) })
	var got []string
	for _, row := range page.Policies {
		got = append(got, row.Policy)
	}
	if want := slices.Compact([]string{"." + string(filepath.Separator) + "general", "gcc", best.Policy, "builtin:general", "oracle"}); !slices.Equal(got, want) {
		t.Errorf("the run ends beside %q, want %q", got, want)
	}
}
