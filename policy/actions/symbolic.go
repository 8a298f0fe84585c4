package actions

import (
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/belief"
	"github.com/rtcgym/rtcgym/policy/features"
)

func symbolic(Spec) (Map, error) { return discrete("map", belief.Moves, moveRule{}) }

// moveRule is Syntra's map. A choice is a [belief.Move], which sets the sending rate, the target, FEC
// and skipping from the window's beliefs.
type moveRule struct{}

func (moveRule) apply(d control.Decision, action []float32, w *features.Window) control.Decision {
	if w.Beliefs == nil { // a window that is not of a call
		d.Target = w.Target
		return d
	}
	return w.Beliefs.Decide(belief.Move(chosen(action, belief.Moves)))
}

func (moveRule) describe(action []float32) string {
	return belief.Move(chosen(action, belief.Moves)).String()
}
