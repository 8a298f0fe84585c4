package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// maxNamed keeps a sentence short. The table beneath it has every policy.
const maxNamed = 3

// Verdict returns the result on the first metric in a sentence, and what must be read beside it, or
// else the empty string. The page and the terminal both print them.
func (c Comparison) Verdict() (verdict, caveat string) {
	c = c.distinct()
	var s standings
	for i := range c.Summary.Results {
		if row := &c.Summary.Results[i]; row.Group == evaluate.All {
			s.rows = append(s.rows, row)
			if row.Policy == c.Summary.Baseline {
				s.baseline = row.Policy
			}
		}
	}
	return s.judge(c.Table.Shown())
}

// standings holds each policy's row of all calls.
type standings struct {
	rows     []*evaluate.Row
	baseline string // empty if there is none
}

func (s *standings) judge(shown []metrics.Metric) (verdict, caveat string) {
	if len(s.rows) == 0 {
		return "There are no results.", ""
	}
	first, calls := labelOf(shown[0]), s.rows[0].Calls
	ranked := slices.SortedStableFunc(slices.Values(s.rows), func(a, b *evaluate.Row) int {
		return worseFirst(shown[0], b.Metrics[first.Name].Mean, a.Metrics[first.Name].Mean)
	})
	best := ranked[0]
	score := best.Metrics[first.Name]
	opening := fmt.Sprintf("Over %d calls, ", calls)
	if calls == 1 {
		opening = "On one call, "
	}
	if score.CI95 == nil {
		caveat = "One call has no interval, so any difference may be noise."
	}
	switch {
	case len(ranked) == 1:
		return fmt.Sprintf("%s%s scores %s on %s.", opening, best.Policy, first.estimate(score), first.Words), caveat
	case s.baseline == "" || score.CI95 == nil:
		return fmt.Sprintf("%s%s has the best %s, %s.", opening, best.Policy, first.Words, first.estimate(score)), caveat + ties(ranked[1:], first)
	}
	var clauses []string
	for _, v := range []evaluate.Verdict{evaluate.Better, evaluate.WithinNoise, evaluate.Worse} {
		var names []string
		for _, p := range ranked {
			if versus := p.Headline[first.Name].Versus; versus != nil && versus.Verdict == v {
				names = append(names, p.Policy+first.gap(versus))
			}
		}
		if len(names) == 0 {
			continue
		}
		clause := subject(names) + " " + string(v)
		if len(clauses) == 0 {
			link := "than"
			if v == evaluate.WithinNoise {
				link = "of"
			}
			clause += fmt.Sprintf(" %s %s on %s", link, s.baseline, first.Words)
		}
		clauses = append(clauses, clause)
	}
	return opening + strings.Join(clauses, "; ") + ".", s.costs(ranked, shown)
}

// costs says where the policies that do not lose on the first metric lose to the baseline.
func (s *standings) costs(ranked []*evaluate.Row, shown []metrics.Metric) string {
	var sentences []string
	for _, p := range ranked {
		is := func(m metrics.Metric, v evaluate.Verdict) bool {
			versus := p.Headline[m.String()].Versus
			return versus != nil && versus.Verdict == v
		}
		var worse []string
		for _, m := range shown[1:] {
			if is(m, evaluate.Worse) {
				worse = append(worse, labelOf(m).Words)
			}
		}
		if !is(shown[0], evaluate.Worse) && len(worse) > 0 {
			sentences = append(sentences, fmt.Sprintf("%s is worse than %s on %s", p.Policy, s.baseline, and(worse)))
		}
	}
	if len(sentences) == 0 {
		return ""
	}
	if others := len(sentences) - maxNamed; others > 1 {
		sentences = append(sentences[:maxNamed], fmt.Sprintf("%d others are worse on some metric", others))
	}
	return "But " + strings.Join(sentences, "; ") + "."
}

// ties names the policies that cannot be told from the best.
func ties(others []*evaluate.Row, l metricLabel) string {
	var names []string
	for _, p := range others {
		if d := p.Headline[l.Name]; (d.Tied || d.Best) && p.Metrics[l.Name].CI95 != nil {
			names = append(names, p.Policy)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return "But " + subject(names) + " within noise of it."
}

// subject returns "a is" or "a and b are".
func subject(names []string) string {
	if len(names) == 1 {
		return names[0] + " is"
	}
	if len(names) > maxNamed+1 {
		names = append(names[:maxNamed:maxNamed], fmt.Sprintf("%d others", len(names)-maxNamed))
	}
	return and(names) + " are"
}

func and(items []string) string {
	last := len(items) - 1
	if last == 0 {
		return items[0]
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}

// gap returns a difference that is beyond noise, in brackets.
func (l metricLabel) gap(v *evaluate.Versus) string {
	switch d := v.Difference.Mean; {
	case v.Verdict == evaluate.WithinNoise:
		return ""
	case d > 0:
		return " (+" + l.quantity(d) + ")"
	default:
		return " (" + l.quantity(d) + ")"
	}
}

func (l metricLabel) estimate(e evaluate.Estimate) string {
	if e.CI95 == nil {
		return l.quantity(e.Mean)
	}
	return fmt.Sprintf("%s (95%% interval %s to %s)", l.quantity(e.Mean), figures(e.CI95[0]), figures(e.CI95[1]))
}

func (l metricLabel) quantity(v float64) string { return strings.TrimSpace(figures(v) + " " + l.Unit) }

// figures writes three significant figures, or a whole number if that has more.
func figures(v float64) string {
	decimals := 0
	if v != 0 {
		decimals = max(2-int(math.Floor(math.Log10(math.Abs(v)))), 0)
	}
	return strings.Replace(strconv.FormatFloat(v, 'f', decimals, 64), "-", "−", 1)
}
