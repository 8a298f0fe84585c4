package policy

import (
	"errors"
	"math"
	"slices"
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
