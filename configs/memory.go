package configs

import (
	"cmp"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/a3c"
	"github.com/rtcgym/rtcgym/agents/imitation"
	"github.com/rtcgym/rtcgym/agents/offline"
	"github.com/rtcgym/rtcgym/agents/ppo"
	"github.com/rtcgym/rtcgym/agents/syntra"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/memory"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// need is a part of a training's memory, and the keys that lower it.
type need struct {
	bytes      float64
	what, keys string
}

// footprint has the sizes, in bytes, that a training's memory is made of.
type footprint struct {
	call        float64 // one simulated call, with its trace
	observation float64
	scores      float64 // the network's outputs for one observation
	weights     float64 // of one network
	activations float64 // of one row of a pass through it
	workers     float64
}

const float32Size = 4

// checkMemory refuses a training that the machine, or a limit on the process, cannot hold.
func (c *Config) checkMemory(setup agents.Setup, room memory.Room) error {
	needs := c.memoryNeeds(setup)
	total := 0.0
	for _, n := range needs {
		total += n.bytes
	}
	// The garbage collector needs some room to work in.
	const slack = 1.15
	if total *= slack; total <= room.Bytes {
		return nil
	}
	largest := slices.MaxFunc(needs, func(a, b need) int { return cmp.Compare(a.bytes, b.bytes) })
	return input.Errorf("the training needs about %s of memory, and %s leaves %s; %s is for %s, so lower %s",
		memory.Size(total), room.SetBy, memory.Size(room.Bytes), memory.Size(largest.bytes), largest.what, largest.keys)
}

func (c *Config) memoryNeeds(setup agents.Setup) []need {
	f := c.footprint(setup)
	needs := []need{{f.workers * (f.call + 2*f.weights), "validation", "--workers"}}
	switch cfg := c.agent.settings().(type) {
	case ppo.Config:
		return append(needs, f.ppo(&cfg, 1)...)
	case ppo.LokiConfig:
		cloning := need{float64(cfg.CloneSteps) * (f.observation + 2*f.scores), "the teacher's steps", "agent.clone_steps"}
		scores := need{float64(cfg.Envs*cfg.Horizon) * f.scores, "the batch", "agent.envs or agent.horizon"}
		return slices.Concat(needs, f.ppo(&cfg.Config, 2), []need{cloning, scores})
	case a3c.Config:
		return append(needs, f.a3c(&cfg)...)
	case imitation.Config:
		return append(needs, f.imitation(&cfg.Rounds, c.Train.Steps), f.learners(1, cfg.Network.Minibatch, "agent.network.minibatch"))
	case syntra.Config:
		return append(needs, f.imitation(&cfg.Rounds, c.Train.Steps))
	case offline.Config:
		return append(needs, f.offline(&cfg, 1)...)
	case offline.IQLConfig:
		return append(needs, f.offline(&cfg.Config, 6)...)
	}
	return needs
}

func (c *Config) footprint(setup agents.Setup) footprint {
	spaces := env.NewCall(setup.Interface, nil, nil).Spaces()
	f := footprint{
		observation: float32Size * float64(spaces.Size()), scores: float32Size * float64(spaces.Actions.Outputs()),
		workers: float64(parallel.Workers(setup.Workers)),
	}
	f.call = c.callBytes() + 4*f.observation + float32Size*float64(spaces.Actions.Width())*float64(c.Train.Episode/c.Policy.Step)
	spec := setup.Network.Spec(spaces.Size(), spaces.Actions.Outputs())
	f.activations = f.observation + 2*f.scores
	for _, width := range spec.Hidden {
		f.activations += float32Size * float64(width)
	}
	if network, err := nn.New(spec); err == nil { // the agent explains an error
		f.weights = float32Size * float64(len(network.Params()))
		f.activations += float32Size * float64(network.BranchWidth())
	}
	return f
}

// callBytes returns the memory of a call, most of which is for the packets of its last few seconds.
func (c *Config) callBytes() float64 {
	const (
		samples   = 16
		fixed     = 120e3
		perPacket = 96
		held      = 2 * time.Second
	)
	total := 0.0
	for i := range uint64(samples) {
		one := c.drawnBy((*schema.Draw).Into, i, true)
		packets := one.Video.MaxBitrate.Bytes(held) / 1200
		total += float64(1+one.Cross.Calls) * (fixed + perPacket*packets)
	}
	return total / samples
}

// learners counts, for each network, its weights, their gradient, Adam's two moments, a transposed
// copy, and the checkpoint of those.
func (f footprint) learners(networks float64, minibatch int, key string) need {
	return need{networks * (11*f.weights + float64(minibatch)*f.activations), "the networks", "policy.hidden or " + key}
}

// ppo takes the number of calls that each environment plays side by side.
func (f footprint) ppo(cfg *ppo.Config, calls float64) []need {
	const perStep = 48 // its action, reward, value, advantage and so on
	steps := cfg.Envs * cfg.Horizon
	return []need{
		{float64(cfg.Envs) * (calls*f.call + f.activations + f.weights/8), "the calls", "agent.envs"},
		{float64(steps) * (f.observation + perStep), "the batch", "agent.envs or agent.horizon"},
		f.learners(2, min(cfg.Minibatch, steps), "agent.minibatch"),
	}
}

func (f footprint) a3c(cfg *a3c.Config) []need {
	actors := float64(cfg.Actors)
	return []need{
		{actors * float64(cfg.Envs) * f.call, "the calls", "agent.actors or agent.envs"},
		{actors * 2 * f.weights, "the actors' gradients", "agent.actors"},
		f.learners(2*min(f.workers, actors), cfg.Envs*cfg.Horizon, "agent.horizon"),
	}
}

// imitation counts each sample in the dataset, in the student's table and in a checkpoint.
func (f footprint) imitation(cfg *imitation.Rounds, steps int) need {
	samples := float64(min(cfg.Samples, steps+cfg.RoundSteps))
	return need{(4*samples+float64(cfg.RoundSteps))*(f.observation+2*f.scores) + 2*f.workers*f.call, "the samples", "agent.samples or agent.round_steps"}
}

// offline leaves out its pool, which is only as large as the logs fill it.
func (f footprint) offline(cfg *offline.Config, networks float64) []need {
	return []need{f.learners(networks, cfg.Minibatch, "agent.minibatch")}
}
