package policy

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/belief"
	"github.com/rtcgym/rtcgym/control/safeguard"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/features"
)

// Driver cuts one call's feedback into steps, and turns each step's action into a decision. A
// policy's controller, a training environment and the C and Go exports are all built on it, and so behave alike.
type Driver struct {
	*features.Observer
	settings  driverSettings
	actionMap actions.Map
	model     *belief.Model    // nil unless a feature reads beliefs
	guard     *safeguard.Guard // or nil

	setup    control.Setup
	decision control.Decision
	stepEnd  time.Duration
	earliest time.Duration // from which a report ends a step of one round trip
}

// driverSettings are the numbers of a [Spec] that a driver reads. An export copies them all.
type driverSettings struct {
	step      time.Duration
	roundTrip bool
	parts     int     // of a round trip
	pacing    float64 // over the target, or zero
	pauses    bool    // a continuous action's second number asks for a pause
}

// limit holds a decision's target within the call's limits, and sets the policy's own pacing rate.
func (s driverSettings) limit(d control.Decision, setup control.Setup) control.Decision {
	d.Target = setup.Clamp(d.Target)
	if s.pacing > 0 {
		d.Pacing = d.Target.Scale(s.pacing)
	}
	return d
}

// NewDriver returns a driver, which needs a Start before use.
func (in *Interface) NewDriver() *Driver {
	s := &in.Spec
	d := &Driver{
		Observer:  in.Layout.NewObserver(),
		settings:  driverSettings{step: s.Step, roundTrip: s.RoundTrip, parts: s.Model.Parts, pacing: s.Action.Pacing, pauses: s.Action.Skip},
		actionMap: in.Map,
	}
	if in.Layout.UsesBeliefs() {
		d.model = &s.Model
	}
	d.setGuard(s.Safeguard)
	return d
}

func (d *Driver) setGuard(cfg safeguard.Config) {
	d.guard = nil
	if !cfg.IsZero() {
		d.guard = safeguard.New(cfg)
	}
}

// Start begins a call. The first step runs at the start rate.
func (d *Driver) Start(s control.Setup) control.Decision {
	d.setup = s
	d.stepEnd = d.settings.step
	d.earliest = d.stepEnd
	if d.model != nil {
		d.Assume(d.model, s)
	}
	d.Reset(s.StartRate)
	if d.guard != nil {
		d.guard.Start(s)
	}
	d.decision = control.Decision{Target: s.StartRate, Wake: d.stepEnd}
	return d.decision
}

// Feed takes feedback and reports whether an action is due: a step has ended, and the safeguard is
// not in control.
func (d *Driver) Feed(fb *control.Feedback) bool {
	d.setup.TakeLimit(fb)
	d.Observe(fb)
	ended := fb.Now >= d.stepEnd || d.settings.roundTrip && len(fb.Packets) > 0 && fb.Now >= d.earliest
	if ended {
		d.schedule(fb.Now)
	}
	if d.guard != nil {
		d.watch(fb)
	}
	if !ended {
		return false
	}
	d.Finish(fb)
	if d.decision.Fallback {
		d.Decided(&d.decision)
	}
	return !d.decision.Fallback
}

// schedule sets the end of the step that begins now.
func (d *Driver) schedule(now time.Duration) {
	step := d.settings.step
	d.stepEnd = now - now%step + step
	if d.settings.roundTrip {
		step = max(step, d.Window().MinRTT/time.Duration(d.settings.parts))
		d.earliest = now + belief.Due(step)
		d.stepEnd = now + step + step/2 // for when reports stop
	}
	d.decision.Wake = d.stepEnd
}

// watch lets the safeguard take over or hand back. GCC's last target holds until the next action.
func (d *Driver) watch(fb *control.Feedback) {
	fallback := d.guard.Watch(fb, d.decision.Target)
	switch {
	case fallback.Fallback:
		d.decision = fallback
		d.decision.Wake = safeguard.Earlier(fb.Now, d.stepEnd, fallback.Wake)
		d.Follow(fallback)
	case d.decision.Fallback:
		d.decision = control.Decision{Target: d.decision.Target, Wake: d.stepEnd}
	}
}

// Act returns the decision for an action.
func (d *Driver) Act(action []float32) control.Decision {
	return d.adopt(d.actionMap.Decide(action, d.Window()))
}

// adopt puts a decision in force for the step that begins.
func (d *Driver) adopt(decision control.Decision) control.Decision {
	d.decision = d.settings.limit(decision, d.setup)
	d.decision.Wake = d.stepEnd
	d.Decided(&d.decision)
	return d.decision
}

// Follow records that another's decision is in force, so that features and the next action start from it.
func (d *Driver) Follow(other control.Decision) { d.Overrule(&other, d.setup.Clamp(other.Target)) }

// Hold returns the decision in force.
func (d *Driver) Hold() control.Decision { return d.decision }

// TakePenalty returns what the safeguard's switches have cost since it was last called.
func (d *Driver) TakePenalty() float64 {
	if d.guard == nil {
		return 0
	}
	return d.guard.TakePenalty()
}
