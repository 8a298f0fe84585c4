package actions

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy/features"
)

// Place returns the index in an action of the number that sets a control of [Spec.Also], or -1 if none does.
func (s Spec) Place(name string) int {
	i := slices.Index(s.Also, name)
	switch {
	case i < 0 || s.Map != "scale":
		return -1
	case s.Skip:
		return 2 + i
	}
	return 1 + i
}

func scale(s Spec) (Map, error) {
	rules := ruleList{scaleRule{reach: math.Log(s.Range), curve: s.Curve}}
	if s.Skip {
		rules = append(rules, pauseRule{at: len(rules)})
	}
	for i, name := range s.Also {
		switch {
		case controls[name] == nil:
			return Map{}, input.Errorf("policy.action.also: %w", input.Unknown("control", name, slices.Sorted(maps.Keys(controls))))
		case slices.Contains(s.Also[:i], name):
			return Map{}, input.Errorf("policy.action.also: %s is listed twice; remove one", name)
		case name == "pacing" && s.Pacing > 0:
			return Map{}, input.Errorf("policy.action.pacing: the action sets the pacing rate already; give 0, or take pacing out of policy.action.also")
		}
		rules = append(rules, controls[name](s.Place(name)))
	}
	return continuous(rules...), nil
}

// scaleRule multiplies the target by a factor that runs from 1/e^reach to e^reach, as the action's first
// number does from -1 to 1. Curve is the share of the exponent that follows that number's cube.
type scaleRule struct{ reach, curve float64 }

func (r scaleRule) factor(action []float32) float64 {
	a := clip(action[0])
	curved := a * (1 - r.curve + r.curve*a*a)
	return math.Exp(r.reach * curved)
}

func (r scaleRule) apply(d control.Decision, action []float32, w *features.Window) control.Decision {
	d.Target = w.Target.Scale(r.factor(action))
	return d
}

func (r scaleRule) describe(action []float32) string {
	return fmt.Sprintf("target × %.3g", r.factor(action))
}
