package imitation

import (
	"fmt"
	"math"
	"slices"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/internal/moments"
	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// NetworkConfig holds the settings of a network student.
type NetworkConfig struct {
	Epochs       int     `yaml:"epochs" range:"1..1000" doc:"Passes over all the samples in each round."`
	Minibatch    int     `yaml:"minibatch" range:"1..4096" doc:"Samples in each step of Adam."`
	LearningRate float64 `yaml:"learning_rate" range:"1e-8..1" doc:"Adam's first step size."`
	Decay        float64 `yaml:"decay" range:"0.01..1" doc:"What the step size is multiplied by over each round."`
	Loss         string  `yaml:"loss" oneof:"plain weighted" doc:"plain: cross-entropy, or squared error for a continuous action. weighted: Concerto's cross-entropy, times the squared error in Mbit/s."`
	Overshoot    float64 `yaml:"overshoot" range:"0..1e4" doc:"weighted: added to the weight when the choice is above the expert's; Concerto's C."`
	Smoothness   float64 `yaml:"smoothness" range:"0..1e4" doc:"Weight of a choice's distance in Mbit/s from the recent ones; Concerto's lambda."`
	Recent       int     `yaml:"recent" range:"1..30" doc:"How many choices count as recent; Concerto's k."`
}

// defaultNetwork returns Concerto's settings, but with the plain loss and no regulariser.
func defaultNetwork() NetworkConfig {
	return NetworkConfig{Epochs: 5, Minibatch: 32, LearningRate: 1e-3, Decay: 0.6, Loss: "plain", Overshoot: 8, Recent: 3}
}

// outputGain starts the choices near equally likely.
const outputGain = 0.01

// network is a student that learns by gradient descent.
type network struct {
	cfg           NetworkConfig
	seed          uint64
	model         policy.Network
	loss          *loss
	adam          *nn.Adam
	pass          *nn.Pass
	x, dOut, grad []float32
}

// NewNetwork returns a student with the setup's network. Its inputs are standardised by the first
// samples that it is given.
func NewNetwork(cfg NetworkConfig, setup agents.Setup) (Student, error) {
	if err := schema.Check(&cfg); err != nil {
		return nil, input.Errorf("agent.network.%w", err)
	}
	spaces := setup.NewEnv().Spaces()
	l, err := newLoss(cfg, spaces.Actions, setup.Interface)
	if err != nil {
		return nil, err
	}
	inputs, outputs := spaces.Visible, spaces.Actions.Outputs()
	net, err := nn.New(setup.Network.Spec(inputs, outputs))
	if err != nil {
		return nil, input.Errorf("policy.hidden: %w", err)
	}
	seed := seeds.Derive(setup.Seed, seeds.Of("network"))
	net.Init(seeds.New(seed), outputGain)
	return &network{
		cfg: cfg, seed: seed, loss: l, adam: nn.NewAdam(len(net.Params())), pass: net.NewPass(cfg.Minibatch),
		model: policy.Network{Mean: make([]float32, inputs), InvStd: slices.Repeat([]float32{1}, inputs), Net: net},
		x:     make([]float32, cfg.Minibatch*inputs), dOut: make([]float32, cfg.Minibatch*outputs), grad: make([]float32, len(net.Params())),
	}, nil
}

func (n *network) Needs() Needs {
	if n.cfg.Smoothness == 0 {
		return Needs{Passes: n.cfg.Epochs}
	}
	return Needs{Passes: n.cfg.Epochs, Recent: n.cfg.Recent}
}

func (n *network) Fit(data *Dataset, at Stage) (map[string]float64, error) {
	m, inputs, outputs := &n.model, len(n.model.Mean), data.Spaces.Actions.Outputs()
	if n.adam.Steps == 0 {
		seen := moments.New(inputs)
		for i := range data.Len() {
			seen.Add(data.At(i).Observation)
		}
		seen.Scale(m.Mean, m.InvStd)
	}
	rate := n.cfg.LearningRate * math.Pow(n.cfg.Decay, float64(at.Round)+float64(at.Pass)/float64(n.cfg.Epochs))
	order := seeds.New(n.seed, uint64(at.Round), uint64(at.Pass)).Perm(data.Len())
	var total, overshoots float64
	for rows := range slices.Chunk(order, n.cfg.Minibatch) {
		for i, row := range rows {
			nn.Standardise(n.x[i*inputs:][:inputs], data.At(row).Observation, m.Mean, m.InvStd, policy.Clip)
		}
		out := n.pass.Forward(n.x[:len(rows)*inputs])
		for i, row := range rows {
			value, over := n.loss.differentiate(n.dOut[i*outputs:][:outputs], out[i*outputs:][:outputs], data.At(row), 1/float64(n.cfg.Minibatch))
			if total += value; over {
				overshoots++
			}
		}
		if math.IsNaN(total) || math.IsInf(total, 0) {
			return nil, fmt.Errorf("the student's loss is %v; lower agent.network.learning_rate", total)
		}
		n.pass.Backward(n.grad, n.dOut[:len(out)])
		n.adam.Step(m.Net.Params(), n.grad, rate)
	}
	count := float64(max(len(order), 1))
	return map[string]float64{"loss": total / count, "above_expert": overshoots / count, "learning_rate": rate}, nil
}

func (n *network) Model() policy.Model {
	return n.model.Clone()
}

func (n *network) Save(s *checkpoints.State) { n.exchange(s.Put, s.PutFloats) }

func (n *network) Restore(s *checkpoints.State) error {
	n.exchange(s.Get, s.GetFloats)
	return s.Err()
}

func (n *network) exchange(value func(string, any), floats func(string, []float32)) {
	value("student.adam.steps", &n.adam.Steps)
	floats("student.adam.m", n.adam.M)
	floats("student.adam.v", n.adam.V)
	floats("student.params", n.model.Net.Params())
	floats("student.mean", n.model.Mean)
	floats("student.inv_std", n.model.InvStd)
}
