package imitation

import (
	"math"

	"github.com/rtcgym/rtcgym/control"
)

const (
	// pauseCost is that of pausing when the expert does not, or the reverse. It counts like a target
	// that is wrong by a factor of e.
	pauseCost = 1
	// sideCost is that of a squared error of 1 in pacing, window or FEC.
	// It is small beside the target's 1: their errors last a step, while the next target starts from this one.
	sideCost = 0.05
)

// previewer gives the decision that an action would now make, as [env.Call] does.
type previewer interface {
	Preview(action []float32) control.Decision
}

// effect is a part of a decision that one number of a continuous action can move.
type effect struct {
	level func(control.Decision) float64 // does not fall as the number rises
	cost  float32                        // of a squared error of 1
	shape shape
}

type shape int

const (
	dial   shape = iota // every value has its own effect
	toggle              // off up to 0, and on above it
	ramp                // off up to 0, and a dial above it
)

// The ends of a toggle are 2 apart, and so a wrong one has a squared error of 4.
var (
	onTarget = &effect{func(d control.Decision) float64 { return float64(d.Target) }, 1, dial}
	onPause  = &effect{func(d control.Decision) float64 { return d.Skip }, pauseCost / 4.0, toggle}
	onPacing = &effect{func(d control.Decision) float64 { return float64(d.Pacing) }, sideCost, dial}
	// The target is first, since its number moves the pacing rate too.
	effects = []*effect{
		onTarget, onPause, onPacing,
		{tightness, sideCost, ramp},
		{func(d control.Decision) float64 { return d.FEC.Ratio }, sideCost, ramp},
	}
)

func tightness(d control.Decision) float64 {
	if d.Window <= 0 {
		return math.Inf(-1)
	}
	return -float64(d.Window)
}

// try returns the decision of an action with number d changed to a.
func try(call previewer, action []float32, d int, a float32) control.Decision {
	own := action[d]
	action[d] = a
	decision := call.Preview(action)
	action[d] = own
	return decision
}

// effectOf tries number d at both its ends. It returns nil if that changes nothing in this state.
func effectOf(call previewer, action []float32, d int) *effect {
	low, high := try(call, action, d, -1), try(call, action, d, 1)
	for _, e := range effects {
		if e.level(low) != e.level(high) {
			return e
		}
	}
	return nil
}

// weigh writes the costs of a call's continuous action. A number that changes nothing costs nothing.
// Labels that make the same decision are moved to one value, so that no student learns to tell them
// apart: a toggle's to the end that it means, and that of a ramp that is off to just below 0.
func weigh(call previewer, label, costs []float32) {
	for d := range label {
		e := effectOf(call, label, d)
		if costs[d] = 0; e == nil {
			continue
		}
		switch costs[d] = e.cost; {
		case e.shape == toggle && label[d] > 0:
			label[d] = 1
		case e.shape == toggle:
			label[d] = -1
		case e.shape == ramp && label[d] <= 0:
			label[d] = -tolerance // so that all that agrees with it is off too
		}
	}
}

// match takes a label whose target and pause are nearest to a decision, and brings its other numbers
// as near. Where the decision leaves pacing to the sender, the label is the middle of the range.
func match(call previewer, label []float32, to control.Decision) {
	for d := 1; d < len(label); d++ {
		switch e := effectOf(call, label, d); {
		case e == nil, e == onPause:
		case e == onPacing && to.Pacing <= 0:
			label[d] = 0
		default: // the least number that reaches the decision's level, to within 0.001
			label[d] = 1
			for step := float32(1); step > 5e-4; step /= 2 {
				if e.level(try(call, label, d, label[d]-step)) >= e.level(to) {
					label[d] -= step
				}
			}
		}
	}
}
