package features

import (
	"slices"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// Observer keeps one call's observation up to date. It does not allocate.
type Observer struct {
	columns  columnList
	tracker  tracker
	trackers trackerList
	values   []float32
}

// NewObserver returns an observer, which needs a Reset before use.
func (l *Layout) NewObserver() *Observer {
	o := &Observer{columns: l.columns, values: make([]float32, l.size)}
	var kinds []*trackerKind
	for _, c := range l.columns {
		if c.needs != nil && !slices.Contains(kinds, c.needs) {
			kinds = append(kinds, c.needs)
			o.trackers = append(o.trackers, c.needs.create())
		}
	}
	o.trackers.reset(o.Window()) // so that Assume finds the beliefs
	return o
}

// Reset starts a call at the given target. The history is filled with steps in which nothing was sent.
func (o *Observer) Reset(start units.Rate) {
	o.tracker.reset(start)
	o.trackers.reset(o.Window())
	o.columns.writeAll(o.values, o.Window())
}

// Observe adds feedback to the step in progress.
func (o *Observer) Observe(fb *control.Feedback) {
	o.tracker.observe(fb)
	o.trackers.observe(fb, o.tracker.delay.value())
}

// Finish ends the step with the feedback that was last observed, and moves the history on.
func (o *Observer) Finish(fb *control.Feedback) {
	o.tracker.finish(fb)
	o.trackers.finish(fb, o.Window())
	// One shift ages every feature; each one's oldest value lands where the next one's newest goes.
	copy(o.values[1:], o.values)
	o.columns.writeNewest(o.values, o.Window())
}

// Decided records the decision for the step that begins.
func (o *Observer) Decided(d *control.Decision) {
	w := o.Window()
	w.Previous = w.Target
	o.Overrule(d, d.Target)
}

// Overrule records that another decision is in force for the step in progress. The target is that
// decision's, held within the call's limits.
func (o *Observer) Overrule(d *control.Decision, target units.Rate) {
	w := o.Window()
	w.Target = target
	w.Skipped = d.Skip
	o.trackers.follow(*d)
}

// Values returns the observation, which the next Finish or Reset overwrites.
func (o *Observer) Values() []float32 { return o.values }

// Window returns the step that ended last.
func (o *Observer) Window() *Window { return &o.tracker.window }
