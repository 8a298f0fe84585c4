package evaluate

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// Table is one comparison: every run played every call. An evaluation has one, and a study one
// for each of its comparisons.
type Table struct {
	Name, About string           // both may be empty
	Baseline    string           // the policy that differences are taken from; empty for none
	Metrics     []metrics.Metric // the headline metrics, of which the first decides the verdict; nil for the usual ones
	// Target is the validation reward that learning curves race to. If nil, it is 90% of the way from
	// the start of a mean curve to its best, for the policy for which that is lowest.
	Target *float64
	Calls  []Call
	Runs   []Run // the replicates of one policy share its label
}

// Call describes one call of a suite.
type Call struct {
	Trace, Group string
	Video        string // the value of video.profile
	Seed         uint64 // of the evaluation, as given to --seed
	// Calls with the same Link play the same trace, and do not count as independent.
	Link uint64
	// Stratum is the trace's folder or generator: a part of the suite whose size is not left to chance.
	Stratum string
}

// Run is one controller's play of all the calls of a table.
type Run struct {
	Policy    string   // its label
	Replicate int      // which of a study's training seeds it had, from 1; otherwise 0
	Settings  []string // KEY=VALUE, for what sets it apart from the other policies
	Results   []Result // by call
	Delays    *Delays  // of the frames of all its calls together
	Curve     []Point  // validation reward in training; nil if it was not trained here

	Config    []byte   // the resolved config of its calls, as YAML
	Command   []string // rtcgym's arguments that play all its calls again; see [Run.ReplayArgs]
	Suite     *Suite
	Contender Contender
}

// Point is one validation of a training run.
type Point struct {
	Step   int     `json:"step"`
	Reward float64 `json:"reward"`
}

// Viewer returns the metrics of what a viewer sees. They lead a comparison that names no others.
func Viewer() []metrics.Metric {
	return []metrics.Metric{metrics.TimelyRate, metrics.LateRatio, metrics.TimelyFPS, metrics.FreezeRatio, metrics.FreezesPerMinute}
}

// defaultHeadline returns the metrics that a comparison shows unless it names its own.
func (t *Table) defaultHeadline() []metrics.Metric {
	headline := Viewer()
	if slices.ContainsFunc(t.Runs, hasSize) {
		headline = append(headline, metrics.Height, metrics.SwitchesPerMinute)
	}
	return append(headline,
		metrics.Reward, metrics.QoEPicture, metrics.VideoRate, metrics.SSIMdB,
		metrics.FPS, metrics.StallRatio, metrics.DelayP95, metrics.LossRate,
	)
}

// hasSize reports whether a run showed video that has a resolution.
func hasSize(r Run) bool {
	for i := range r.Results {
		if r.Results[i].Values[metrics.Height] > 0 {
			return true
		}
	}
	return false
}

// Shown returns the headline metrics. They always include fps, stall_ratio, timely_mbps and
// late_ratio, so that no policy looks good by showing few frames, or late ones.
func (t *Table) Shown() []metrics.Metric {
	if len(t.Metrics) == 0 {
		return t.defaultHeadline()
	}
	shown := slices.Clone(t.Metrics)
	for _, m := range []metrics.Metric{metrics.FPS, metrics.StallRatio, metrics.TimelyRate, metrics.LateRatio} {
		if !slices.Contains(shown, m) {
			shown = append(shown, m)
		}
	}
	return shown
}

// Policies returns the runs by policy, in the table's order. A run that is no replicate stands alone.
func (t *Table) Policies() (policies [][]*Run) {
	place := map[string]int{}
	for i := range t.Runs {
		r := &t.Runs[i]
		if _, seen := place[r.Policy]; !seen || r.Replicate == 0 {
			place[r.Policy], policies = len(policies), append(policies, nil)
		}
		policies[place[r.Policy]] = append(policies[place[r.Policy]], r)
	}
	return policies
}

// Replay returns one of the run's calls and a new controller. A [sim.Call] that is started with
// them repeats that call exactly.
func (r *Run) Replay(call int) (env.Episode, control.Controller) {
	e := r.Suite.Episode(call)
	if e.Scenario.Cross.NewPeer == nil {
		e.Scenario.Cross.NewPeer = r.Contender.New
	}
	return e, r.Contender.New()
}

// ReplayArgs returns rtcgym's arguments that play one of the run's calls again.
func (r *Run) ReplayArgs(call int) []string {
	return append(slices.Clone(r.Command), "--call", strconv.Itoa(r.number(call)))
}

// number returns what a call is known by: its place in the whole suite.
func (r *Run) number(call int) int {
	if r.Suite == nil {
		return call
	}
	return r.Suite.first + call
}

// Pooled returns the delays of all the frames of the runs.
func Pooled(runs []*Run) *Delays {
	all := new(Delays)
	for _, r := range runs {
		all.Merge(r.Delays)
	}
	return all
}

// ParseMetrics returns the metrics of the given names, each once.
func ParseMetrics(names ...string) (picked []metrics.Metric, err error) {
	var all []metrics.Metric
	for m := range metrics.Count {
		all = append(all, m)
	}
	for _, name := range names {
		m, err := input.Pick("metric", name, all, metrics.Metric.String)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(picked, m) {
			picked = append(picked, m)
		}
	}
	return picked, nil
}

// PickBaseline returns the label that the name stands for. The empty name stands for gcc if that
// is among the labels, and otherwise for the first.
func PickBaseline(name string, labels []string) (string, error) {
	label, err := input.Pick("baseline", cmp.Or(name, "gcc"), labels, func(label string) string { return label })
	if err != nil && name == "" {
		return labels[0], nil
	}
	return label, err
}
