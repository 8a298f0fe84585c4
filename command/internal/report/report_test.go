package report

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// played returns a table of simulated calls, whose first policy is the baseline.
func played(tb testing.TB, policies []string, settings ...string) *evaluate.Table {
	c := must(configs.Load("", settings...))
	suite, contenders := must(c.Suite(must(c.OpenTraces()))), must(c.Contenders(policies...))
	t := &evaluate.Table{Baseline: policies[0]}
	for i := range suite.Calls {
		trace := suite.Episode(i).Trace
		t.Calls = append(t.Calls, evaluate.Call{Trace: trace.Name, Group: trace.Group, Seed: c.Seed, Link: uint64(i)})
	}
	for i, results := range must(suite.Run(tb.Context(), contenders...)) {
		t.Runs = append(t.Runs, evaluate.Run{
			Policy: policies[i], Results: results, Suite: suite, Contender: contenders[i],
			Config: c.YAML(false), Command: []string{"eval", "--policy", policies[i]},
		})
	}
	return t
}

func reportOf(tables ...*evaluate.Table) *Report {
	r := &Report{Title: "Test", CommandLine: func(args ...string) string { return "rtcgym " + strings.Join(args, " ") }}
	for _, t := range tables {
		r.Comparisons = append(r.Comparisons, Comparison{Table: t, Summary: t.Summarise(0)})
	}
	return r
}

// written returns the page's path and its text.
func written(tb testing.TB, r *Report) (path, page string) {
	path = filepath.Join(tb.TempDir(), "report.html")
	if err := r.Write(tb.Context(), path); err != nil {
		tb.Fatal(err)
	}
	return path, string(must(os.ReadFile(path)))
}

// scored returns a run with the given values of one metric, and zero for the others.
func scored(policy string, m metrics.Metric, values ...float64) evaluate.Run {
	run := evaluate.Run{Policy: policy, Results: make([]evaluate.Result, len(values))}
	for i, v := range values {
		run.Results[i].Values[m] = v
	}
	return run
}

func tableOf(m metrics.Metric, baseline string, runs ...evaluate.Run) *evaluate.Table {
	return &evaluate.Table{Metrics: []metrics.Metric{m}, Baseline: baseline, Runs: runs, Calls: make([]evaluate.Call, len(runs[0].Results))}
}

func TestVerdictFollowsTheMetricsDirectionAndNamesTheCost(t *testing.T) {
	const m = metrics.DelayP95
	base, fast := scored("gcc", m, 100, 200, 300), scored("fast", m, 79, 180, 281)
	slow, same := scored("slow", m, 150, 250, 350), scored("same", m, 90, 200, 313)
	jerky := scored("jerky", m, 90, 200, 313)
	for i := range fast.Results {
		jerky.Results[i].Values[metrics.LateRatio] = 0.1
		fast.Results[i].Values[metrics.StallRatio] = 0.1
	}
	for want, table := range map[string]*evaluate.Table{
		"Over 3 calls, fast (−20.0 ms) is better than gcc on p95 frame delay; same is within noise; slow (+50.0 ms) is worse.|But fast is worse than gcc on stall ratio.": tableOf(m, "gcc", base, slow, same, fast),
		"Over 3 calls, jerky is within noise of gcc on p95 frame delay.|But jerky is worse than gcc on late ratio.":                                                       tableOf(m, "gcc", base, jerky),
		"Over 3 calls, same is within noise of gcc on p95 frame delay.|":                                                                                                  tableOf(m, "gcc", base, same),
		"Over 3 calls, gcc (2) is within noise of gcc on p95 frame delay.|":                                                                                               tableOf(m, "gcc", base, base),
		// The half width is 4.303 * 100 / sqrt(3).
		"Over 3 calls, gcc scores 200 ms (95% interval −48.4 to 448) on p95 frame delay.|":                                    tableOf(m, "gcc", base),
		"Over 3 calls, gcc has the best p95 frame delay, 200 ms (95% interval −48.4 to 448).|But same is within noise of it.": tableOf(m, "", same, slow, base),
		"On one call, b has the best p95 frame delay, 5.00 ms.|One call has no interval, so any difference may be noise.":     tableOf(m, "a", scored("a", m, 7), scored("b", m, 5)),
		"There are no results.|": {},
	} {
		r := reportOf(table)
		if s := must(r.section(t.Context(), r.Comparisons[0])); s.Verdict+"|"+s.Caveat != want {
			t.Errorf("got  %s|%s\nwant %s", s.Verdict, s.Caveat, want)
		}
	}
}

func TestWorstCallsAreRankedAgainstTheBaselineByTheWorstSeed(t *testing.T) {
	const m = metrics.DelayP95
	base, one, two := scored("gcc", m, 900, 10, 50), scored("p", m, 800, 30, 55), scored("p", m, 850, 20, 90)
	picks := rank(m, []*evaluate.Run{&one, &two}, []*evaluate.Run{&base})
	for i, want := range []pick{{worst, 2, []*evaluate.Run{&two, &base}}, {worst, 1, []*evaluate.Run{&one, &base}}, {worst, 0, []*evaluate.Run{&two, &base}}} {
		if picks[i].call != want.call || !slices.Equal(picks[i].runs, want.runs) {
			t.Errorf("place %d: got %v, want %v", i, picks[i], want)
		}
	}
}

func TestChosenAndTypicalCallsShowEveryPolicy(t *testing.T) {
	const m = metrics.Reward
	table := tableOf(m, "gcc", scored("gcc", m, 0, 0, 0), scored("a", m, 3, 1, 2), scored("b", m, 1, 2, 3))
	for i := range table.Runs {
		table.Runs[i].Suite = new(evaluate.Suite)
	}
	var got []string
	for _, p := range choose(Comparison{Table: table, Chosen: []int{1}}, table.Policies(), 8) { // room for one worst call each
		got = append(got, fmt.Sprint(p.reason, p.call))
		for _, run := range p.runs {
			got = append(got, run.Policy)
		}
	}
	if want := "chosen1 a b gcc worst1 a gcc worst0 b gcc typical2 a b gcc"; strings.Join(got, " ") != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestTimelineIsTheCallThatWasScored(t *testing.T) {
	// The sender offers twice what the link carries, so there is loss, and there are stalls.
	table := played(t, []string{"fixed:2Mbps"}, "traces.sources=fixed:1Mbps", "eval.duration=10s", "video.profile=none")
	var l timeline
	if err := l.record(t.Context(), &table.Runs[0], 0); err != nil {
		t.Fatal(err)
	}
	v, stalled := table.Runs[0].Results[0].Values, 0.0
	for i := 0; i < len(l.Stalls); i += 2 {
		stalled += l.Stalls[i+1] - l.Stalls[i]
	}
	near := func(what string, got, want, share float64) {
		if want == 0 || math.Abs(got-want) > share*want {
			t.Errorf("%s is %v, want %v", what, got, want)
		}
	}
	sent := floats.Sum(l.Sent)
	near("the number of samples", float64(len(l.Sent)), 50, 0)
	near("the capacity", floats.Sum(l.Capacity)/50, 1, 0.01)
	near("the target", floats.Sum(l.Target)/50, 2, 0)
	// Stalls are drawn as one if less than half a sample lies between them, and that time then counts too.
	joins := 10*v[metrics.StallsPerSecond] - float64(len(l.Stalls)/2)
	if extra := stalled - 10*v[metrics.StallRatio]; stalled == 0 || extra < -1e-6 || extra > joins*l.Step/2+1e-6 {
		t.Errorf("stalls of %v s are drawn as %v", 10*v[metrics.StallRatio], l.Stalls)
	}
	near("the loss", floats.Dot(l.Loss, l.Sent)/sent/100, v[metrics.LossRate], 0.05)
	near("what was sent and not lost", sent/50*(1-v[metrics.LossRate]), v[metrics.Throughput], 0.15) // some is still queued
	near("the longest delay", slices.Max(slices.DeleteFunc(l.Delay, math.IsNaN)), v[metrics.DelayP99], 0.05)
	if l.Heights != nil || slices.Contains(table.Shown(), metrics.Height) {
		t.Error("video without a size has a height")
	}
}

func TestTimelineHasEachChangeOfHeight(t *testing.T) {
	table := played(t, []string{"gcc"}, "traces.sources=steps:400kbps:10s,4Mbps:50s", "simulcast.mode=sfu")
	var l timeline
	if err := l.record(t.Context(), &table.Runs[0], 0); err != nil {
		t.Fatal(err)
	}
	switches := table.Runs[0].Results[0].Values[metrics.SwitchesPerMinute]
	if switches == 0 || len(l.Heights) != 2*int(switches+1) || l.Heights[len(l.Heights)-1] != 720 {
		t.Errorf("%v switches in the minute are drawn as %v", switches, l.Heights)
	}
	if !slices.Contains(table.Shown(), metrics.Height) {
		t.Error("the height is not a headline metric")
	}
}

func TestAnIdleScreenIsNotDrawnAsStalled(t *testing.T) {
	table := played(t, []string{"fixed:2Mbps"}, "traces.sources=fixed:20Mbps", "video.profile=screen")
	var l timeline
	if err := l.record(t.Context(), &table.Runs[0], 0); err != nil {
		t.Fatal(err)
	}
	drawn := 0.0
	for i := 0; i < len(l.Stalls); i += 2 {
		drawn += (l.Stalls[i+1] - l.Stalls[i]) / l.Length
	}
	v := table.Runs[0].Results[0].Values
	if math.Abs(drawn-v[metrics.StallRatio]) > 0.02 || v[metrics.FreezeRatio] < 0.1 { // idle time counts as frozen
		t.Errorf("%v is drawn as stalled; %v is stalled, and %v frozen", drawn, v[metrics.StallRatio], v[metrics.FreezeRatio])
	}
}

func TestPageIsTheSameForAnyNumberOfWorkers(t *testing.T) {
	r := reportOf(played(t, []string{"gcc", "oracle"}, "traces.sources=synthetic:mixed", "eval.calls=6", "eval.duration=3s"))
	r.Workers = 1
	_, one := written(t, r)
	r.Workers = 3
	if _, three := written(t, r); one != three {
		t.Error("the pages differ")
	}
}

func TestNumbersAreShortAndGapsAreNull(t *testing.T) {
	if got := string(must(json.Marshal(numbers{1.0 / 3, math.NaN(), 1234567, -2, math.Inf(1)}))); got != "[0.33333,null,1.2346e+06,-2,null]" {
		t.Error(got)
	}
	const name = `"\"0.12345678912345\\"`
	if got := string(rounded([]byte(`{` + name + `:[-0.12345678912345,1.23456789123e-9,1000000000001,0.5]}`))); got != `{`+name+`:[-0.1234568,1.234568e-09,1000000000001,0.5]}` {
		t.Error(got)
	}
}

// large returns a report of random results, and of real timelines with as many samples as there can be.
func large(tb testing.TB, comparisons, policies, calls, groups int) *Report {
	rng, model := rand.New(rand.NewPCG(1, 2)), played(tb, []string{"gcc"}, "traces.sources=synthetic:mixed", "eval.calls=1", "eval.duration=80s").Runs[0]
	table, suite := &evaluate.Table{Baseline: "policy 0"}, *model.Suite
	episode := suite.Episode(0)
	suite.Episode = func(int) env.Episode { return episode }
	for i := range calls {
		table.Calls = append(table.Calls, evaluate.Call{Trace: fmt.Sprint("trace ", i), Group: fmt.Sprint("group ", i%groups), Link: uint64(i)})
	}
	for p := range policies {
		run := model
		run.Policy, run.Suite, run.Results, run.Delays = fmt.Sprint("policy ", p), &suite, make([]evaluate.Result, calls), new(evaluate.Delays)
		for i := range run.Results {
			for m := range metrics.Count {
				run.Results[i].Values[m] = rng.ExpFloat64()
			}
			run.Delays.Add(time.Duration(math.Exp(9*rng.Float64()) * 1e6))
		}
		table.Runs = append(table.Runs, run)
	}
	r := reportOf(table)
	r.Comparisons = slices.Repeat(r.Comparisons, comparisons)
	return r
}

func TestPageOf25000CallsIsUnder10MB(t *testing.T) {
	if testing.Short() {
		t.Skip("the statistics take seconds")
	}
	for _, shape := range [][4]int{{1, 5, 5000, 1}, {10, 25, 100, 10}} {
		_, page := written(t, large(t, shape[0], shape[1], shape[2], shape[3]))
		if t.Logf("%v comparisons, policies, calls and groups: %.2f MB", shape, float64(len(page))/1e6); len(page) > 10e6 {
			t.Fail()
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	for _, calls := range []int{500, 5000} {
		b.Run(fmt.Sprint("5x", calls), func(b *testing.B) {
			r, page := large(b, 1, 5, calls, 5), ""
			for b.Loop() {
				_, page = written(b, r)
			}
			b.ReportMetric(float64(len(page))/1e6, "MB")
		})
	}
}
