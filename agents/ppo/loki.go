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

// rule is the clone, and what is needed to make it.
type rule struct {
	policy.Fusion
	clone  *policy.Network
	cloned bool // and so frozen
	steps  int
	newEnv func() env.Env // with the teacher in the shadow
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
	r := &rule{Fusion: fusion, steps: cfg.CloneSteps}
	if r.newEnv, err = setup.Taught(cfg.Teacher); err != nil {
		return nil, input.Errorf("agent.teacher: %w", err)
	}
	a, err := New(cfg.Config, setup)
	if err != nil {
		return nil, err
	}
	r.clone = &policy.Network{Mean: make([]float32, n), InvStd: slices.Repeat([]float32{1}, n), Net: a.actor.net.Clone()}
	r.clone.Net.Init(seeds.New(setup.Seed, cloneStream), descent.ActorGain)
	a.rule, a.batch.prior = r, make([]float32, a.batch.len()*a.actor.outputs)
	for _, g := range a.groups {
		g.clone = r.clone.Net.NewPass(g.size)
	}
	return a, nil
}

// consult asks the clone about the group's observations, and keeps its say in the batch's rows.
func (a *Agent) consult(g *group, row int) {
	clone, n := a.rule.clone, a.spaces.Visible
	for e := range g.size {
		nn.Standardise(g.x[e*n:][:n], a.envs.Observation(g.first + e)[:n], clone.Mean, clone.InvStd, policy.Clip)
	}
	scores, outputs := g.clone.Forward(g.x[:g.size*n]), a.actor.outputs
	for e := range g.size {
		if a.rule.Prior(a.batch.prior[(row+e)*outputs:][:outputs], scores[e*outputs:][:outputs]) {
			g.cuts++
		}
	}
}

// fuse returns a row's scores: the actor's, plus the clone's say if there is a clone. That does not
// depend on the actor, so a gradient by the fused scores is also the gradient by the actor's.
func (b *batch) fuse(dst, scores []float32, row int) []float32 {
	if b.prior == nil {
		return scores
	}
	for i, say := range b.prior[row*len(scores):][:len(scores)] {
		dst[i] = scores[i] + say
	}
	return dst
}
