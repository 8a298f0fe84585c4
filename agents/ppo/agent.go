// Package ppo is proximal policy optimisation (Schulman et al., 2017) with generalised advantage
// estimation, for discrete and continuous actions. The algorithm is in ppo.go, in the order that it runs.
//
// Three phases may be wrapped round it, and it knows of none: a warm start from a trained policy
// ([Agent.Continue]), Loki's cloning of a rule ([NewLoki]), and a closing evolution strategy ([Polish]).
//
// The result depends on the seed and not on the number of workers: environments are stepped in
// fixed groups, each with its own random numbers, and the actor and the critic learn apart.
package ppo

import (
	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/policy"
)

// The random streams. Stored runs depend on their order.
const (
	envStream = iota
	initStream
	actionStream
	shuffleStream
	cloneStream
	polishStream
)

// phase is PPO itself, or a wrapper that takes some of the rounds and passes the others inwards.
type phase interface {
	iterate(progress float64) (agents.Report, error)
	// model returns a copy of what has been learned.
	model() policy.Model
	// exchange names all that outlives a round, to a checkpoint's Put and PutFloats or to its Get and GetFloats.
	exchange(value func(string, any), floats func(string, []float32))
}

// Agent is a PPO learner.
type Agent struct {
	*core
	outermost phase
	loki      *loki // or nil
}

// New returns an agent that has learned nothing.
func New(cfg Config, setup agents.Setup) (*Agent, error) {
	if err := schema.Check(&cfg); err != nil {
		return nil, input.Errorf("agent.%w", err)
	}
	c, err := newCore(cfg, setup)
	if err != nil {
		return nil, err
	}
	a := &Agent{core: c, outermost: c}
	if cfg.Polish.Share > 0 {
		a.outermost = newPolisher(c)
	}
	return a, nil
}

// Iterate collects one batch and improves the policy on it.
func (a *Agent) Iterate(progress float64) (agents.Report, error) {
	return a.outermost.iterate(progress)
}

// Model implements [agents.Agent].
func (a *Agent) Model() policy.Model { return a.outermost.model() }

// Save implements [agents.Agent].
func (a *Agent) Save(s *checkpoints.State) {
	a.outermost.exchange(s.Put, s.PutFloats)
	a.envs.Save(s)
}

// Restore implements [agents.Agent].
func (a *Agent) Restore(s *checkpoints.State) error {
	a.outermost.exchange(s.Get, s.GetFloats)
	return a.envs.Restore(s)
}
