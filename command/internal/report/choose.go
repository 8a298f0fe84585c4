package report

import (
	"cmp"
	"slices"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// worstCalls is how many are drawn for each policy, where there is room.
const worstCalls = 5

// The reasons for which a call is drawn.
const (
	chosen  = "chosen"
	worst   = "worst"
	typical = "typical"
)

// pick is a call to draw, as some runs played it. For a worst call, the first run is the one that did badly.
type pick struct {
	reason string
	call   int
	runs   []*evaluate.Run
}

// choose returns the calls to draw, with about as many timelines in all as there is room for.
func choose(c Comparison, policies [][]*evaluate.Run, room int) (picks []pick) {
	t, metric := c.Table, c.Table.Shown()[0]
	policies = slices.DeleteFunc(slices.Clone(policies), func(runs []*evaluate.Run) bool {
		return slices.ContainsFunc(runs, func(r *evaluate.Run) bool { return r.Suite == nil })
	})
	if len(policies) == 0 {
		return nil
	}
	var baseline []*evaluate.Run
	if i := slices.IndexFunc(policies, func(runs []*evaluate.Run) bool { return runs[0].Policy == t.Baseline }); i >= 0 && len(policies) > 1 {
		baseline = policies[i]
		policies = slices.Delete(policies, i, i+1)
	}
	// A policy takes one timeline for each call that all share, and two for each of its worst.
	shared := len(c.Chosen) + 1
	policies = policies[:min(len(policies), max(room/(shared+2), 1))]
	each := min(max((room/len(policies)-shared)/2, 1), worstCalls, len(t.Calls))

	var everyone []*evaluate.Run
	for _, runs := range policies {
		everyone = append(everyone, runs[0])
	}
	if baseline != nil {
		everyone = append(everyone, baseline[0])
	}
	if len(t.Calls) == 1 {
		return []pick{{chosen, 0, everyone}}
	}
	for _, call := range c.Chosen {
		if call >= 0 && call < len(t.Calls) {
			picks = append(picks, pick{chosen, call, everyone})
		}
	}
	for _, runs := range policies {
		picks = append(picks, rank(metric, runs, baseline)[:each]...)
	}
	return append(picks, pick{typical, rank(metric, policies[0], baseline)[len(t.Calls)/2].call, everyone})
}

// rank orders a policy's calls from its worst to its best, against the baseline if there is one.
// Each call is judged by the training seed that did worst on it.
func rank(m metrics.Metric, runs, baseline []*evaluate.Run) []pick {
	picks, scores := make([]pick, len(runs[0].Results)), make([]float64, len(runs[0].Results))
	for i, run := range runs {
		pair := []*evaluate.Run{run}
		if baseline != nil {
			pair = append(pair, baseline[i%len(baseline)])
		}
		for call := range picks {
			score := run.Results[call].Values[m]
			if baseline != nil {
				score -= pair[1].Results[call].Values[m]
			}
			if i == 0 || worseFirst(m, score, scores[call]) < 0 {
				picks[call], scores[call] = pick{worst, call, pair}, score
			}
		}
	}
	slices.SortStableFunc(picks, func(a, b pick) int { return worseFirst(m, scores[a.call], scores[b.call]) })
	return picks
}

// worseFirst compares two values of a metric.
func worseFirst(m metrics.Metric, a, b float64) int {
	if m.LowerIsBetter() {
		return cmp.Compare(b, a)
	}
	return cmp.Compare(a, b)
}
