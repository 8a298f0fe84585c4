package actions

import (
	"fmt"
	"strings"
)

// Describe says what a model's outputs do, as in a tree's leaf. The spec must be one that [New] accepts.
func (s Spec) Describe(outputs []float32) string {
	m, err := New(s)
	if err != nil {
		return fmt.Sprintf("action %.3g", outputs)
	}
	action := make([]float32, m.Space.Width())
	m.Space.Best(action, outputs)
	var parts []string
	for _, r := range m.rules {
		if text := r.describe(action); text != "" {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, ", ")
}
