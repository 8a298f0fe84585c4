package imitation

import (
	"math"
	"slices"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

// loss is what a network student minimises. For choices it is Eq. 7 of Concerto (Zhou et al.,
// MobiCom 2019), with q the softmax of the scores and x the rates that they stand for:
//
//	-w·ln q[label] + λ·Σ q[i]·|x[i] - φ|
//
// The paper's regulariser is the distance of the likeliest rate from φ, which has no gradient. This
// is its mean under q, and the same once q is sure. No gradient passes through w or φ.
type loss struct {
	NetworkConfig
	rates, q []float64 // for each choice; empty for a continuous action
}

// newLoss takes a choice's rate to be the target, in Mbit/s, that it gives after a step at 1 Mbit/s.
// On a task that is not a call it is the choice's index.
func newLoss(cfg NetworkConfig, space actions.Space, in *policy.Interface) (*loss, error) {
	const cure = "needs an action that is a choice; set policy.action.map to grid"
	switch {
	case space.Discrete():
	case cfg.Loss != "plain":
		return nil, input.Errorf("agent.network.loss: %s %s, or use plain", cfg.Loss, cure)
	case cfg.Smoothness != 0:
		return nil, input.Errorf("agent.network.smoothness: the regulariser %s, or use 0", cure)
	}
	l := &loss{cfg, make([]float64, space.Choices), make([]float64, space.Choices)}
	for i := range l.rates {
		if l.rates[i] = float64(i); in != nil {
			l.rates[i] = in.Map.Decide([]float32{float32(i)}, &features.Window{Target: units.Mbps}).Target.Mbps()
		}
	}
	return l, nil
}

// differentiate writes scale times the derivative of one sample's loss by the outputs. It returns the
// loss, and whether the student's action is above the expert's.
func (l *loss) differentiate(dOut, out []float32, s Sample, scale float64) (value float64, above bool) {
	if len(l.rates) == 0 {
		for d, y := range out {
			miss, cost := float64(y-s.Label[d]), float64(s.Costs[d])
			value, dOut[d] = value+cost*miss*miss, float32(scale*2*cost*miss)
		}
		return value, clip(out[0]) > s.Label[0]+tolerance
	}
	top, sum, label := slices.Max(out), 0.0, int(s.Label[0])
	for i, score := range out {
		l.q[i] = math.Exp(float64(score - top))
		sum += l.q[i]
	}
	miss, weight := l.rates[max(slices.Index(out, top), 0)]-l.rates[label], 1.0
	if l.Loss == "weighted" { // Eq. 4
		if weight = miss * miss; miss > 0 {
			weight += l.Overshoot
		}
	}
	anchor, lambda := l.anchor(s.RecentActions)
	distance := 0.0
	for i := range l.q {
		l.q[i] /= sum
		distance += l.q[i] * math.Abs(l.rates[i]-anchor)
	}
	for i, q := range l.q {
		d := weight*q + lambda*q*(math.Abs(l.rates[i]-anchor)-distance)
		if i == label {
			d -= weight
		}
		if math.Abs(d) < negligible {
			d = 0
		}
		dOut[i] = float32(scale * d)
	}
	return weight*(math.Log(sum)-float64(out[label]-top)) + lambda*distance, miss > 0
}

// negligible keeps denormal numbers, which are slow, out of the backward pass.
const negligible = 1e-12

// anchor returns φ of Eq. 6, and the regulariser's weight, which is zero at a call's first step.
// Each choice counts half as much as the one after it, and the weights add up to 1.
func (l *loss) anchor(recent []float32) (rate, lambda float64) {
	if len(recent) == 0 {
		return 0, 0
	}
	weight, sum := 1.0, 0.0
	for _, choice := range recent {
		rate, sum, weight = rate+weight*l.rates[int(choice)], sum+weight, weight/2
	}
	return rate / sum, l.Smoothness
}
