// Package configs reads presets and users' config files, and builds trainers, environments and
// evaluations from the names in them.
package configs

import (
	"time"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/control/belief"
	"github.com/rtcgym/rtcgym/control/safeguard"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/trainer"
)

// version is the format of config files.
const version = 1

// Config is every setting of a run. Get one from [Load].
type Config struct {
	Version      int    `yaml:"version" range:"1..1" doc:"The format of this file."`
	Seed         uint64 `yaml:"seed" doc:"Seeds every random draw."`
	Traces       Traces `yaml:"traces"`
	sim.Scenario `yaml:",inline"`
	Policy       Policy         `yaml:"policy"`
	Reward       rewards.Config `yaml:"reward"`
	Train        Train          `yaml:"train"`
	Eval         Eval           `yaml:"eval"`

	// Name is the preset's name, or the file's without its extension.
	Name string
	// Workers is how many goroutines do the work; zero means one for each core. No result depends on it.
	Workers int
	// Warn, if set, receives notes for the user.
	Warn func(string)

	parts   Parts
	agent   agentSection
	draws   map[string]*schema.Draw // keys that are drawn anew for each call
	varied  map[string]*schema.Draw // the same, in training alone
	origins map[string]string       // where each key was last set
	files   []string                // that keys were read from
}

// Traces says where link capacities come from.
type Traces struct {
	Sources       []string `yaml:"sources" doc:"Files, folders, globs, fixed:RATE or synthetic:NAME. --traces replaces the list."`
	trace.Columns `yaml:",inline"`
	SkipBroken    bool       `yaml:"skip_broken" doc:"Leave out files that do not load, with a note, instead of stopping."`
	Trim          trace.Trim `yaml:"trim" doc:"How much to cut from the start of each file: none, a length such as 2s, or auto for an opening far below the usual capacity."`
}

// Policy describes what is learned.
type Policy struct {
	policy.Spec    `yaml:",inline"`
	agents.Network `yaml:",inline"`
}

// Train describes a training run.
type Train struct {
	trainer.Config  `yaml:",inline"`
	From            string            `yaml:"from" path:"true" doc:"A run folder or policy file to go on from, with its own features, actions, layers and normalisation; or none."`
	Episode         time.Duration     `yaml:"episode" range:"100ms..1h" doc:"Length of a training call, from a random place in its trace."`
	Holdout         float64           `yaml:"holdout" range:"0.01..0.9" doc:"Share of the trace files kept out of training, for validation."`
	ValidationCalls int               `yaml:"validation_calls" range:"1..100000" doc:"Calls in each validation."`
	Vary            map[string]string `yaml:"vary" doc:"Values or ranges for keys of the scenario, in training and validation only."`
}

// Eval describes an evaluation.
type Eval struct {
	Duration      *time.Duration `yaml:"duration" range:"100ms..168h" doc:"Length of each call; a shorter trace repeats. auto: the trace's, or 60s if that is under a second."`
	Calls         int            `yaml:"calls" range:"1..1000000" doc:"Traces to draw from each generator."`
	Safeguard     *float64       `yaml:"safeguard" range:"0..100" doc:"Sensitivity of a safeguard round each policy but gcc and oracle; 0 is none. auto: the one that a policy was trained with."`
	SafeguardHold time.Duration  `yaml:"safeguard_hold" range:"0s..1m" doc:"policy.safeguard.hold for eval.safeguard."`
	Videos        []string       `yaml:"videos" path:"true" doc:"Values of video.profile; each trace is played with each. Empty for video.profile alone."`
	Seeds         int            `yaml:"seeds" range:"1..10000" doc:"Each trace is played with this many seeds, counting up from seed."`
	Start         string         `yaml:"start" oneof:"beginning spread" doc:"Where in its file each call starts. spread: at another point for each seed, going round to the beginning after the end."`
	Deadline      time.Duration  `yaml:"deadline" range:"1ms..1m" doc:"A picture older than this is late, for late_ratio, timely_mbps and timely_fps."`
}

// atBeginning is the default of eval.start.
const atBeginning = "beginning"

func defaults() *Config {
	const auto = "auto"
	return &Config{
		Version: version, Seed: 1, Name: "default",
		Traces: Traces{Columns: trace.Columns{
			TimeColumn: auto, TimeUnit: auto, RateColumn: auto, RateUnit: auto, DurationColumn: auto, Step: auto,
			RTTColumn: auto, RTTUnit: auto, LossColumn: auto, LossUnit: auto, SplitColumn: auto, MaxGap: auto,
		}},
		Scenario: sim.Default(),
		Policy: Policy{
			Spec: policy.Spec{
				Step: 100 * time.Millisecond, History: 4,
				Features:  []string{"log_target:1", "received_over_target", "log_queue_delay", "loss", "log_overdue"},
				Action:    actions.Spec{Map: "scale", Range: 2},
				Safeguard: safeguard.Config{Penalty: 1},
				Model:     belief.Default(),
			},
			Network: agents.Network{Hidden: []int{64, 64}, Activation: "tanh"},
		},
		Reward: rewards.Config{Name: "timely"},
		Train: Train{
			Config: trainer.Config{Steps: 1_000_000, Validations: 10, Checkpoint: 2 * time.Second},
			From:   "none", Episode: 30 * time.Second, Holdout: 0.2, ValidationCalls: 128,
		},
		Eval:  Eval{Calls: 100, Seeds: 1, Start: atBeginning, Deadline: metrics.DefaultDeadline},
		draws: map[string]*schema.Draw{}, varied: map[string]*schema.Draw{}, origins: map[string]string{},
	}
}

func (c *Config) warn(message string) {
	if c.Warn != nil {
		c.Warn(message)
	}
}
