package policy

import (
	"math"

	"github.com/rtcgym/rtcgym/control"
)

// Nearest writes the action that would now come nearest to a decision. Targets are compared by
// ratio, after the call's limits; of two choices that are as near, the one that needs less holding
// to them wins. The action pauses, if it can, when the decision skips most frames.
func (d *Driver) Nearest(action []float32, to *control.Decision) {
	m, w, want, pause := &d.actionMap, d.Window(), d.setup.Clamp(to.Target), to.Skip > 0.5
	if !m.Space.Discrete() {
		clear(action)
		// The first number moves the target one way; 20 halvings leave it within 2e-6.
		for step := float32(0.5); step > 1e-6; step /= 2 {
			if m.Decide(action, w).Target < want {
				action[0] += step
			} else {
				action[0] -= step
			}
		}
		if len(action) > 1 && d.settings.pauses {
			action[1] = -1
			if pause {
				action[1] = 1
			}
		}
		return
	}
	best, least := 0, math.Inf(1)
	for i := range m.Space.Choices {
		action[0] = float32(i)
		got := m.Decide(action, w)
		miss := math.Abs(math.Log(float64(d.setup.Clamp(got.Target)/want))) + 1e-6*math.Abs(math.Log(float64(got.Target/want)))
		if (got.Skip > 0.5) != pause {
			miss += 100 // more than between any two rates
		}
		if miss < least {
			best, least = i, miss
		}
	}
	action[0] = float32(best)
}

// Preview returns the decision that an action would now give, without taking it.
func (d *Driver) Preview(action []float32) control.Decision {
	decision := d.actionMap.Decide(action, d.Window())
	decision.Target = d.setup.Clamp(decision.Target)
	return decision
}
