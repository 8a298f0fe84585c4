// Package features turns a sender's feedback into a policy's observation. Training, evaluation
// and deployment all use this one path.
//
// The C and Go exports are cut from this source. The built-in features, their trackers and the methods
// of [Observer] must stay within the subset of Go that deploy/export/internal/c99 lists.
package features

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
)

// maxHistory is the most steps that a feature can be kept for.
const maxHistory = 1000

// Layout is the order of the numbers in an observation: feature by feature, each newest first.
// It is read only.
type Layout struct {
	columns columnList
	size    int
}

// NewLayout looks the names up among the custom and the built-in features. Each is kept for
// history steps, or for n steps if its name ends in ":n".
func NewLayout(names []string, history int, custom ...Feature) (*Layout, error) {
	if len(names) == 0 {
		return nil, input.Errorf("the list is empty; name at least one feature, such as throughput")
	}
	var library []column
	for _, f := range custom {
		library = append(library, column{Feature: f, custom: true})
	}
	library = append(library, builtin()...)
	l := new(Layout)
	for _, entry := range names {
		name, count, counted := strings.Cut(entry, ":")
		steps := history
		if counted {
			steps, _ = strconv.Atoi(count) // zero if it is no number
		}
		if steps < 1 || steps > maxHistory {
			return nil, input.Errorf("%q is not kept for 1 to %d steps; write it like %s:4", entry, maxHistory, name)
		}
		c, err := input.Pick("feature", name, library, func(c column) string { return c.Name })
		if err != nil {
			return nil, err
		}
		c.steps = steps
		if c.array != nil {
			if counted {
				return nil, input.Errorf("%q is an array, which has no history; write it as %s", entry, name)
			}
			rows, cols := c.array.shape()
			c.steps = rows * cols
		}
		l.columns = append(l.columns, c)
		l.size += c.steps
	}
	return l, nil
}

// Size returns the length of an observation.
func (l *Layout) Size() int { return l.size }

// Names returns a name for each number, such as "loss[2]" for the loss two steps ago. The cells of
// an array are numbered row by row.
func (l *Layout) Names() []string {
	var names []string
	for _, c := range l.columns {
		for age := range c.steps {
			names = append(names, fmt.Sprintf("%s[%d]", c.Name, age))
		}
	}
	return names
}
