package policy

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/internal/layers"
	"github.com/rtcgym/rtcgym/internal/safetensors"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// Network is a neural network with the normalisation of its inputs.
type Network struct {
	Mean, InvStd []float32
	Net          *nn.Network
}

// Clone returns a copy that shares no memory.
func (m *Network) Clone() *Network {
	return &Network{Mean: slices.Clone(m.Mean), InvStd: slices.Clone(m.InvStd), Net: m.Net.Clone()}
}

// Clip is how many standard deviations a normalised input is held within.
const Clip = 5

// NewEvaluator implements [Model].
func (m *Network) NewEvaluator() Evaluator {
	pass, x := m.Net.NewPass(1), make([]float32, len(m.Mean))
	return func(observation []float32) []float32 {
		nn.Standardise(x, observation, m.Mean, m.InvStd, Clip)
		return pass.Forward(x)
	}
}

func (m *Network) networks() []*Network { return []*Network{m} }

func (*Network) with(networks []*Network) Model { return networks[0] }

func (m *Network) build(b layers.Builder, observation layers.Row) layers.Row {
	spec, tensors := m.Net.Spec(), m.Net.Tensors()
	// layer applies the next weights and bias. Only a convolution needs the input's size and a geometry.
	layer := func(x layers.Row, size [2]int, g nn.Geometry) layers.Row {
		weights, bias := tensors[0], tensors[1]
		tensors = tensors[2:]
		if len(weights.Shape) == 2 {
			x = b.Dense(x, weights.Data, bias.Data)
		} else {
			shape := layers.ConvShape{Channels: weights.Shape[1], Input: size, Kernel: g.Kernel, Padding: g.Padding, Output: g.Output}
			x = b.Conv(x, weights.Data, bias.Data, shape)
		}
		if len(tensors) == 0 || spec.Activation == nn.Linear {
			return x
		}
		return b.Activate(x, string(spec.Activation))
	}
	x := b.Standardise(observation, m.Mean, m.InvStd, Clip)
	if len(spec.Branches) > 0 {
		var parts []layers.Row
		for _, branch := range spec.Branches {
			size := [2]int{len(branch.Cells) / branch.Cols, branch.Cols}
			parts = append(parts, layer(b.Gather(x, branch.Cells), size, branch.Geometry()))
		}
		if spec.Fusion != (nn.Layer{}) {
			parts = []layers.Row{layer(b.Concat(parts), spec.Branches[0].Geometry().Output, spec.FusionGeometry())}
		}
		if direct := spec.Direct(); len(direct) > 0 {
			parts = append(parts, b.Gather(x, direct))
		}
		x = b.Concat(parts)
	}
	for len(tensors) > 0 {
		x = layer(x, [2]int{}, nn.Geometry{})
	}
	return x
}

// A network's names in a file.
const (
	networkKey = "rtcgym.network"
	meanName   = "input.mean"
	invStdName = "input.inv_std"
)

func (m *Network) store(f *safetensors.File) int {
	m.put(f, "")
	if len(m.Net.Spec().Branches) > 0 {
		return 2
	}
	return 1
}

func readNetwork(f *safetensors.File, in *Interface) (Model, error) { return takeNetwork(f, "", in) }

// put adds the network to a file, with a prefix to each name.
func (m *Network) put(f *safetensors.File, prefix string) {
	text, _ := json.Marshal(m.Net.Spec()) // only integers and names
	f.Metadata[prefix+networkKey] = string(text)
	shape := []int{len(m.Mean)}
	for _, t := range append([]nn.Tensor{{Name: meanName, Shape: shape, Data: m.Mean}, {Name: invStdName, Shape: shape, Data: m.InvStd}}, m.Net.Tensors()...) {
		t.Name = prefix + t.Name
		f.Tensors = append(f.Tensors, safetensors.Tensor(t))
	}
}

// takeNetwork reads what put wrote.
func takeNetwork(f *safetensors.File, prefix string, in *Interface) (m *Network, err error) {
	var (
		spec    nn.Spec
		weights []nn.Tensor
	)
	if err := decodeDescription(f.Metadata[prefix+networkKey], &spec); err != nil {
		return nil, err
	}
	m = new(Network)
	for _, t := range f.Tensors {
		if norm := nn.Norm(t.Data); math.IsNaN(norm) || math.IsInf(norm, 0) {
			return nil, fmt.Errorf("tensor %q is not finite", t.Name)
		}
		name, ours := strings.CutPrefix(t.Name, prefix)
		switch {
		case !ours:
		case name == meanName:
			m.Mean = t.Data
		case name == invStdName:
			m.InvStd = t.Data
		default:
			weights = append(weights, nn.Tensor{Name: name, Shape: t.Shape, Data: t.Data})
		}
	}
	if n := in.Layout.Size(); spec.Inputs != n || len(m.Mean) != n || len(m.InvStd) != n || spec.Outputs != in.Map.Space.Outputs() {
		return nil, errors.New("its network does not fit its features and actions")
	}
	if m.Net, err = nn.New(spec); err != nil {
		return nil, err
	}
	return m, m.Net.SetTensors(weights)
}
