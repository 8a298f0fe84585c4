package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// cdfPoints gives a CDF every percentile.
const cdfPoints = 101

// section is one comparison's data.
type section struct {
	Name     string    `json:"name"`
	About    string    `json:"about"`
	Verdict  string    `json:"verdict"`
	Caveat   string    `json:"caveat"`
	Baseline string    `json:"baseline"`
	Headline []string  `json:"headline"`
	Policies []*policy `json:"policies"`
	Groups   int       `json:"groups"` // of traces; the policies may hold only the largest
	Seeds    []string  `json:"seeds"`  // as text, since JavaScript's numbers have 53 bits
	Configs  []*config `json:"configs"`
	replays
}

// policy is the row of all a policy's calls, with more to draw.
type policy struct {
	evaluate.Row
	ByGroup []evaluate.Row `json:"byGroup"`
	// Sorted holds each metric's values, or if they are many, evenly spaced ones.
	Sorted  map[string]numbers `json:"sorted"`
	Slower  curve              `json:"slower"` // the share of all frames that took longer than each delay
	Command string             `json:"command"`
}

// config is a resolved config, and the policies that played under it.
type config struct {
	Policies []string `json:"policies"`
	Text     string   `json:"text"`
}

func (r *Report) section(ctx context.Context, c Comparison) (s *section, err error) {
	c = c.distinct()
	t, share := c.Table, len(r.Comparisons)
	s = &section{Name: t.Name, About: t.About, Headline: c.Summary.Headline}
	rows := map[string][]evaluate.Row{} // of all calls, and then by group
	for _, row := range c.Summary.Results {
		rows[row.Policy] = append(rows[row.Policy], row)
	}
	policies := slices.DeleteFunc(t.Policies(), func(runs []*evaluate.Run) bool { return rows[runs[0].Policy] == nil })
	drawn := t.Shown()
	if len(policies)*share <= maxFullCDFs {
		drawn = nil
		for m := range metrics.Count {
			drawn = append(drawn, m)
		}
	}
	for _, runs := range policies {
		name := runs[0].Policy
		if name == t.Baseline {
			s.Baseline = name
		}
		p := newPolicy(rows[name][0], runs, drawn)
		p.ByGroup, s.Groups = largestGroups(rows[name][1:], maxGroupRows/share/len(policies)), len(rows[name])-1
		p.Command = r.command(runs[0].Command)
		s.Policies = append(s.Policies, p)
		s.addConfig(runs[0])
	}
	seeds := map[uint64]bool{}
	for _, call := range t.Calls {
		seeds[call.Seed] = true
	}
	for _, seed := range slices.Sorted(maps.Keys(seeds)) {
		s.Seeds = append(s.Seeds, strconv.FormatUint(seed, 10))
	}
	s.Verdict, s.Caveat = c.Verdict()
	s.replays, err = r.replay(ctx, c, choose(c, policies, maxTimelines/share))
	return s, err
}

func newPolicy(row evaluate.Row, runs []*evaluate.Run, drawn []metrics.Metric) *policy {
	p := &policy{Row: row, Sorted: map[string]numbers{}}
	for _, m := range drawn {
		var values []float64
		for _, run := range runs {
			for i := range run.Results {
				values = append(values, run.Results[i].Values[m])
			}
		}
		slices.Sort(values)
		p.Sorted[m.String()] = evenly(values, cdfPoints)
	}
	ms, below := evaluate.Pooled(runs).CDF()
	for i := range len(ms) - 1 { // no frame is slower than the last, and zero has no logarithm
		p.Slower.X, p.Slower.Y = append(p.Slower.X, ms[i]), append(p.Slower.Y, 1-below[i])
	}
	if row.Learning != nil {
		l := *row.Learning
		l.Steps, l.Reward = evenly(l.Steps, curvePoints), evenly(l.Reward, curvePoints)
		p.Learning = &l
	}
	return p
}

// largestGroups keeps the headline metrics of the n groups with the most calls, in their order. A
// lone group would repeat the whole, and is left out.
func largestGroups(rows []evaluate.Row, n int) []evaluate.Row {
	if len(rows) < 2 {
		return nil
	}
	rows = slices.SortedStableFunc(slices.Values(rows), func(a, b evaluate.Row) int { return b.Calls - a.Calls })
	rows = rows[:min(n, len(rows))]
	slices.SortFunc(rows, func(a, b evaluate.Row) int { return cmp.Compare(a.Group, b.Group) })
	for i, row := range rows {
		rows[i].Metrics = map[string]evaluate.Estimate{}
		for name := range row.Headline {
			rows[i].Metrics[name] = row.Metrics[name]
		}
	}
	return rows
}

func (s *section) addConfig(run *evaluate.Run) {
	if len(run.Config) == 0 {
		return
	}
	i := slices.IndexFunc(s.Configs, func(c *config) bool { return c.Text == string(run.Config) })
	if i < 0 {
		i, s.Configs = len(s.Configs), append(s.Configs, &config{Text: string(run.Config)})
	}
	s.Configs[i].Policies = append(s.Configs[i].Policies, run.Policy)
}

// distinct numbers the repeats of a policy's label, as when one is compared with itself.
func (c Comparison) distinct() Comparison {
	table, summary := *c.Table, *c.Summary
	table.Runs, summary.Results = slices.Clone(table.Runs), slices.Clone(summary.Results)
	policies, taken := table.Policies(), map[string]bool{}
	for i, runs := range policies {
		name := runs[0].Policy
		for n := 2; taken[name]; n++ {
			name = fmt.Sprintf("%s (%d)", runs[0].Policy, n)
		}
		taken[name] = true
		for _, run := range runs {
			run.Policy = name
		}
		for each, k := len(summary.Results)/len(policies), 0; k < each; k++ {
			summary.Results[i*each+k].Policy = name
		}
	}
	c.Table, c.Summary = &table, &summary
	return c
}

func (r *Report) command(args []string) string {
	if r.CommandLine == nil || len(args) == 0 {
		return ""
	}
	return r.CommandLine(args...)
}
