package policy

import (
	"encoding/json"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/layers"
	"github.com/rtcgym/rtcgym/internal/safetensors"
	"github.com/rtcgym/rtcgym/policy/tree"
)

// This file lists the kinds of model. Each has a file of its own with all else that is particular to it.

// kindOf returns nil for a model of another package, also one that embeds a model of this one.
func kindOf(m Model) kind {
	switch m := m.(type) {
	case *Network:
		return m
	case *Fused:
		return m
	case *tree.Tree:
		return treeKind{m}
	}
	return nil
}

// weightReaders read the neural kinds. The first whose key is in a file's metadata takes the file.
var weightReaders = []struct {
	key  string
	read func(*safetensors.File, *Interface) (Model, error)
}{
	{sharpnessKey, readFused},
	{networkKey, readNetwork},
}

// documentReaders has a reader for each kind of [Document]. A reader must check that the model
// fits the interface, so that its evaluator cannot panic.
var documentReaders = map[string]func(model json.RawMessage, in *Interface) (Model, error){tree.Kind: readTree}

// kind is a model that can be exported.
type kind interface {
	// build writes the model's layers, from an observation to the outputs.
	build(b layers.Builder, observation layers.Row) layers.Row
}

// neural is a kind that is made of networks, and is stored as safetensors.
type neural interface {
	// networks returns the model's networks, the actor first.
	networks() []*Network
	// with returns a model like this one, but made of other networks.
	with(networks []*Network) Model
	// store adds the model to a file, and returns the first version of the format that has its kind.
	store(f *safetensors.File) (version int)
}

// Networks returns the networks that a model is made of, the actor first, or nil if it is not neural.
// They share the model's memory.
func Networks(m Model) []*Network {
	if n, ok := kindOf(m).(neural); ok {
		return n.networks()
	}
	return nil
}

// MapNetworks returns a model like m in which replace has given each of its [Networks] by index.
// A model that is not neural comes back as it is.
func MapNetworks(m Model, replace func(i int) *Network) Model {
	n, ok := kindOf(m).(neural)
	if !ok {
		return m
	}
	networks := n.networks()
	for i := range networks {
		networks[i] = replace(i)
	}
	return n.with(networks)
}

// BuildLayers writes a model's layers for package deploy/export, and returns its outputs.
func BuildLayers(m Model, b layers.Builder, observation layers.Row) (layers.Row, error) {
	k := kindOf(m)
	if k == nil {
		return nil, input.Errorf("a model of type %T cannot be exported; distil it into a network or a tree", m)
	}
	return k.build(b, observation), nil
}
