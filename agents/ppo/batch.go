package ppo

import "github.com/rtcgym/rtcgym/env"

// batch holds one rollout. Step t of environment e is row t*envs + e.
type batch struct {
	envs, horizon      int
	obsSize, actionDim int

	obs     []float32 // standardised
	action  []float32
	logProb []float32
	reward  []float32
	done    []bool
	prior   []float32 // what a prior adds to the actor's scores, or nil
	// value has one more step, for the observation that the rollout stopped at. At the end of an
	// episode, last is the value of its final observation: zero unless it was truncated.
	value, last       []float32
	advantage, target []float32
}

func newBatch(envs, horizon int, s env.Spaces) *batch {
	n := envs * horizon
	floats := func(n int) []float32 { return make([]float32, n) }
	return &batch{
		envs: envs, horizon: horizon, obsSize: s.Size(), actionDim: s.Actions.Width(),
		obs: floats((n + envs) * s.Size()), action: floats(n * s.Actions.Width()), logProb: floats(n), reward: floats(n),
		done: make([]bool, n), value: floats(n + envs), last: floats(n), advantage: floats(n), target: floats(n),
	}
}

func (b *batch) len() int                   { return b.envs * b.horizon }
func (b *batch) obsAt(row int) []float32    { return b.obs[row*b.obsSize:][:b.obsSize] }
func (b *batch) actionAt(row int) []float32 { return b.action[row*b.actionDim:][:b.actionDim] }

// withPrior returns a row's scores: the actor's, plus the prior's if there is one. The prior does not
// depend on the actor, so a gradient by the sum is also the gradient by the actor's scores.
func (b *batch) withPrior(dst, scores []float32, row int) []float32 {
	if b.prior == nil {
		return scores
	}
	for i, prior := range b.prior[row*len(scores):][:len(scores)] {
		dst[i] = scores[i] + prior
	}
	return dst
}

func (b *batch) meanReward() float64 {
	mean, _ := meanVariance(b.reward)
	return mean
}

// explainedVariance is 1 when the critic predicted its targets, and 0 when it did no better than their mean.
func (b *batch) explainedVariance() float64 {
	_, residual := meanVariance(b.advantage)
	_, total := meanVariance(b.target)
	return 1 - residual/(total+1e-12)
}

func meanVariance(x []float32) (mean, variance float64) {
	for _, v := range x {
		mean += float64(v)
	}
	mean /= float64(len(x))
	for _, v := range x {
		variance += (float64(v) - mean) * (float64(v) - mean)
	}
	return mean, variance / float64(len(x))
}
