package imitation

import (
	"encoding/json"
	"errors"

	"github.com/rtcgym/rtcgym/agents/imitation/internal/cart"
	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/tree"
)

// TreeConfig holds the settings of a tree student.
type TreeConfig struct {
	Leaves  int     `yaml:"leaves" range:"1..4096" doc:"The most leaves that the tree may have."`
	MinLeaf int     `yaml:"min_leaf" range:"1..1e6" doc:"The fewest samples in a leaf."`
	Stakes  float64 `yaml:"stakes" range:"0..1" doc:"The share of the samples' weight that goes by how much reward was lost soon after each; the rest is even."`
}

// defaultTree returns settings for a tree that fits on a few pages.
func defaultTree() TreeConfig { return TreeConfig{Leaves: 200, MinLeaf: 20, Stakes: 0.5} }

// overgrowth is how many times its leaves a tree is grown to before it is pruned, so that a weak
// split can be kept for the strong ones under it.
const overgrowth = 4

type treeStudent struct {
	cfg     TreeConfig
	workers int
	tree    *tree.Tree
}

// NewTree returns a student that fits a new tree in each round: a classification tree for choices,
// and a regression tree for a continuous action.
func NewTree(cfg TreeConfig, spaces env.Spaces, workers int) (Student, error) {
	if err := schema.Check(&cfg); err != nil {
		return nil, input.Errorf("agent.tree.%w", err)
	}
	outputs := spaces.Actions.Outputs()
	leaf := &tree.Tree{Inputs: spaces.Visible, Outputs: outputs, Nodes: []tree.Node{{Value: make([]float32, outputs), Share: 1}}}
	return &treeStudent{cfg, workers, leaf}, nil
}

func (*treeStudent) Needs() Needs { return Needs{Passes: 1} }

func (s *treeStudent) Fit(data *Dataset, _ Stage) (map[string]float64, error) {
	s.tree = s.grow(data).Prune(s.cfg.Leaves)
	return map[string]float64{"leaves": float64(s.tree.Leaves()), "depth": float64(s.tree.Depth())}, nil
}

func (s *treeStudent) grow(data *Dataset) *cart.Grown {
	space, stakes := data.Spaces.Actions, float32(s.cfg.Stakes)
	table := &cart.Table{
		Rows: data.Len(), Inputs: data.Spaces.Visible, Outputs: space.Outputs(), Choose: space.Discrete(),
		Observation: func(row int) []float32 { return data.row(row)[:data.Spaces.Visible] },
		Target: func(row int, targets, weights []float32) {
			sample := data.At(row)
			// A task whose reward never changes has no stakes, and the floor keeps its weights even.
			weight := max(1-stakes, 1e-3) + stakes*sample.Stakes
			if space.Discrete() {
				weights[0] = weight
				worths(targets, sample.Costs)
				return
			}
			for d, cost := range sample.Costs {
				targets[d], weights[d] = sample.Label[d], weight*cost
			}
		},
	}
	return cart.Grow(table, cart.Limits{Leaves: overgrowth * s.cfg.Leaves, MinRows: s.cfg.MinLeaf, Workers: s.workers})
}

// worths writes how much less than the mean each choice costs. Only differences between a sample's
// costs count, so no split is spent on their level.
func worths(dst, costs []float32) {
	var sum float32
	for _, c := range costs {
		sum += c
	}
	for i, c := range costs {
		dst[i] = sum/float32(len(costs)) - c
	}
}

// Model needs no copy: a tree is never changed.
func (s *treeStudent) Model() policy.Model { return s.tree }

func (s *treeStudent) Save(state *checkpoints.State) { state.Put("tree", s.tree) }

func (s *treeStudent) Restore(state *checkpoints.State) error {
	var text json.RawMessage
	state.Get("tree", &text)
	t, err := tree.Decode(text)
	if err = errors.Join(state.Err(), err); err == nil {
		s.tree = t
	}
	return err
}
