package actions

import (
	"fmt"
	"math"
	"strings"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/belief"
	"github.com/rtcgym/rtcgym/units"
)

const pauseText = "pause if overdue"

// Describe says what a model's outputs do, as in a tree's leaf. The spec must be one that [New] accepts.
func (s Spec) Describe(outputs []float32) string {
	var best [1]float32
	Space{Choices: len(outputs)}.Best(best[:], outputs)
	choice, a := int(best[0]), clip(outputs[0])
	switch s.Map {
	case "scale":
		return s.describeScale(outputs)
	case "aurora", "nvc-cc":
		factor := 1 + (s.Range-1)*math.Abs(a)
		if a >= 0 {
			return fmt.Sprintf("target × %.3g", factor)
		} else if s.Map == "nvc-cc" {
			return fmt.Sprintf("recent rate × %.3g", 1/factor)
		}
		return fmt.Sprintf("target × %.3g", 1/factor)
	case "factors":
		if s.Factors[choice] == 0 {
			return pauseText
		}
		return fmt.Sprintf("target × %g", s.Factors[choice])
	case "symbolic":
		return belief.Move(choice).String()
	case "grid":
		rates, _ := s.Targets() // checked by New
		return "target = " + rates[choice].String()
	}
	return fmt.Sprintf("action %.3g", outputs)
}

// describeScale leaves out the controls that are off.
func (s Spec) describeScale(action []float32) string {
	parts := []string{fmt.Sprintf("target × %.3g", multiplier(clip(action[0]), math.Log(s.Range), s.Curve))}
	if s.Skip && action[1] > 0 {
		parts = append(parts, pauseText)
	}
	for _, name := range s.Also {
		switch a := clip(action[s.Place(name)]); {
		case name == "pacing":
			parts = append(parts, fmt.Sprintf("pace × %.2g", pacingFactor(a)))
		case a <= 0:
		case name == "window":
			parts = append(parts, fmt.Sprintf("window RTT + %.0f ms", units.Millis(windowSlack(a))))
		case name == "fec":
			parts = append(parts, fmt.Sprintf("FEC %.2g%%", 100*withFec(control.Decision{}, a, nil).FEC.Ratio))
		}
	}
	return strings.Join(parts, ", ")
}
