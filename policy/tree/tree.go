// Package tree runs, stores and draws decision trees. A tree is a policy's model like any other:
// its leaves hold a score for each choice, or a continuous action.
package tree

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
)

// Kind is a tree's name in a policy file.
const Kind = "tree"

// maxLeaves is far more than anyone can read, and keeps a file quick to load.
const maxLeaves = 1 << 16

// Tree is a binary decision tree over an observation that is not standardised. It is read only.
type Tree struct {
	Inputs  int    `json:"inputs"`
	Outputs int    `json:"outputs"`
	Nodes   []Node `json:"nodes"` // the root first, and each node before its children
}

// Node is a leaf, which has a Value, or else a test of whether an input is at most a threshold.
type Node struct {
	Input     int32   `json:"input,omitempty"`
	Threshold float32 `json:"at_most,omitempty"`
	Yes       int32   `json:"yes,omitempty"`
	No        int32   `json:"no,omitempty"`

	Value []float32 `json:"value,omitempty"`

	// These describe the samples that the tree was fitted to, and have no bearing on a decision.
	Share float32 `json:"share,omitempty"` // that reached the node
	Gain  float32 `json:"gain,omitempty"`  // the fall in their impurity that the test brought
}

// IsLeaf reports whether the node has no children.
func (n *Node) IsLeaf() bool { return n.Value != nil }

// Kind returns [Kind].
func (*Tree) Kind() string { return Kind }

// Decode reads what [json.Marshal] wrote, and checks it.
func Decode(data []byte) (*Tree, error) {
	t, decoder := new(Tree), json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields() // a mistyped key would otherwise read as zero
	if err := decoder.Decode(t); err != nil {
		return nil, err
	}
	return t, t.Check()
}

// Check returns an error unless the nodes form one tree that fits its inputs and outputs.
func (t *Tree) Check() error {
	if len(t.Nodes) == 0 || len(t.Nodes) >= 2*maxLeaves || t.Outputs < 1 {
		return fmt.Errorf("a tree has from 1 to %d leaves, and at least one output", maxLeaves)
	}
	reached := make([]bool, len(t.Nodes))
	for i := range t.Nodes {
		if err := t.checkNode(i, reached); err != nil {
			return fmt.Errorf("node %d of the tree %w", i, err)
		}
	}
	return nil
}

func (t *Tree) checkNode(i int, reached []bool) error {
	switch n := &t.Nodes[i]; {
	case i > 0 && !reached[i]:
		return errors.New("is no node's child")
	case n.IsLeaf() && (n.Yes != 0 || n.No != 0):
		return errors.New("has both a value and children")
	case n.IsLeaf() && len(n.Value) != t.Outputs:
		return fmt.Errorf("has %d numbers in its value, not %d", len(n.Value), t.Outputs)
	case n.IsLeaf():
	case n.Input < 0 || int(n.Input) >= t.Inputs:
		return fmt.Errorf("tests input %d, but there are %d, counted from 0", n.Input, t.Inputs)
	default:
		for _, child := range []int32{n.Yes, n.No} {
			if int(child) <= i || int(child) >= len(t.Nodes) || reached[child] {
				return fmt.Errorf("has the child %d, which is not a later node that is its alone", child)
			}
			reached[child] = true
		}
	}
	return nil
}

// NewEvaluator returns a function from an observation to its leaf's value, which does not allocate.
// Like a network, it gives NaN if an input that it needs is NaN.
func (t *Tree) NewEvaluator() func(observation []float32) []float32 {
	nodes, out := t.Nodes, make([]float32, t.Outputs)
	return func(observation []float32) []float32 {
		n := &nodes[0]
		for !n.IsLeaf() {
			switch x := observation[n.Input]; {
			case x <= n.Threshold:
				n = &nodes[n.Yes]
			case x > n.Threshold:
				n = &nodes[n.No]
			default:
				for i := range out {
					out[i] = float32(math.NaN())
				}
				return out
			}
		}
		copy(out, n.Value)
		return out
	}
}

// Leaves returns the number of leaves.
func (t *Tree) Leaves() int { return (len(t.Nodes) + 1) / 2 }

// Depth returns the most tests that a decision takes.
func (t *Tree) Depth() (most int) {
	t.walk(0, 0, func(_ int32, depth int) { most = max(most, depth) })
	return most
}

// walk visits a node, then all under its yes, then all under its no.
func (t *Tree) walk(node int32, depth int, visit func(node int32, depth int)) {
	visit(node, depth)
	if n := &t.Nodes[node]; !n.IsLeaf() {
		t.walk(n.Yes, depth+1, visit)
		t.walk(n.No, depth+1, visit)
	}
}

// Importance returns each input's share of the gain of all the tests. It is all zero for a lone leaf.
func (t *Tree) Importance() []float64 {
	shares, total := make([]float64, t.Inputs), 0.0
	for i := range t.Nodes {
		if n := &t.Nodes[i]; !n.IsLeaf() {
			shares[n.Input] += float64(n.Gain)
			total += float64(n.Gain)
		}
	}
	for i := 0; i < len(shares) && total > 0; i++ {
		shares[i] /= total
	}
	return shares
}
