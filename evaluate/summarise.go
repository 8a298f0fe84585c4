package evaluate

import (
	"maps"
	"slices"

	"github.com/rtcgym/rtcgym/evaluate/stats"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

const (
	profilePoints = 21
	tailShare     = 0.1
)

// Summarise returns the table's statistics. They do not depend on the number of workers.
func (t *Table) Summarise(workers int) *Summary {
	s := &Summary{Version: fileVersion, Name: t.Name, About: t.About, Baseline: t.Baseline, Results: []Row{}}
	for _, m := range t.Shown() {
		s.Headline = append(s.Headline, m.String())
	}
	policies := t.Policies()
	if len(policies) == 0 || len(t.Calls) == 0 {
		return s
	}
	all, groups := make([]int, len(t.Calls)), map[string][]int{}
	for i, c := range t.Calls {
		all[i], groups[c.Group] = i, append(groups[c.Group], i)
	}
	whole := t.part(policies, all)
	byGroup := [][]Row{whole.rows(All, workers)}
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		if len(groups) > 1 {
			byGroup = append(byGroup, t.part(policies, groups[name]).rows(name, workers))
			continue
		}
		byGroup = append(byGroup, slices.Clone(byGroup[0]))
		for i := range policies {
			byGroup[1][i].Group = name
		}
	}
	profiles, learning := whole.profiles(t.Shown()[0]), t.learning(policies)
	for i, runs := range policies {
		row := &byGroup[0][i]
		row.Profile, row.Tail, row.Learning = profiles[i], Pooled(runs).Tail(tailShare), learning[i]
		for _, rows := range byGroup {
			s.Results = append(s.Results, rows[i])
		}
	}
	return s
}

// part is some of a table's calls.
type part struct {
	table    *Table
	policies [][]*Run
	calls    []int
	traces   int
	design   *stats.Design
}

func (t *Table) part(policies [][]*Run, calls []int) *part {
	links, strata, seen := make([]uint64, len(calls)), make([]string, len(calls)), map[uint64]bool{}
	for i, call := range calls {
		links[i], strata[i] = t.Calls[call].Link, t.Calls[call].Stratum
		seen[links[i]] = true
	}
	return &part{t, policies, calls, len(seen), stats.NewDesign(links, strata)}
}

func (p *part) scores(runs []*Run, of func(*Result) float64) stats.Scores {
	x := make(stats.Scores, len(runs))
	for i, r := range runs {
		x[i] = make([]float64, len(p.calls))
		for j, call := range p.calls {
			x[i][j] = of(&r.Results[call])
		}
	}
	return x
}

// metric returns each policy's scores.
func (p *part) metric(m metrics.Metric) []stats.Scores {
	x := make([]stats.Scores, len(p.policies))
	for i, runs := range p.policies {
		x[i] = p.scores(runs, func(r *Result) float64 { return r.Values[m] })
	}
	return x
}

// rows returns a row for each policy.
func (p *part) rows(group string, workers int) []Row {
	rows := make([]Row, len(p.policies))
	for i, runs := range p.policies {
		rows[i] = Row{
			Policy: runs[0].Policy, Group: group, Calls: len(p.calls), Traces: p.traces, Replicates: len(runs), Settings: runs[0].Settings,
			Metrics: map[string]Estimate{}, Headline: map[string]Detail{}, Flows: p.flows(runs),
		}
	}
	for m := range metrics.Count {
		for i, x := range p.metric(m) {
			rows[i].Metrics[m.String()] = asMean(p.design.Mean(x))
		}
	}
	var samples []stats.Scores
	for _, m := range p.table.Shown() {
		samples = append(samples, p.metric(m)...)
	}
	middles := p.design.Middles(workers, samples...)
	for k, m := range p.table.Shown() {
		p.detail(rows, m, samples[k*len(rows):], middles[k*len(rows):])
	}
	return rows
}

// detail adds a headline metric to the rows.
func (p *part) detail(rows []Row, m metrics.Metric, x []stats.Scores, middles []stats.Middle) {
	name, best := m.String(), 0
	for i := range rows {
		if a, b := rows[i].Metrics[name].Mean, rows[best].Metrics[name].Mean; a != b && a < b == m.LowerIsBetter() {
			best = i
		}
	}
	baseline := slices.IndexFunc(rows, func(r Row) bool { return r.Policy == p.table.Baseline })
	for i := range rows {
		d := Detail{Median: Statistic(middles[i].Median), IQM: Statistic(middles[i].IQM)}
		d.Best = rows[i].Metrics[name].Mean == rows[best].Metrics[name].Mean
		d.Tied = !d.Best && verdict(p.design.Difference(x[i], x[best]), m) == WithinNoise
		if baseline >= 0 && i != baseline {
			d.Versus = p.versus(m, x[i], x[baseline])
		}
		rows[i].Headline[name] = d
	}
}

func (p *part) versus(m metrics.Metric, x, baseline stats.Scores) *Versus {
	difference := p.design.Difference(x, baseline)
	v := &Versus{Difference: asMean(difference), Verdict: verdict(difference, m)}
	if ratio, ok := p.design.Ratio(x, baseline); ok {
		v.Ratio = (*Statistic)(&ratio)
	}
	if m.LowerIsBetter() {
		x, baseline = baseline, x
	}
	v.Improvement = Statistic(p.design.Improvement(x, baseline))
	return v
}

func verdict(difference stats.Estimate, m metrics.Metric) Verdict {
	switch ci := difference.CI95; {
	case ci == nil || ci[0] <= 0 && ci[1] >= 0:
		return WithinNoise
	case difference.Value < 0 == m.LowerIsBetter():
		return Better
	}
	return Worse
}

// flows returns the rate of each flow, over the calls that had it.
func (p *part) flows(runs []*Run) (flows []FlowRate) {
	had := map[string][]int{}
	for _, call := range p.calls {
		for _, f := range runs[0].Results[call].Flows {
			if had[f.Name] = append(had[f.Name], call); len(had[f.Name]) == 1 {
				flows = append(flows, FlowRate{Name: f.Name})
			}
		}
	}
	for i, flow := range flows {
		some := p.table.part(nil, had[flow.Name])
		flows[i].Rate = asMean(some.design.Mean(some.scores(runs, func(r *Result) float64 {
			for _, f := range r.Flows {
				if f.Name == flow.Name {
					return f.Rate.Mbps()
				}
			}
			return 0
		})))
	}
	return flows
}

// profiles returns each policy's profile, at even quantiles of all their scores.
func (p *part) profiles(m metrics.Metric) []*Profile {
	x := p.metric(m)
	pooled := slices.Concat(slices.Concat(x...)...)
	slices.Sort(pooled)
	thresholds := make([]float64, profilePoints)
	for k := range thresholds {
		thresholds[k] = pooled[k*(len(pooled)-1)/(profilePoints-1)]
	}
	thresholds = slices.Compact(thresholds)
	profiles := make([]*Profile, len(x))
	for i := range x {
		profiles[i] = &Profile{Metric: m.String(), Thresholds: thresholds}
		for _, share := range p.design.Profile(x[i], thresholds) {
			profiles[i].Above = append(profiles[i].Above, asMean(share))
		}
	}
	return profiles
}

func asMean(e stats.Estimate) Estimate { return Estimate{e.Value, e.CI95} }
