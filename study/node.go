package study

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// node is a key of the study file, with a value or with keys of its own. A nil node is a key that is absent.
type node struct {
	configs.Setting
	name     string
	children []*node
}

// tree nests the settings as they were written.
func tree(settings []configs.Setting) *node {
	root := new(node)
	for _, s := range settings {
		n := root
		for depth, name := range s.Path {
			if last := len(n.children) - 1; last < 0 || n.children[last].name != name {
				n.children = append(n.children, &node{name: name, Setting: configs.Setting{Path: s.Path[:depth+1], Origin: s.Origin, Dir: s.Dir}})
			}
			n = n.children[len(n.children)-1]
		}
		n.Setting = s
	}
	return root
}

func (n *node) keys() []*node {
	if n == nil {
		return nil
	}
	return n.children
}

func (n *node) get(name string) *node {
	if i := slices.IndexFunc(n.keys(), func(c *node) bool { return strings.EqualFold(c.name, name) }); i >= 0 {
		return n.children[i]
	}
	return nil
}

// or returns n, or other if n is absent.
func (n *node) or(other *node) *node {
	if n == nil {
		return other
	}
	return n
}

// text returns the first value, or nothing.
func (n *node) text() string {
	if n == nil || len(n.Values) == 0 {
		return ""
	}
	return n.Values[0]
}

func (n *node) errorf(format string, args ...any) error {
	return input.Errorf("%s: %s: "+format, append([]any{n.Origin, n.Key()}, args...)...)
}

// settings returns the config keys below n.
func (n *node) settings() (settings []configs.Setting) {
	for _, c := range n.keys() {
		below := c.settings()
		if len(below) == 0 {
			below = []configs.Setting{c.Setting}
			below[0].Path = nil
		}
		for _, s := range below {
			s.Path = slices.Concat([]string{c.name}, s.Path)
			settings = append(settings, s)
		}
	}
	return settings
}

// count returns a whole number that has been checked, or otherwise if the key is absent.
func (n *node) count(otherwise int) int {
	if v, err := strconv.Atoi(n.text()); err == nil {
		return v
	}
	return otherwise
}

func (n *node) metrics() (picked []metrics.Metric, err error) {
	if n == nil {
		return nil, nil
	}
	if picked, err = evaluate.ParseMetrics(n.Values...); err != nil {
		return nil, n.errorf("%w", err)
	}
	return picked, nil
}
