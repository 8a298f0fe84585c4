package configs

import (
	"slices"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/rewards"
)

// Key describes one key of a config.
type Key struct {
	Name    string
	Meaning string   // with the key's limits
	Values  []string // in this config: one, or any number for a list
	List    bool
	Section bool     // it holds keys with names of the user's choice
	Path    bool     // it may name a file
	Choices []string // the words that it takes, if there is a list of them
}

// Keys returns every key, in the order of a config file. Those under "agent" are of this config's agent.
func (c *Config) Keys() (keys []Key) {
	c.entries(func(f *schema.Field, items []string) {
		keys = append(keys, Key{f.Key, describe(f), items, f.IsList(), f.IsMap(), f.Path || f.Key == sourcesKey, c.choices(f)})
	})
	return keys
}

func (c *Config) choices(f *schema.Field) []string {
	switch f.Key {
	case "agent.name":
		return names(c.parts.agentSections(), agentSection.name)
	case "reward.name":
		return names(slices.Concat(c.parts.Rewards, rewards.Builtin()), func(r rewards.Reward) string { return r.Name })
	case "policy.features":
		return names(slices.Concat(c.parts.Features, features.Builtin()), func(f features.Feature) string { return f.Name })
	case c.expert().Key:
		return c.parts.Policies()
	case peerKey:
		return append(c.parts.Policies(), "same")
	}
	if f.IsSwitch() {
		return []string{"true", "false"}
	}
	return slices.Clone(f.OneOf)
}

// Policies returns the names of the controllers that need no file: these parts', then the built-in ones.
func (p Parts) Policies() []string {
	rules := names(slices.Concat(p.Controllers, builtinControllers()), func(c evaluate.Contender) string { return c.Name })
	return slices.Concat(rules, policy.Builtin(), []string{googcc})
}

func names[T any](items []T, nameOf func(T) string) (all []string) {
	for _, item := range items {
		all = append(all, nameOf(item))
	}
	return all
}
