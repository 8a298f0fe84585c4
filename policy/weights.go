package policy

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/safetensors"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// The form of [FileName].
const (
	// Version 2 added the safeguard, the fused pair, branches and pacing. A policy with none is still written as 1.
	version    = 2
	specKey    = "rtcgym.policy"
	networkKey = "rtcgym.network"
	meanName   = "input.mean"
	invStdName = "input.inv_std"

	// A fused pair has a sharpness, and a prefix to each name of its two networks.
	sharpnessKey = "rtcgym.sharpness"
	actorPrefix  = "actor."
	clonePrefix  = "clone."
)

var errDescription = errors.New("its description is damaged")

func encodeWeights(spec Spec, m Model) ([]byte, error) {
	needs := version
	if n, plain := m.(*Network); plain && len(n.Net.Spec().Branches) == 0 && spec.Safeguard.IsZero() && spec.Action.Pacing == 0 {
		needs = 1
	}
	f := safetensors.File{Metadata: safetensors.Stamp("policy", needs)}
	text, _ := json.Marshal(spec) // checked by NewInterface, so it holds no NaN
	f.Metadata[specKey] = string(text)
	switch m := m.(type) {
	case *Network:
		m.put(&f, "")
	case *Fused:
		m.Actor.put(&f, actorPrefix)
		m.Clone.put(&f, clonePrefix)
		f.Metadata[sharpnessKey] = strconv.FormatFloat(m.Sharpness, 'g', -1, 64)
	default:
		return nil, fmt.Errorf("a model of type %T cannot be stored", m)
	}
	return f.Encode(), nil
}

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

func decodeWeights(data []byte, build func(Spec) (*Interface, error)) (*Policy, error) {
	f, err := safetensors.Decode(data)
	if err != nil {
		return nil, err
	}
	if err := f.CheckStamp("policy", version); err != nil {
		return nil, err
	}
	var (
		spec Spec
		p    Policy
	)
	if err := decodeDescription(f.Metadata[specKey], &spec); err != nil {
		return nil, err
	}
	if p.Interface, err = build(spec); err != nil {
		return nil, err
	}
	if _, fused := f.Metadata[sharpnessKey]; fused {
		p.Model, err = takeFused(f, p.Interface)
	} else {
		p.Model, err = takeNetwork(f, "", p.Interface)
	}
	return &p, err
}

func decodeDescription(text string, into any) error {
	if json.Unmarshal([]byte(text), into) != nil {
		return errDescription
	}
	return checkKeys([]byte(text), into)
}

func takeFused(f *safetensors.File, in *Interface) (*Fused, error) {
	sharpness, err := strconv.ParseFloat(f.Metadata[sharpnessKey], 64)
	if err != nil {
		return nil, errDescription
	}
	m := new(Fused)
	if m.Fusion, err = NewFusion(in, sharpness); err != nil {
		return nil, err
	}
	if m.Actor, err = takeNetwork(f, actorPrefix, in); err != nil {
		return nil, err
	}
	m.Clone, err = takeNetwork(f, clonePrefix, in)
	return m, err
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
		switch name, ours := strings.CutPrefix(t.Name, prefix); {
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
