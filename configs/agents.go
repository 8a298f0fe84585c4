package configs

import (
	"slices"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/a3c"
	"github.com/rtcgym/rtcgym/agents/imitation"
	"github.com/rtcgym/rtcgym/agents/offline"
	"github.com/rtcgym/rtcgym/agents/ppo"
	"github.com/rtcgym/rtcgym/agents/syntra"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim/trace"
)

// builtinAgents is all that this package knows of each algorithm.
func builtinAgents() []Agent {
	return []Agent{
		NewAgent("ppo", ppo.Default, ppo.New),
		NewAgent("loki", ppo.DefaultLoki, ppo.NewLoki),
		NewAgent("a3c", a3c.Default, a3c.New),
		NewAgent("dagger", imitation.Default, imitation.New),
		NewAgent("syntra", syntra.Default, syntra.New),
		NewOfflineAgent("bc", offline.Default, offline.OpenBC),
		NewOfflineAgent("iql", offline.DefaultIQL, offline.OpenIQL),
	}
}

// Agent is a learning algorithm that a program adds through [Parts]. Make one with [NewAgent] or [NewOfflineAgent].
type Agent struct{ newSection func() agentSection }

// NewAgent describes an agent that agent.name can choose, and that plays simulated calls. Each field of T
// that has a yaml tag is a key under "agent"; the tags range, oneof and doc give its limits and its meaning.
// T may also be an [agents.Sizer] or an [agents.Imitator].
func NewAgent[T any, A agents.Agent](name string, defaults func() T, create func(T, agents.Setup) (A, error)) Agent {
	return agentOf(name, defaults, func(c *Config, settings T, setup agents.Setup, _ rewards.Func) (learner, error) {
		sources, err := c.OpenTraces()
		if err != nil {
			return learner{}, err
		}
		train, held := c.split(sources)
		setup.NewEnv, err = c.Envs(train)
		if err != nil {
			return learner{}, err
		}
		agent, err := create(settings, setup)
		if err != nil {
			return learner{}, c.locate(err)
		}
		return learner{agent: agent, sources: sources, held: held}, nil
	})
}

// NewOfflineAgent is [NewAgent] for an agent that learns from the datasets that traces.sources names.
func NewOfflineAgent[T any, A agents.Offline](name string, defaults func() T, open func(T, agents.LogFiles, agents.Setup) (A, error)) Agent {
	return agentOf(name, defaults, func(c *Config, settings T, setup agents.Setup, reward rewards.Func) (learner, error) {
		files := agents.LogFiles{Paths: c.Traces.Sources, Reward: reward, Holdout: c.Train.Holdout, SkipUnfit: c.Traces.SkipBroken, Warn: c.Warn}
		agent, err := open(settings, files, setup)
		if err != nil {
			return learner{}, c.locate(err)
		}
		l := learner{agent: agent, digest: agent.Digest()}
		for _, t := range agent.HeldOut() {
			l.held = append(l.held, trace.Source{Name: t.Name, Trace: t})
		}
		if len(l.held) == 0 {
			return learner{}, input.Errorf("the agent %s holds out no call to validate on; give it more calls", name)
		}
		return l, nil
	})
}

// learner is an agent with the sources that it is validated on.
type learner struct {
	agent         agents.Agent
	sources, held []trace.Source
	digest        string // of the logs, if it learns from them
}

// agentSection holds the keys under "agent", which depend on the agent's name.
type agentSection interface {
	name() string
	settings() any // a pointer to them
	newLearner(*Config, agents.Setup, rewards.Func) (learner, error)
}

// agentKeys is the section of an agent whose settings are a T.
type agentKeys[T any] struct {
	Agent struct {
		Name     string `yaml:"name" doc:"The learning algorithm, which decides the other keys of this section."`
		Settings T      `yaml:",inline"`
	} `yaml:"agent"`
	build func(*Config, T, agents.Setup, rewards.Func) (learner, error)
}

func agentOf[T any](name string, defaults func() T, build func(*Config, T, agents.Setup, rewards.Func) (learner, error)) Agent {
	return Agent{func() agentSection {
		k := &agentKeys[T]{build: build}
		k.Agent.Name = name
		k.Agent.Settings = defaults()
		return k
	}}
}

func (k *agentKeys[T]) name() string { return k.Agent.Name }

func (k *agentKeys[T]) settings() any { return &k.Agent.Settings }

func (k *agentKeys[T]) newLearner(c *Config, setup agents.Setup, reward rewards.Func) (learner, error) {
	return k.build(c, k.Agent.Settings, setup, reward)
}

// newAgentSection returns the named agent's section with its defaults.
func (p Parts) newAgentSection(name string) (agentSection, error) {
	return input.Pick("agent", name, p.agentSections(), agentSection.name)
}

func (p Parts) agentSections() (sections []agentSection) {
	for _, a := range slices.Concat(p.Agents, builtinAgents()) {
		sections = append(sections, a.newSection())
	}
	return sections
}
