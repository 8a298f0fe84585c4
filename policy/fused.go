package policy

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/rtcgym/rtcgym/internal/layers"
	"github.com/rtcgym/rtcgym/internal/safetensors"
)

// Fused is Loki's pair of networks (Zhang et al., MobiCom 2021): a frozen clone of a rule, and an
// actor that was trained beside it. Both score the same multipliers of the target.
type Fused struct {
	Clone, Actor *Network
	Fusion
}

// Fusion says how much the clone counts. With q the softmax of its scores, the actor's probability
// for choice i is multiplied by
//
//	exp(Sharpness * q[i])   if the clone's first choice is a cut
//	1 / (1 + exp(-q[i]))    otherwise
//
// so the clone all but decides when it is sure of a cut, and at other times has little say.
type Fusion struct {
	Sharpness float64
	Cuts      []bool // for each choice, whether it lowers the target or pauses
}

// maxSharpness is far past the point where the clone alone decides a cut.
const maxSharpness = 1000

// NewFusion returns the fusion for a policy's actions.
func NewFusion(in *Interface, sharpness float64) (Fusion, error) {
	f := Fusion{Sharpness: sharpness}
	if in == nil || in.Spec.Action.Map != "factors" {
		return f, errors.New("a fused pair chooses among multipliers, so it needs the action map factors")
	}
	if !(sharpness >= 0 && sharpness <= maxSharpness) {
		return f, errors.New("the fusion's sharpness is out of range")
	}
	for _, factor := range in.Spec.Action.Factors {
		f.Cuts = append(f.Cuts, factor < 1)
	}
	return f, nil
}

// Prior writes the logarithms of the clone's multipliers, which are added to the actor's scores.
// It reports whether the clone asks for a cut.
func (f *Fusion) Prior(dst, cloneScores []float32) (cut bool) {
	top, sum := slices.Max(cloneScores), 0.0
	cut = f.Cuts[max(slices.Index(cloneScores, top), 0)] // a NaN is not found, and passes into dst
	for i, score := range cloneScores {
		dst[i] = float32(math.Exp(float64(score - top)))
		sum += float64(dst[i])
	}
	for i := range cloneScores {
		if q := float64(dst[i]) / sum; cut {
			dst[i] = float32(f.Sharpness * q)
		} else {
			dst[i] = float32(-math.Log(1 + math.Exp(-q)))
		}
	}
	return cut
}

// NewEvaluator implements [Model].
func (m *Fused) NewEvaluator() Evaluator {
	clone, actor, scores := m.Clone.NewEvaluator(), m.Actor.NewEvaluator(), make([]float32, len(m.Cuts))
	return func(observation []float32) []float32 {
		m.Prior(scores, clone(observation))
		for i, score := range actor(observation) {
			scores[i] += score
		}
		return scores
	}
}

func (m *Fused) networks() []*Network { return []*Network{m.Actor, m.Clone} }

func (m *Fused) with(networks []*Network) Model {
	return &Fused{Actor: networks[0], Clone: networks[1], Fusion: m.Fusion}
}

func (m *Fused) build(b layers.Builder, observation layers.Row) layers.Row {
	cuts := make([]int, len(m.Cuts))
	for i, cut := range m.Cuts {
		if cut {
			cuts[i] = 1
		}
	}
	actor := m.Actor.build(b, observation)
	clone := m.Clone.build(b, observation)
	return b.Fuse(actor, clone, cuts, m.Sharpness)
}

// In a file, a fused pair has a sharpness, and a prefix to each name of its two networks.
const (
	sharpnessKey = "rtcgym.sharpness"
	actorPrefix  = "actor."
	clonePrefix  = "clone."
)

func (m *Fused) store(f *safetensors.File) int {
	m.Actor.put(f, actorPrefix)
	m.Clone.put(f, clonePrefix)
	f.Metadata[sharpnessKey] = strconv.FormatFloat(m.Sharpness, 'g', -1, 64)
	return 2
}

func readFused(f *safetensors.File, in *Interface) (Model, error) {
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
