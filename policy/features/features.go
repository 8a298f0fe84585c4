// Package features turns a sender's feedback into a policy's observation. Training, evaluation
// and deployment all use this one path.
package features

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/belief"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

// maxHistory is the most steps that a feature can be kept for.
const maxHistory = 1000

// Layout is the order of the numbers in an observation: feature by feature, each newest first.
// It is read only.
type Layout struct {
	columns []column
	size    int
}

type column struct {
	Feature
	steps  int   // or cells, of an array
	array  array // or nil
	custom bool
}

// NewLayout looks the names up among the custom and the built-in features. Each is kept for
// history steps, or for n steps if its name ends in ":n".
func NewLayout(names []string, history int, custom ...Feature) (*Layout, error) {
	if len(names) == 0 {
		return nil, input.Errorf("the list is empty; name at least one feature, such as throughput")
	}
	library, l := append(slices.Clone(custom), Builtin()...), new(Layout)
	for _, entry := range names {
		name, count, counted := strings.Cut(entry, ":")
		c := column{steps: history}
		if counted {
			c.steps, _ = strconv.Atoi(count)
		}
		if c.steps < 1 || c.steps > maxHistory {
			return nil, input.Errorf("%q is not kept for 1 to %d steps; write it like %s:4", entry, maxHistory, name)
		}
		var err error
		if c.Feature, err = input.Pick("feature", name, library, func(f Feature) string { return f.Name }); err != nil {
			return nil, err
		}
		if c.custom = slices.ContainsFunc(custom, func(f Feature) bool { return f.Name == c.Name }); !c.custom {
			c.array = arrayNamed(c.Name)
		}
		if c.array != nil {
			rows, cols := c.array.shape()
			if c.steps = rows * cols; counted {
				return nil, input.Errorf("%q is an array, which has no history; write it as %s", entry, name)
			}
		}
		l.columns, l.size = append(l.columns, c), l.size+c.steps
	}
	return l, nil
}

// Size returns the length of an observation.
func (l *Layout) Size() int { return l.size }

// Names returns a name for each number, such as "loss[2]" for the loss two steps ago. The cells of
// an array are numbered row by row.
func (l *Layout) Names() []string {
	var names []string
	for _, c := range l.columns {
		for age := range c.steps {
			names = append(names, fmt.Sprintf("%s[%d]", c.Name, age))
		}
	}
	return names
}

// Observer keeps one call's observation up to date. It does not allocate.
type Observer struct {
	layout  *Layout
	tracker tracker
	values  []float32
}

// NewObserver returns an observer, which needs a Reset before use.
func (l *Layout) NewObserver() *Observer {
	o := &Observer{layout: l, values: make([]float32, l.size)}
	for _, c := range l.columns {
		if c.array != nil {
			c.array.prepare(&o.tracker.window)
		}
	}
	if l.UsesBeliefs() {
		o.tracker.window.Beliefs = &belief.Tracker{Model: belief.Default()}
	}
	return o
}

// Reset starts a call at the given target. The history is filled with steps in which nothing was sent.
func (o *Observer) Reset(start units.Rate) {
	o.tracker.reset(start)
	rest := o.values
	for _, c := range o.layout.columns {
		v := float32(c.Value(&o.tracker.window))
		for i := range c.steps {
			rest[i] = v
		}
		if c.array != nil {
			c.array.fill(rest, &o.tracker.window)
		}
		rest = rest[c.steps:]
	}
}

// Observe adds feedback to the step in progress.
func (o *Observer) Observe(fb *control.Feedback) { o.tracker.observe(fb) }

// Finish ends the step with the feedback that was last observed, and moves the history on.
func (o *Observer) Finish(fb *control.Feedback) {
	o.tracker.finish(fb)
	// One shift ages every feature; each one's oldest value lands where the next one's newest goes.
	copy(o.values[1:], o.values)
	at := 0
	for i := range o.layout.columns {
		c := &o.layout.columns[i]
		o.values[at] = float32(c.Value(&o.tracker.window))
		if c.array != nil {
			c.array.fill(o.values[at:], &o.tracker.window)
		}
		at += c.steps
	}
}

// Decided records the decision for the step that begins.
func (o *Observer) Decided(d *control.Decision) {
	w := &o.tracker.window
	w.Previous, w.Target, w.Skipped = w.Target, d.Target, d.Skip
	if w.Beliefs != nil {
		w.Beliefs.Follow(d)
	}
}

// Values returns the observation, which the next Finish or Reset overwrites.
func (o *Observer) Values() []float32 { return o.values }

// Window returns the step that ended last.
func (o *Observer) Window() *Window { return &o.tracker.window }
