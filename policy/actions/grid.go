package actions

import (
	"math"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

func grid(s Spec) (Map, error) {
	rates, err := s.Targets()
	if err != nil {
		return Map{}, err
	}
	return discrete("rates", len(rates), gridRule{rates})
}

// gridRule sets the chosen target.
type gridRule struct{ rates []units.Rate }

func (r gridRule) target(action []float32) units.Rate { return r.rates[chosen(action, len(r.rates))] }

func (r gridRule) apply(d control.Decision, action []float32, _ *features.Window) control.Decision {
	d.Target = r.target(action)
	return d
}

func (r gridRule) describe(action []float32) string { return "target = " + r.target(action).String() }

// Targets returns a grid's targets, in the order of its choices.
func (s Spec) Targets() ([]units.Rate, error) {
	switch {
	case s.Choices == 0 && !s.Log:
		return s.Rates, nil
	case s.Choices < 2:
		return nil, input.Errorf("policy.action.choices: %d targets cannot be spread between two rates; give at least 2", s.Choices)
	case len(s.Rates) != 2 || s.Rates[0] >= s.Rates[1]:
		return nil, input.Errorf("policy.action.rates: with %d choices, give the lowest target and then the highest, like [100kbps, 2.5Mbps]; or set policy.action.choices to 0", s.Choices)
	}
	low, high, rates := float64(s.Rates[0]), float64(s.Rates[1]), make([]units.Rate, s.Choices)
	for i := range rates {
		at := float64(i) / float64(s.Choices-1)
		rate := low + at*(high-low)
		if s.Log {
			rate = low * math.Pow(high/low, at)
		}
		rates[i] = units.Rate(math.Round(rate))
	}
	return rates, nil
}
