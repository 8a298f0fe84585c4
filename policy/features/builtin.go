package features

import "slices"

// Feature is one number a step.
type Feature struct {
	Name  string
	Unit  string
	Doc   string
	Value func(*Window) float64
}

// Builtin returns the features that every build has. Each family has a file of its own.
func Builtin() []Feature {
	return slices.Concat(
		transport(),
		memory(),
		latency(),
		playback(),
		reports(),
		beliefs(),
		mmsys(),
	)
}
