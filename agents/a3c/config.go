package a3c

import "github.com/rtcgym/rtcgym/agents"

// Config holds A3C's settings.
type Config struct {
	Actors      int  `yaml:"actors" range:"1..256" doc:"Actors, which each send gradients to the shared networks."`
	Envs        int  `yaml:"envs" range:"1..256" doc:"Calls that each actor runs side by side."`
	Horizon     int  `yaml:"horizon" range:"1..10000" doc:"Steps of each call in a rollout: the n of the n-step return."`
	Rollouts    int  `yaml:"rollouts" range:"1..10000" doc:"Rollouts for each actor in a round."`
	Synchronous bool `yaml:"synchronous" doc:"Actors wait for each other and their gradients apply in order, so that a run repeats exactly."`

	Gamma        float64         `yaml:"gamma" range:"0..1" doc:"Discount for each step."`
	ActorRate    float64         `yaml:"actor_rate" range:"1e-9..1" doc:"RMSProp's step size for the policy."`
	CriticRate   float64         `yaml:"critic_rate" range:"1e-9..1" doc:"RMSProp's step size for the critic."`
	Schedule     agents.Schedule `yaml:"schedule" oneof:"linear constant" doc:"linear takes both step sizes to zero over the budget."`
	Decay        float64         `yaml:"decay" range:"0..0.99999" doc:"Decay of RMSProp's mean square, which the actors share."`
	Entropy      float64         `yaml:"entropy" range:"0..100" doc:"Weight of the entropy bonus at the start."`
	FinalEntropy float64         `yaml:"final_entropy" range:"0..100" doc:"Its weight at the end of the budget, which it nears in a straight line."`
	MaxGradNorm  float64         `yaml:"max_grad_norm" range:"1e-6..1e9" doc:"Each network's gradient is scaled down to this norm."`
	InitialStd   float64         `yaml:"initial_std" range:"0.001..10" doc:"Spread of a continuous action at the start."`

	CriticSeesTruth bool `yaml:"critic_sees_truth" doc:"Give the critic, and never the policy, the true capacity and queue."`
}

// Default returns settings that suit a small network and steps of about 100 ms. The 16 actors and
// the decay are those of Mnih et al.
func Default() Config {
	return Config{
		Actors: 16, Envs: 4, Horizon: 16, Rollouts: 8,
		Gamma: 0.95, ActorRate: 5e-4, CriticRate: 1e-3, Schedule: "linear", Decay: 0.99,
		Entropy: 0.01, MaxGradNorm: 5, InitialStd: 0.5, CriticSeesTruth: true,
	}
}

// MemoryNeeds implements [agents.Sizer].
func (c Config) MemoryNeeds(f agents.Footprint) []agents.MemoryNeed {
	return []agents.MemoryNeed{
		{Bytes: float64(c.Actors*c.Envs) * f.Call, For: "the calls", Keys: "agent.actors or agent.envs"},
		{Bytes: float64(c.Actors) * 2 * f.Weights, For: "the actors' gradients", Keys: "agent.actors"},
		f.Networks(2*min(f.Workers, c.Actors), c.Envs*c.Horizon, "agent.horizon"),
	}
}
