package actions

import (
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/policy/features"
)

// rule sets some fields of a decision from an action. An action map is a list of rules.
//
// A rule is a struct of numbers, booleans and lists of numbers. The exports translate the source of
// its apply: to C and Go, and to ONNX if it keeps to what deploy/export/internal/formula reads.
type rule interface {
	// apply returns the decision with the rule's fields set. The action holds no NaN.
	apply(d control.Decision, action []float32, w *features.Window) control.Decision
	// describe says what the rule does for an action, or is empty if it does nothing.
	describe(action []float32) string
}

// ruleList applies a map's rules in turn. An export has its own, with the loop unrolled.
type ruleList []rule

func (l ruleList) decide(action []float32, w *features.Window) control.Decision {
	var d control.Decision
	for _, r := range l {
		d = r.apply(d, action, w)
	}
	return d
}

// clip holds a number of a continuous action within -1 and 1.
func clip(a float32) float64 { return float64(min(max(a, -1), 1)) }

// chosen returns the index of a discrete action, held within n choices.
func chosen(action []float32, n int) int { return int(min(max(action[0], 0), float32(n-1))) }
