package offline

import "github.com/rtcgym/rtcgym/agents"

// Config holds the settings of behaviour cloning, which IQL has too.
type Config struct {
	Minibatch    int     `yaml:"minibatch" range:"2..16384" doc:"Logged steps in each step of Adam."`
	Updates      int     `yaml:"updates" range:"1..100000" doc:"Steps of Adam in a round."`
	LearningRate float64 `yaml:"learning_rate" range:"1e-9..1" doc:"Adam's first step size, which falls to zero over the budget."`
	PoolMB       int     `yaml:"pool_mb" range:"1..4096" doc:"Megabytes of logged steps that are held in memory and shuffled together."`
	FoldSkips    bool    `yaml:"fold_skips" doc:"Count frames that the logged controller skipped as a lower target, and half or more also as a pause."`
}

// Default returns the settings of behaviour cloning.
func Default() Config {
	return Config{Minibatch: 256, Updates: 200, LearningRate: 1e-3, PoolMB: 128, FoldSkips: true}
}

// IQLConfig holds the settings of implicit Q-learning.
type IQLConfig struct {
	Config    `yaml:",inline"`
	Gamma     float64 `yaml:"gamma" range:"0..0.9999" doc:"Discount for each step."`
	Expectile float64 `yaml:"expectile" range:"0.5..0.99" doc:"A state's value is this expectile of its logged actions' values; 0.5 is their mean."`
	Beta      float64 `yaml:"beta" range:"0..100" doc:"A logged action weighs exp(beta times its advantage in standard deviations); 0 is cloning."`
	MaxWeight float64 `yaml:"max_weight" range:"1..1e6" doc:"The most that one logged action weighs."`
	Polyak    float64 `yaml:"polyak" range:"1e-6..1" doc:"How far the target networks move towards the Q networks at each step."`
}

// DefaultIQL returns settings that suit calls. The expectile is that of Kostrikov et al. for
// locomotion. Their largest weight of 100 makes a policy overshoot: GCC leaps only after a probe has
// succeeded, so its leaps look better than they would be without one.
func DefaultIQL() IQLConfig {
	return IQLConfig{Config: Default(), Gamma: 0.95, Expectile: 0.7, Beta: 0.3, MaxWeight: 2, Polyak: 0.02}
}

// MemoryNeeds implements [agents.Sizer]. It leaves out the pool, which is only as large as the logs fill it.
func (c Config) MemoryNeeds(f agents.Footprint) []agents.MemoryNeed {
	return []agents.MemoryNeed{f.Networks(1, c.Minibatch, "agent.minibatch")}
}

// MemoryNeeds implements [agents.Sizer]. The networks are the policy, the value, and two Q networks with their targets.
func (c IQLConfig) MemoryNeeds(f agents.Footprint) []agents.MemoryNeed {
	return []agents.MemoryNeed{f.Networks(6, c.Minibatch, "agent.minibatch")}
}
