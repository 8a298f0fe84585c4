package bridge

import (
	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// layout is a network's spec, with what follows from it worked out.
type layout struct {
	nn.Spec
	Geometry []nn.Geometry `json:"geometry"` // of each branch, and then of any fusion
	Direct   []int         `json:"direct"`
}

func layoutOf(s nn.Spec) layout {
	l := layout{Spec: s, Direct: s.Direct()}
	for _, b := range s.Branches {
		l.Geometry = append(l.Geometry, b.Geometry())
	}
	if s.Fusion != (nn.Layer{}) {
		l.Geometry = append(l.Geometry, s.FusionGeometry())
	}
	return l
}

// network is a [policy.Network]. A float32 survives JSON exactly.
type network struct {
	Layout  layout      `json:"layout"`
	Mean    []float32   `json:"mean"`
	InvStd  []float32   `json:"inv_std"`
	Tensors []nn.Tensor `json:"tensors"`
}

func networkOf(m *policy.Network) *network {
	return &network{layoutOf(m.Net.Spec()), m.Mean, m.InvStd, m.Net.Tensors()}
}

type storedPolicy struct {
	shapes
	Clip  float64  `json:"clip"`
	Actor *network `json:"actor"`
	// Of a fused pair.
	Clone     *network `json:"clone"`
	Sharpness float64  `json:"sharpness"`
	Cuts      []bool   `json:"cuts"`
}

func readPolicy(path string) (s storedPolicy, err error) {
	p, err := policy.Load(path)
	if err != nil {
		return s, err
	}
	s.shapes, s.Clip = shapesOf(p.Interface), policy.Clip
	switch m := p.Model.(type) {
	case *policy.Network:
		s.Actor = networkOf(m)
	case *policy.Fused:
		s.Actor, s.Clone, s.Sharpness, s.Cuts = networkOf(m.Actor), networkOf(m.Clone), m.Sharpness, m.Cuts
	default:
		err = input.Errorf("%s: the policy is not a network; load its teacher, or export it to ONNX", path)
	}
	return s, err
}

// configShapes describes the policies that a config trains.
type configShapes struct {
	shapes
	Clip   float64 `json:"clip"`
	Layout layout  `json:"layout"`
}

func describeConfig(r choice) (s configShapes, err error) {
	c, in, err := r.loadInterface()
	if err != nil {
		return s, err
	}
	placed, err := c.Policy.Over(in.Layout)
	if err != nil {
		return s, err
	}
	return configShapes{shapesOf(in), policy.Clip, layoutOf(placed.Spec(in.Layout.Size(), in.Map.Space.Outputs()))}, nil
}

type writeRequest struct {
	choice
	network
	Path string `json:"path"`
}

func writePolicy(r writeRequest) (none struct{}, err error) {
	_, in, err := r.loadInterface()
	if err != nil {
		return none, err
	}
	inputs, outputs := in.Layout.Size(), in.Map.Space.Outputs()
	if spec := r.Layout.Spec; spec.Inputs != inputs || spec.Outputs != outputs {
		return none, input.Errorf("the network has %d inputs and %d outputs, and the config has %d and %d; name the config that it was trained in",
			spec.Inputs, spec.Outputs, inputs, outputs)
	}
	net, err := nn.New(r.Layout.Spec)
	if err == nil {
		err = net.SetTensors(r.Tensors)
	}
	if err != nil {
		return none, err
	}
	data, err := (&policy.Policy{Interface: in, Model: &policy.Network{Mean: r.Mean, InvStd: r.InvStd, Net: net}}).Encode()
	if err == nil {
		_, err = policy.Decode(data) // so that no file is written that would not load
	}
	if err != nil {
		return none, err
	}
	if err := atomicfile.Write(r.Path, data); err != nil {
		return none, input.Errorf("%w", err)
	}
	return none, nil
}
