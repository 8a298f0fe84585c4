package ppo

import "github.com/rtcgym/rtcgym/agents"

const batchKeys = "agent.envs or agent.horizon"

// MemoryNeeds implements [agents.Sizer].
func (c Config) MemoryNeeds(f agents.Footprint) []agents.MemoryNeed {
	const perStep = 48 // bytes of its action, reward, value, advantage and so on
	steps := c.Envs * c.Horizon
	return []agents.MemoryNeed{
		{Bytes: float64(c.Envs) * (f.Call + f.Activations + f.Weights/groupSize), For: "the calls", Keys: "agent.envs"},
		{Bytes: float64(steps) * (f.Observation + perStep), For: "the batch", Keys: batchKeys},
		f.Networks(2, min(c.Minibatch, steps), "agent.minibatch"),
	}
}

// MemoryNeeds implements [agents.Sizer].
func (c LokiConfig) MemoryNeeds(f agents.Footprint) []agents.MemoryNeed {
	f.Call *= 2 // the teacher's calls are held beside PPO's
	return append(c.Config.MemoryNeeds(f),
		agents.MemoryNeed{Bytes: float64(c.CloneSteps) * (f.Observation + 2*f.Scores), For: "the teacher's steps", Keys: "agent.clone_steps"},
		agents.MemoryNeed{Bytes: float64(c.Envs*c.Horizon) * f.Scores, For: "the batch", Keys: batchKeys},
	)
}
