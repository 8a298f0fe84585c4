package configs

import (
	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/a3c"
	"github.com/rtcgym/rtcgym/agents/imitation"
	"github.com/rtcgym/rtcgym/agents/offline"
	"github.com/rtcgym/rtcgym/agents/ppo"
	"github.com/rtcgym/rtcgym/agents/syntra"
	"github.com/rtcgym/rtcgym/internal/input"
)

// Agent is a learning algorithm that a program adds through [Parts]. Make one with [NewAgent].
type Agent struct{ newSection func() agentSection }

// NewAgent describes an agent that agent.name can choose. Each field of T that has a yaml tag is a key
// under "agent"; the tags range, oneof and doc give its limits and its meaning.
func NewAgent[T any](name string, defaults func() T, create func(T, agents.Setup) (agents.Agent, error)) Agent {
	return Agent{func() agentSection { return section(name, defaults(), create) }}
}

// agentSection holds the keys under "agent", which depend on the agent's name.
type agentSection interface {
	name() string
	settings() any
	build(agents.Setup) (agents.Agent, error)
	fromLogs() fromLogs // nil for an agent that plays calls; otherwise it stands for build
}

// agentKeys is the section of an agent whose settings are a T.
type agentKeys[T any, A agents.Agent] struct {
	Agent struct {
		Name     string `yaml:"name" doc:"The learning algorithm, which decides the other keys of this section."`
		Settings T      `yaml:",inline"`
	} `yaml:"agent"`
	create  func(T, agents.Setup) (A, error)
	offline fromLogs
}

func section[T any, A agents.Agent](name string, settings T, create func(T, agents.Setup) (A, error)) agentSection {
	k := &agentKeys[T, A]{create: create}
	k.Agent.Name, k.Agent.Settings = name, settings
	return k
}

func (k *agentKeys[T, A]) name() string { return k.Agent.Name }

func (k *agentKeys[T, A]) settings() any { return k.Agent.Settings }

func (k *agentKeys[T, A]) build(s agents.Setup) (agents.Agent, error) {
	return k.create(k.Agent.Settings, s)
}

// newAgentSection returns the named agent's section with its defaults.
func (p Parts) newAgentSection(name string) (agentSection, error) {
	return input.Pick("agent", name, p.agentSections(), agentSection.name)
}

func (p Parts) agentSections() (sections []agentSection) {
	for _, a := range p.Agents {
		sections = append(sections, a.newSection())
	}
	return append(sections,
		section("ppo", ppo.Default(), ppo.New),
		section("loki", ppo.DefaultLoki(), ppo.NewLoki),
		section("a3c", a3c.Default(), a3c.New),
		section("dagger", imitation.Default(), imitation.New),
		section("syntra", syntra.Default(), syntra.New),
		offlineSection("bc", offline.Default(), offline.NewBC),
		offlineSection("iql", offline.DefaultIQL(), offline.NewIQL),
	)
}
