package cli

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/testenv"
)

type reportPage struct {
	Training    []struct{ Name string }
	Comparisons []struct {
		Verdict, Caveat string
		Policies        []evaluate.Row
		Timelines       []struct {
			Command string
			Scores  []float64
		}
	}
}

func readReport(t *testing.T, dir string) reportPage {
	_, rest, _ := strings.Cut(contents(dir, "report.html"), `type="application/json">`)
	data, _, _ := strings.Cut(rest, "</script>")
	return decode[reportPage](t, data)
}

func TestReportsCommandsReplayItsCallsThroughAShell(t *testing.T) {
	shell, config := testenv.Tool(t, "sh"), must(filepath.Abs(tiny))
	t.Chdir(t.TempDir())
	const traces, out = "Ann's <b> traces", `a "run" $HOME; <i>`
	if err := os.Mkdir(traces, 0o755); err != nil {
		t.Fatal(err)
	}
	for i := range 5 {
		write(t, filepath.Join(traces, fmt.Sprintf("=%d.txt", i)), fmt.Sprintf("0 %d\n1 0.5\n2 %d\n3 1\n", i+1, i+2))
	}
	run(t, 0, "train", "--config", config, "--traces", traces, "--traces", "synthetic:mixed", "--seed", "7", "--out", out)
	run(t, 0, "eval", "--config", out, "--policy", out, "--policy", "gcc", "--traces", traces, "--out", "results")

	page := readReport(t, out)
	if l := page.Comparisons[0].Policies[0].Learning; l == nil || fmt.Sprint(l.Steps) != "[0 320 640]" || len(page.Training) == 0 {
		t.Errorf("the run's curves are %v and %v", l, page.Training)
	}
	lines := append(page.Comparisons[0].Timelines, readReport(t, "results").Comparisons[0].Timelines...)
	// Each policy has its worst calls, which it may share with another.
	if len(lines) < 3*3+2*5 {
		t.Errorf("there are %d timelines", len(lines))
	}
	for _, line := range lines {
		_, args, _ := strings.Cut(line.Command, " eval ")
		words := strings.Split(string(must(exec.Command(shell, "-c", `printf '%s\n' eval `+args+" --json").Output())), "\n")
		stdout, _ := run(t, 0, words[:len(words)-1]...)
		row := decode[evaluate.Summary](t, stdout).Results[0]
		if got := row.Metrics["timely_mbps"].Mean; row.Calls != 1 || math.Abs(got-line.Scores[0]) > 1e-4*math.Abs(got) {
			t.Errorf("%s gives a timely_mbps of %v over %d calls, and the page has %v", line.Command, got, row.Calls, line.Scores[0])
		}
	}
}
