package features

import (
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/belief"
)

const (
	// Ratios to the least rate are rounded to whole sixteenths, to the safe side, so that a tree can
	// learn a threshold exactly.
	beliefGrain = 16
	// maxBelief caps those ratios, which may have no bound.
	maxBelief = 16
)

// beliefs holds what is certain of the link under the policy's model, after Syntra (Pan et al.).
func beliefs() []Feature {
	const unit = "× least rate"
	return []Feature{
		{"belief_rate", "Mbit/s", "The least rate that the link can have.", func(w *Window) float64 { return w.Beliefs.Rate(w.Beliefs.MinRate).Mbps() }},
		{"belief_ceiling", unit, "The slow upper bound on the link's rate.", func(w *Window) float64 { return overLeastRate(w, w.Beliefs.Ceiling) }},
		{"belief_queue", unit, "The most that can be queued.", func(w *Window) float64 { return overLeastRate(w, w.Beliefs.MaxQueue) }},
		{"belief_min_queue", unit, "The least that can be queued.", func(w *Window) float64 { return overLeastRate(w, w.Beliefs.MinQueue) }},
		{"belief_buffer", unit, "The least that the buffer can hold.", func(w *Window) float64 { return overLeastRate(w, w.Beliefs.MinBuffer) }},
		{"belief_max_buffer", unit, "The most that the buffer can hold.", func(w *Window) float64 { return overLeastRate(w, w.Beliefs.MaxBuffer) }},
		{"belief_loss_free", unit, "What can be sent in a round trip with no loss.", func(w *Window) float64 { return overLeastRate(w, w.Beliefs.LossFree()) }},
		{"belief_flying", unit, "What was sent in the last round trip.", func(w *Window) float64 { return overLeastRate(w, w.Beliefs.Flying) }},
		{"belief_target", unit, "The encoder's target.", func(w *Window) float64 { return overLeastRate(w, w.Beliefs.Target) }},
		{"belief_overrun", unit, "By how much the smallest frames that may be asked for would pass what is sure to arrive whole and in time.", func(w *Window) float64 {
			t := w.Beliefs
			return overLeastRate(w, t.FrameHigh*t.Target/t.Change-min(t.Room(&t.State), t.LossFree()))
		}},
	}
}

var needsBeliefs = &trackerKind{func() featureTracker { return beliefTracker{&belief.Tracker{Model: belief.Default()}} }}

// beliefTracker keeps [Window.Beliefs].
type beliefTracker struct{ beliefs *belief.Tracker }

func (t beliefTracker) reset(w *Window) {
	t.beliefs.Start(w.Target)
	w.Beliefs = t.beliefs
}

func (t beliefTracker) observe(fb *control.Feedback, leastDelay time.Duration) {
	t.beliefs.Observe(fb.Packets, leastDelay)
}

func (t beliefTracker) finish(fb *control.Feedback, w *Window) { t.beliefs.Finish(fb, w.MinRTT) }

func (t beliefTracker) follow(d control.Decision) { t.beliefs.Follow(&d) }

// overLeastRate rounds up, but forgives the rounding of the arithmetic before it.
func overLeastRate(w *Window, bytes float64) float64 {
	return min(max(math.Ceil(bytes/w.Beliefs.MinRate*beliefGrain-1e-6)/beliefGrain, -maxBelief), maxBelief)
}

func (c column) isBelief() bool { return c.needs == needsBeliefs }

// UsesBeliefs reports whether a feature needs [Window.Beliefs].
func (l *Layout) UsesBeliefs() bool { return slices.ContainsFunc(l.columns, column.isBelief) }

// OnlyBeliefs reports whether an observation follows from [Window.Beliefs] alone.
func (l *Layout) OnlyBeliefs() bool {
	return !slices.ContainsFunc(l.columns, func(c column) bool { return !c.isBelief() || c.steps > 1 })
}

// Fill writes the observation of a layout that has no history.
func (l *Layout) Fill(dst []float32, w *Window) {
	for i := range l.columns {
		dst[i] = float32(l.columns[i].Value(w))
	}
}

// Assume sets the model and the call's limits that beliefs rest on, if a feature uses them. It is
// called before Reset. Without it the model is the default, and there are no limits.
func (o *Observer) Assume(m *belief.Model, s control.Setup) {
	if t := o.tracker.window.Beliefs; t != nil {
		t.Model = *m
		t.Setup = s
	}
}
