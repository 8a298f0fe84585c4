package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestTheManualHasAPlaceForEachFigureAndForNoOther(t *testing.T) {
	marked := map[string]bool{}
	for _, page := range must(findPages(testenv.Root())) {
		for _, mark := range regexp.MustCompile(`<!-- figure (\S+) -->\s*([^<\s])?`).FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
			marked[mark[1]] = true
			if mark[2] == "" {
				t.Errorf("%s: %s has not been measured", page, mark[1])
			}
		}
	}
	if got, want := slices.Sorted(maps.Keys(marked)), slices.Sorted(maps.Keys(figures)); !slices.Equal(got, want) {
		t.Errorf("the pages have %v, want %v", got, want)
	}
}

func TestATableMatchesAHandWorkedCase(t *testing.T) {
	row := func(policy string, rate, late float64, versus *evaluate.Versus) evaluate.Row {
		return evaluate.Row{
			Policy: policy, Group: evaluate.All,
			Metrics:  map[string]evaluate.Estimate{"timely_mbps": {Mean: rate}, "late_ratio": {Mean: late}, "fps": {Mean: 30}},
			Headline: map[string]evaluate.Detail{"timely_mbps": {Versus: versus}},
		}
	}
	layout := table{heading: "Link", columns: []metrics.Metric{metrics.TimelyRate, metrics.LateRatio, metrics.FPS}, versus: true}
	var text strings.Builder
	layout.writeHead(&text)
	layout.writeScene(&text, "Clean", []evaluate.Row{
		row("gcc", 2, 0.01, nil),
		row("bbr", 2.5, 0.02, &evaluate.Versus{Ratio: &evaluate.Statistic{Value: 1.25, CI95: &[2]float64{0.9, 1.6}}}),
		row("oracle", 3, 0, &evaluate.Versus{Ratio: &evaluate.Statistic{Value: 1.5}}),
	})
	want := strings.ReplaceAll(`| Link | Policy | 'timely_mbps' | 'late_ratio' | 'fps' | 'timely_mbps' against 'gcc' |
|---|---|---|---|---|---|
| Clean | 'gcc' | 2.00 | **0.010** | 30.0 |  |
|  | 'bbr' | **2.50** | 0.020 | 30.0 | +25% (−10% to +60%) |
|  | 'oracle' | 3.00 | 0.000 | 30.0 | +50% |
`, "'", "`")
	if text.String() != want {
		t.Errorf("got\n%swant\n%s", &text, want)
	}
}

func TestEachSimulatedFigureReplacesWhatIsBetweenItsMarks(t *testing.T) {
	root := t.TempDir()
	for _, file := range []string{"test/a/1.csv", "test/a/2.csv", "test/b/1.csv", "train/c/1.csv"} {
		write(t, filepath.Join(root, file), fmt.Sprintf("duration_s,rate_mbps\n2,%d\n2,2\n", file[5]+file[7]-'a'-'0'))
	}
	m := measurer{traces: root, budget: strings.Fields("eval.duration=500ms eval.seeds=1 eval.calls=2 train.steps=100 train.validations=1 " +
		"train.validation_calls=2 agent.envs=4 agent.horizon=16 agent.minibatch=32")}
	// The other figures need another program, which its own tests run.
	names := slices.DeleteFunc(slices.Collect(maps.Keys(figures)), func(name string) bool { return name == "googcc" || strings.HasPrefix(name, "race-") })
	page := "Before.\n"
	for _, name := range names {
		page += fmt.Sprintf(openingMark+"\nstale\n"+closingMark+"\nAfter.\n", name)
	}
	write(t, filepath.Join(root, "README.md"), page)
	write(t, filepath.Join(root, "docs", "other.md"), "No figure.\n")
	if err := m.update(t.Context(), root, names); err != nil {
		t.Fatal(err)
	}
	got := string(must(os.ReadFile(filepath.Join(root, "README.md"))))
	if strings.Contains(got, "stale") || strings.Count(got, closingMark+"\nAfter.\n") != len(names) || !strings.Contains(got, "| `b` | `gcc` | ") {
		t.Errorf("the page is %s", got)
	}
}

func TestAMarkWithoutAnEndCostsNoText(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.md")
	const page = "<!-- figure a -->\nProse.\n<!-- figure b -->\n<!-- end -->\n"
	write(t, path, page)
	for _, name := range []string{"a", "c"} {
		if err := place([]string{path}, name, "new"); err == nil || string(must(os.ReadFile(path))) != page {
			t.Errorf("placing %s gives %v", name, err)
		}
	}
}
