package features

import "slices"

// Feature is one number a step.
type Feature struct {
	Name  string
	Unit  string
	Doc   string
	Value func(*Window) float64
}

// Builtin returns the features that every build has.
func Builtin() (list []Feature) {
	for _, c := range builtin() {
		list = append(list, c.Feature)
	}
	return list
}

// builtin lists the families of features, each with the tracker that it asks for. Each has a file of its own.
func builtin() []column {
	return slices.Concat(
		family(transport(), nil),
		family(memory(), nil),
		family(latency(), nil),
		family(playback(), nil),
		reports(),
		family(beliefs(), needsBeliefs),
		mmsys(),
	)
}

func family(list []Feature, needs *trackerKind) (columns []column) {
	for _, f := range list {
		columns = append(columns, column{Feature: f, needs: needs})
	}
	return columns
}
