package policy

import (
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/policy/tree"
)

// Legend names a tree's tests by their features and units, and its leaves by what they do.
func (in *Interface) Legend() tree.Legend {
	names, units := in.Layout.Names(), in.Layout.Units()
	return tree.Legend{
		Test: func(input int, threshold float32) string {
			return names[input] + " ≤ " + features.Format(float64(threshold), units[input])
		},
		Action: in.Spec.Action.Describe,
	}
}
