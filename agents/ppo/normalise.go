package ppo

import (
	"github.com/rtcgym/rtcgym/agents/internal/moments"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// inputNormaliser standardises observations by their running mean and spread.
type inputNormaliser struct {
	observed     *moments.Running
	mean, invStd []float32
	frozen       int // how many inputs, from the first, keep their mean and spread
}

func newInputNormaliser(size int) *inputNormaliser {
	n := &inputNormaliser{observed: moments.New(size), mean: make([]float32, size), invStd: make([]float32, size)}
	n.update()
	return n
}

// update takes up all that has been observed so far.
func (n *inputNormaliser) update() {
	first := n.frozen
	rest := moments.Running{Count: n.observed.Count, Sum: n.observed.Sum[first:], Squares: n.observed.Squares[first:]}
	rest.Scale(n.mean[first:], n.invStd[first:])
}

func (n *inputNormaliser) standardise(dst, obs []float32) {
	nn.Standardise(dst, obs, n.mean, n.invStd, policy.Clip)
}

// returnNormaliser scales rewards by the running spread of the discounted return.
type returnNormaliser struct {
	observed   *moments.Running
	discounted []float32 // the return so far in each environment's episode
}

func newReturnNormaliser(envs int) *returnNormaliser {
	return &returnNormaliser{observed: moments.New(1), discounted: make([]float32, envs)}
}

// scale counts a batch's rewards, and returns what they are to be multiplied by.
func (n *returnNormaliser) scale(b *batch, gamma float64) float64 {
	for row, reward := range b.reward {
		e := row % b.envs
		n.discounted[e] = n.discounted[e]*float32(gamma) + reward
		n.observed.Add(n.discounted[e : e+1])
		if b.done[row] {
			n.discounted[e] = 0
		}
	}
	var mean, invStd [1]float32
	n.observed.Scale(mean[:], invStd[:])
	return float64(invStd[0])
}
