package imitation

import (
	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/internal/input"
)

// Config holds DAgger's settings.
type Config struct {
	Expert  string `yaml:"expert" path:"true" doc:"The policy to imitate: a built-in such as oracle or gcc, a run folder or a policy file."`
	Student string `yaml:"student" oneof:"tree network" doc:"The kind of model that learns."`
	Inherit bool   `yaml:"inherit" doc:"If the expert is a run or a policy file, its features, actions, traces, scenario and reward are the defaults."`
	Rounds  `yaml:",inline"`

	Tree    TreeConfig    `yaml:"tree"`
	Network NetworkConfig `yaml:"network"`
}

// Rounds says how samples are collected.
type Rounds struct {
	RoundSteps int     `yaml:"round_steps" range:"1..1e8" doc:"Steps in each round. There are train.steps / round_steps rounds."`
	Envs       int     `yaml:"envs" range:"1..4096" doc:"Series of calls that share a round's steps."`
	Beta       float64 `yaml:"beta" range:"0..1" doc:"The expert's share of the second round's actions. It takes all of the first's."`
	BetaDecay  float64 `yaml:"beta_decay" range:"0..1" doc:"What each later round multiplies that share by."`
	Samples    int     `yaml:"samples" range:"1..1e8" doc:"The most samples kept; past that, an even draw from all the rounds."`
}

// Default returns settings that suit calls with steps of about 100 ms.
func Default() Config {
	return Config{
		Expert: "oracle", Student: "tree", Tree: defaultTree(),
		Rounds:  Rounds{RoundSteps: 100_000, Envs: 32, Beta: 0.5, BetaDecay: 0.5, Samples: 400_000},
		Network: defaultNetwork(),
	}
}

// Imitates implements [agents.Imitator].
func (c Config) Imitates() agents.Expert {
	return agents.Expert{Key: "agent.expert", Name: c.Expert, Inherit: c.Inherit}
}

// MemoryNeeds implements [agents.Sizer].
func (c Config) MemoryNeeds(f agents.Footprint) []agents.MemoryNeed {
	return append(c.Rounds.MemoryNeeds(f), f.Networks(1, c.Network.Minibatch, "agent.network.minibatch"))
}

// MemoryNeeds implements [agents.Sizer]. It counts each sample in the dataset, in the student's table and in a checkpoint.
func (r Rounds) MemoryNeeds(f agents.Footprint) []agents.MemoryNeed {
	kept := min(r.Samples, f.Steps+r.RoundSteps)
	samples := float64(4*kept+r.RoundSteps) * (f.Observation + 2*f.Scores)
	calls := 2 * float64(f.Workers) * f.Call
	return []agents.MemoryNeed{{Bytes: samples + calls, For: "the samples", Keys: "agent.samples or agent.round_steps"}}
}

func newStudent(cfg Config, setup agents.Setup) (Student, error) {
	switch cfg.Student {
	case "tree":
		return NewTree(cfg.Tree, setup.NewEnv().Spaces(), setup.Workers)
	case "network":
		return NewNetwork(cfg.Network, setup)
	}
	return nil, input.Errorf("agent.student: there is no student %q", cfg.Student)
}
