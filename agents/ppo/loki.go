package ppo

import (
	"slices"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/internal/descent"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// LokiConfig holds the settings of PPO beside a frozen clone of a rule.
type LokiConfig struct {
	Config     `yaml:",inline"`
	Teacher    string  `yaml:"teacher" path:"true" doc:"The policy to clone: a built-in, a run folder or a policy file."`
	CloneSteps int     `yaml:"clone_steps" range:"1000..1e7" doc:"Steps of the teacher to clone it from. They are the first round, and spend train.steps."`
	Sharpness  float64 `yaml:"sharpness" range:"0..1000" doc:"How much the clone counts when it asks for a cut."`
}

// DefaultLoki returns PPO's defaults, with GCC as the teacher.
func DefaultLoki() LokiConfig {
	return LokiConfig{Config: Default(), Teacher: "gcc", CloneSteps: 200_000, Sharpness: 20}
}

// loki is the phase that clones a rule in the first round, and then makes the clone PPO's prior.
type loki struct {
	ppo    *core
	fusion policy.Fusion
	clone  *policy.Network
	cloned bool // and so frozen
	priors []*clonePrior

	cloneSteps   int
	newTaughtEnv func() env.Env
}

// NewLoki returns an agent whose first round clones the teacher. Every later round is PPO on the
// two networks' fused scores, and moves the actor alone; see [policy.Fusion].
func NewLoki(cfg LokiConfig, setup agents.Setup) (*Agent, error) {
	if err := schema.Check(&cfg); err != nil {
		return nil, input.Errorf("agent.%w", err)
	}
	if cfg.Polish.Share > 0 {
		return nil, input.Errorf("agent.polish.share: loki's actor does not act alone, so it cannot be polished; give 0")
	}
	fusion, err := policy.NewFusion(setup.Interface, cfg.Sharpness)
	if err != nil {
		return nil, input.Errorf("policy.action.map: %w; set that, or choose another agent.name than loki", err)
	}
	n := setup.Interface.Layout.Size()
	if cfg.CloneSteps*n > maxBatchFloats {
		return nil, input.Errorf("agent.clone_steps: %d steps need over 4 GiB; lower it", cfg.CloneSteps)
	}
	newTaughtEnv, err := setup.Taught(cfg.Teacher)
	if err != nil {
		return nil, input.Errorf("agent.teacher: %w", err)
	}
	a, err := New(cfg.Config, setup)
	if err != nil {
		return nil, err
	}
	clone := &policy.Network{Mean: make([]float32, n), InvStd: slices.Repeat([]float32{1}, n), Net: a.actor.net.Clone()}
	clone.Net.Init(seeds.New(setup.Seed, cloneStream), descent.ActorGain)
	a.loki = &loki{ppo: a.core, fusion: fusion, clone: clone, cloneSteps: cfg.CloneSteps, newTaughtEnv: newTaughtEnv}
	a.setPrior(a.loki.newPrior)
	a.outermost = a.loki
	return a, nil
}

func (l *loki) iterate(progress float64) (agents.Report, error) {
	if !l.cloned {
		return l.cloneTeacher()
	}
	for _, p := range l.priors {
		p.cuts = 0
	}
	report, err := l.ppo.iterate(progress)
	if err != nil {
		return agents.Report{}, err
	}
	cuts := 0
	for _, p := range l.priors {
		cuts += p.cuts
	}
	report.Stats["clone_cut_share"] = float64(cuts) / float64(l.ppo.batch.len())
	return report, nil
}

func (l *loki) model() policy.Model {
	return &policy.Fused{Clone: l.clone.Clone(), Actor: l.ppo.liveActor().Clone(), Fusion: l.fusion}
}

func (l *loki) exchange(value func(string, any), floats func(string, []float32)) {
	l.ppo.exchange(value, floats)
	value("loki.cloned", &l.cloned)
	floats("loki.clone", l.clone.Net.Params())
	floats("loki.mean", l.clone.Mean)
	floats("loki.inv_std", l.clone.InvStd)
}

// setClone takes a clone that is already trained, in place of the first round.
func (l *loki) setClone(clone *policy.Network) error {
	l.cloned = true
	return copyNetwork(l.clone, clone)
}

// clonePrior evaluates the clone for one group of environments.
type clonePrior struct {
	loki  *loki
	group *group
	pass  *nn.Pass
	x     []float32
	cuts  int // the steps of this rollout on which the clone asked for a cut
}

func (l *loki) newPrior(g *group) prior {
	p := &clonePrior{loki: l, group: g, pass: l.clone.Net.NewPass(g.size), x: make([]float32, g.size*len(l.clone.Mean))}
	l.priors = append(l.priors, p)
	return p
}

func (p *clonePrior) scores(dst []float32) {
	clone, ppo := p.loki.clone, p.loki.ppo
	inputs, outputs := ppo.actor.inputs, ppo.actor.outputs
	for e := range p.group.size {
		obs := ppo.envs.Observation(p.group.first + e)[:inputs]
		nn.Standardise(p.x[e*inputs:][:inputs], obs, clone.Mean, clone.InvStd, policy.Clip)
	}
	out := p.pass.Forward(p.x)
	for e := range p.group.size {
		isCut := p.loki.fusion.Prior(dst[e*outputs:][:outputs], out[e*outputs:][:outputs])
		if isCut {
			p.cuts++
		}
	}
}
