package ppo

import (
	"math"
	"math/rand/v2"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/internal/descent"
	"github.com/rtcgym/rtcgym/agents/internal/explore"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// parameters are numbers that Adam moves, with room for their gradient.
type parameters struct {
	*descent.Parameters
	grad []float32
}

func newParameters(name string, values []float32) parameters {
	return parameters{descent.Of(name, values), make([]float32, len(values))}
}

func (p *parameters) descend(rate, maxNorm float64) error { return p.Descend(p.grad, rate, maxNorm) }

// objective is what a network is trained for.
type objective interface {
	// differentiate writes the derivative of the mean loss over the rows by the network's outputs.
	differentiate(dOut, out []float32, b *batch, rows []int32)
	descend(rate, maxNorm float64) error
}

// learner is a network with the memory that its training needs.
type learner struct {
	parameters
	cfg             *Config
	net             *nn.Network
	inputs, outputs int
	pass            *nn.Pass
	x, dOut         []float32
	order           []int32 // of the batch's rows
	rng             seeds.Stream
}

func newLearner(name string, cfg *Config, net *nn.Network) learner {
	spec := net.Spec()
	return learner{
		parameters: newParameters(name, net.Params()),
		cfg:        cfg,
		net:        net,
		inputs:     spec.Inputs,
		outputs:    spec.Outputs,
		pass:       net.NewPass(cfg.Minibatch),
		x:          make([]float32, cfg.Minibatch*spec.Inputs),
		dOut:       make([]float32, cfg.Minibatch*spec.Outputs),
		order:      make([]int32, cfg.Envs*cfg.Horizon),
	}
}

// shuffle fills the order with a random permutation, by the inside-out form of Fisher and Yates's.
func (l *learner) shuffle() {
	for i := range l.order {
		j := l.rng.IntN(i + 1)
		l.order[i] = l.order[j]
		l.order[j] = int32(i)
	}
}

// gather returns the network's inputs for some rows.
func (l *learner) gather(b *batch, rows []int32) []float32 {
	for i, row := range rows {
		copy(l.x[i*l.inputs:][:l.inputs], b.obsAt(int(row)))
	}
	return l.x[:len(rows)*l.inputs]
}

// actor is the policy's network.
type actor struct {
	learner
	logStd        parameters // of a continuous action
	dist          *explore.Distribution
	entropyWeight float64
	frozen        bool // its step size is zero
	advantages    []float32
	scores        []float32 // of one row
	sums          sums
}

// sums are diagnostics added up over the rows of an update.
type sums struct{ count, loss, entropy, kl, clipped float64 }

func newActor(cfg *Config, network agents.Network, s env.Spaces, rng *rand.Rand) (*actor, error) {
	net, _, err := descent.Network("actor", network.Spec(s.Visible, s.Actions.Outputs()), descent.ActorGain, rng)
	if err != nil {
		return nil, err
	}
	logStd := make([]float32, s.Actions.Dims)
	for i := range logStd {
		logStd[i] = float32(math.Log(cfg.InitialStd))
	}
	return &actor{
		learner:    newLearner("actor", cfg, net),
		logStd:     newParameters("log_std", logStd),
		dist:       explore.New(s.Actions),
		advantages: make([]float32, cfg.Minibatch),
		scores:     make([]float32, s.Actions.Outputs()),
	}, nil
}

func (a *actor) descend(rate, maxNorm float64) error {
	if err := a.parameters.descend(rate, maxNorm); err != nil {
		return err
	}
	return a.logStd.descend(rate, maxNorm)
}

// critic estimates the discounted return.
type critic struct {
	learner
	loss float64 // added up over the rows of an update
}

func newCritic(cfg *Config, network agents.Network, s env.Spaces, rng *rand.Rand) (*critic, error) {
	inputs := s.Visible
	if cfg.CriticSeesTruth {
		inputs = s.Size()
	}
	net, _, err := descent.Network("critic", network.Spec(inputs, 1), 1, rng)
	if err != nil {
		return nil, err
	}
	return &critic{learner: newLearner("critic", cfg, net)}, nil
}
