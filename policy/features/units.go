package features

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Units returns the unit of each number of an observation, in the order of [Layout.Names].
func (l *Layout) Units() []string {
	var units []string
	for _, c := range l.columns {
		units = append(units, slices.Repeat([]string{c.Unit}, c.steps)...)
	}
	return units
}

// Format writes a feature's value with its unit. A logarithm is followed by the amount that it stands for.
func Format(value float64, unit string) string {
	switch unit {
	case logDelayUnit:
		return fmt.Sprintf("%.3g (%.4g ms)", value, math.Round(200*math.Expm1(value))/10)
	case logLossUnit:
		return fmt.Sprintf("%.3g (%.3g%%)", value, 0.2*math.Expm1(value))
	case "ln(Mbit/s)":
		return fmt.Sprintf("%.3g (%.3g Mbit/s)", value, math.Exp(value))
	case "ln ratio":
		return fmt.Sprintf("%.3g (ratio %.3g)", value, math.Exp(value))
	case "share":
		return fmt.Sprintf("%.3g%%", 100*value)
	}
	return strings.TrimSpace(fmt.Sprintf("%.4g %s", value, unit))
}
