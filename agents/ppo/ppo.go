// Package ppo is proximal policy optimisation (Schulman et al., 2017) with generalised advantage
// estimation, for discrete and continuous actions. [NewLoki] adds a frozen clone of a rule beside the actor.
//
// The result depends on the seed and not on the number of workers: environments are stepped in
// fixed groups, each with its own random numbers, and the actor and the critic learn apart.
package ppo

import (
	"math"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/internal/moments"
	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
)

const (
	envStream = iota
	initStream
	actionStream
	shuffleStream
	cloneStream
	polishStream
)

// maxBatchFloats limits the observations of a batch to 4 GiB.
const maxBatchFloats = 1 << 30

// Agent is a PPO learner.
type Agent struct {
	cfg       Config
	setup     agents.Setup
	envs      *env.Vector
	spaces    env.Spaces
	iteration uint64

	actor  *actor
	critic *critic
	batch  *batch
	groups []*group
	rule   *rule           // Loki's clone, or nil
	kept   *policy.Network // what the agent goes on from, or nil

	polisher *polisher // or nil

	observed     *moments.Running
	mean, invStd []float32        // what observations are standardised with
	returned     *moments.Running // of the discounted return
	returns      []float32        // so far in each environment's episode
}

// New returns an agent that has learned nothing.
func New(cfg Config, setup agents.Setup) (*Agent, error) {
	if err := schema.Check(&cfg); err != nil {
		return nil, input.Errorf("agent.%w", err)
	}
	spaces := setup.NewEnv().Spaces()
	if cfg.Envs*cfg.Horizon*spaces.Size() > maxBatchFloats {
		return nil, input.Errorf("agent.horizon: a batch of %d calls by %d steps needs over 4 GiB; lower it or agent.envs", cfg.Envs, cfg.Horizon)
	}
	envs, err := env.NewVector(cfg.Envs, seeds.Derive(setup.Seed, envStream), setup.NewEnv)
	if err != nil {
		return nil, err
	}
	cfg.Minibatch = min(cfg.Minibatch, cfg.Envs*cfg.Horizon)
	a := &Agent{
		cfg: cfg, setup: setup, envs: envs, spaces: spaces, batch: newBatch(cfg.Envs, cfg.Horizon, spaces),
		observed: moments.New(spaces.Size()), mean: make([]float32, spaces.Size()), invStd: make([]float32, spaces.Size()),
		returned: moments.New(1), returns: make([]float32, cfg.Envs),
	}
	a.observed.Scale(a.mean, a.invStd)
	rng := seeds.New(setup.Seed, initStream)
	if a.actor, err = newActor(&a.cfg, setup.Network, spaces, rng); err != nil {
		return nil, err
	}
	if a.critic, err = newCritic(&a.cfg, setup.Network, spaces, rng); err != nil {
		return nil, err
	}
	for first := 0; first < cfg.Envs; first += groupSize {
		a.groups = append(a.groups, a.newGroup(first, min(groupSize, cfg.Envs-first)))
	}
	if cfg.Polish.Share > 0 {
		a.polisher = a.newPolisher()
	}
	return a, nil
}

// Iterate collects one batch and improves the policy on it.
func (a *Agent) Iterate(progress float64) (agents.Report, error) {
	if a.rule != nil && !a.rule.cloned {
		return a.cloneTeacher()
	}
	if share := a.cfg.Polish.Share; share > 0 {
		if progress >= 1-share {
			return a.polish((progress - (1 - share)) / share)
		}
		progress /= 1 - share
	}
	if err := a.collect(); err != nil {
		return agents.Report{}, err
	}
	b := a.batch
	meanReward := b.meanReward()
	b.estimateAdvantages(a.cfg.Gamma, a.cfg.Lambda, a.rewardScale())
	if err := a.optimise(progress); err != nil {
		return agents.Report{}, err
	}
	a.iteration++
	s, steps, cuts := a.actor.sums, b.len(), 0
	for _, g := range a.groups {
		steps, cuts = steps+g.fallback, cuts+g.cuts
	}
	stats := map[string]float64{
		"reward": meanReward, "policy_loss": s.loss / s.count, "entropy": s.entropy / s.count,
		"approx_kl": s.kl / s.count, "clip_fraction": s.clipped / s.count,
		"value_loss": a.critic.loss / s.count, "explained_variance": b.explainedVariance(),
		"learning_rate": a.learningRate(progress),
	}
	if a.rule != nil {
		stats["clone_cut_share"] = float64(cuts) / float64(b.len())
	}
	return agents.Report{Steps: steps, Stats: stats}, nil
}

func (a *Agent) learningRate(progress float64) float64 {
	return a.cfg.LearningRate * a.cfg.Schedule.Factor(progress)
}

// rewardScale returns what the batch's rewards are multiplied by.
func (a *Agent) rewardScale() float64 {
	if !a.cfg.NormaliseRewards {
		return 1
	}
	b := a.batch
	for i, r := range b.reward {
		sum := a.returns[i%b.envs:][:1]
		sum[0] = sum[0]*float32(a.cfg.Gamma) + r
		a.returned.Add(sum)
		if b.done[i] {
			sum[0] = 0
		}
	}
	var mean, invStd [1]float32
	a.returned.Scale(mean[:], invStd[:])
	return float64(invStd[0])
}

// optimise trains the actor and the critic side by side.
func (a *Agent) optimise(progress float64) error {
	lr, seed := a.learningRate(progress), seeds.Derive(a.setup.Seed, shuffleStream, a.iteration)
	a.actor.sums, a.critic.loss = sums{}, 0
	a.actor.entropyWeight = a.cfg.Entropy * a.cfg.EntropySchedule.Factor(progress)
	actorRate := lr
	if a.kept != nil && a.iteration < warmupRounds {
		actorRate = 0
	}
	return parallel.For(a.setup.Workers, 2, func(_, task int) error {
		if task == 0 {
			return a.actor.learn(a.batch, seed, actorRate, a.actor)
		}
		return a.critic.learn(a.batch, seed, lr, a.critic)
	})
}

// Model implements [agents.Agent].
func (a *Agent) Model() policy.Model {
	n := a.spaces.Visible
	actor := (&policy.Network{Mean: a.mean[:n], InvStd: a.invStd[:n], Net: a.actor.net}).Clone()
	if a.rule == nil {
		return actor
	}
	return &policy.Fused{Clone: a.rule.clone.Clone(), Actor: actor, Fusion: a.rule.Fusion}
}

// Save implements [agents.Agent].
func (a *Agent) Save(s *checkpoints.State) {
	a.exchange(s.Put, s.PutFloats)
	a.envs.Save(s)
}

// Restore implements [agents.Agent].
func (a *Agent) Restore(s *checkpoints.State) error {
	a.exchange(s.Get, s.GetFloats)
	return a.envs.Restore(s)
}

// exchange names all that outlives an iteration.
func (a *Agent) exchange(value func(string, any), floats func(string, []float32)) {
	value("ppo.iteration", &a.iteration)
	value("ppo.observed", a.observed)
	value("ppo.returned", a.returned)
	floats("ppo.mean", a.mean)
	floats("ppo.inv_std", a.invStd)
	floats("ppo.returns", a.returns)
	for _, p := range []*parameters{&a.actor.parameters, &a.actor.logStd, &a.critic.parameters} {
		p.Exchange("ppo", value, floats)
	}
	if a.polisher != nil {
		a.polisher.Exchange("polish", value, floats)
	}
	if r := a.rule; r != nil {
		value("loki.cloned", &r.cloned)
		floats("loki.clone", r.clone.Net.Params())
		floats("loki.mean", r.clone.Mean)
		floats("loki.inv_std", r.clone.InvStd)
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
