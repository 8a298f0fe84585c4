package actions

import (
	"fmt"
	"slices"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/policy/features"
)

func factors(s Spec) (Map, error) {
	rules := ruleList{factorRule{s.Factors}}
	if slices.Contains(s.Factors, 0) {
		rules = append(rules, zeroFactorRule{s.Factors})
	}
	return discrete("factors", len(s.Factors), rules...)
}

func chosenFactor(action []float32, list []float64) float64 { return list[chosen(action, len(list))] }

// factorRule multiplies the target by the chosen factor. A factor of 0 keeps the target.
type factorRule struct{ factors []float64 }

func (r factorRule) apply(d control.Decision, action []float32, w *features.Window) control.Decision {
	d.Target = w.Target
	if factor := chosenFactor(action, r.factors); factor != 0 {
		d.Target = w.Target.Scale(factor)
	}
	return d
}

func (r factorRule) describe(action []float32) string {
	if factor := chosenFactor(action, r.factors); factor != 0 {
		return fmt.Sprintf("target × %g", factor)
	}
	return ""
}

// zeroFactorRule pauses when the chosen factor is 0.
type zeroFactorRule struct{ factors []float64 }

func (r zeroFactorRule) apply(d control.Decision, action []float32, w *features.Window) control.Decision {
	if chosenFactor(action, r.factors) == 0 {
		return pause(d, w)
	}
	return d
}

func (r zeroFactorRule) describe(action []float32) string {
	if chosenFactor(action, r.factors) == 0 {
		return pauseText
	}
	return ""
}
