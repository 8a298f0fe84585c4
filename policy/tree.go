package policy

import (
	"encoding/json"
	"errors"

	"github.com/rtcgym/rtcgym/internal/layers"
	"github.com/rtcgym/rtcgym/policy/tree"
)

// treeKind makes a tree a [kind].
type treeKind struct{ *tree.Tree }

func (t treeKind) build(b layers.Builder, observation layers.Row) layers.Row {
	flat := layers.Tree{Outputs: t.Outputs, Depth: t.Depth(), Values: make([]float32, len(t.Nodes)*t.Outputs)}
	for i, n := range t.Nodes {
		if n.IsLeaf() {
			copy(flat.Values[i*t.Outputs:], n.Value)
			n = tree.Node{Yes: int32(i), No: int32(i)}
		}
		flat.Inputs = append(flat.Inputs, int(n.Input))
		flat.Thresholds = append(flat.Thresholds, n.Threshold)
		flat.Yes = append(flat.Yes, int(n.Yes))
		flat.No = append(flat.No, int(n.No))
	}
	return b.Walk(observation, flat)
}

func readTree(model json.RawMessage, in *Interface) (Model, error) {
	if err := checkKeys(model, tree.Tree{}); err != nil {
		return nil, err
	}
	t, err := tree.Decode(model)
	if err == nil && (t.Inputs != in.Layout.Size() || t.Outputs != in.Map.Space.Outputs()) {
		err = errors.New("its tree does not fit its features and actions")
	}
	return t, err
}
