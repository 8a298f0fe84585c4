package configs

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/policy"
)

const fromKey = "train.from"

// adopt loads the policy of train.from for a run in dir, and takes its description into the config.
// It returns nil if the run starts from nothing.
func (c *Config) adopt(dir string) (policy.Model, error) {
	from := c.Train.From
	if from == "" || strings.EqualFold(from, "none") {
		return nil, nil
	}
	p, err := policy.Load(from, c.parts.Features...)
	if err != nil {
		return nil, input.Errorf("%s: %w", fromKey, err)
	}
	if sameFile(from, dir) || sameFile(filepath.Dir(from), dir) {
		return nil, input.Errorf("%s: the run would write over the policy that it starts from; choose another folder with --out", fromKey)
	}
	asked := *c
	c.Policy.Spec = p.Spec
	if networks := policy.Networks(p.Model); networks != nil {
		c.Policy.Network = agents.NetworkOf(networks[0].Net.Spec())
	}
	if p.Spec.Safeguard.IsZero() {
		c.Policy.Safeguard = asked.Policy.Safeguard
	}
	// The safeguard is no part of the model, so the config may change it. Other keys give way.
	var overruled []string
	for _, f := range schema.Fields(c) {
		switch want := f.Get(&asked); {
		case !strings.HasPrefix(f.Key, "policy.") || c.origins[f.Key] == "" || slices.Equal(want, f.Get(c)):
		case strings.HasPrefix(f.Key, "policy.safeguard."):
			if err := f.Set(c, want...); err != nil {
				return nil, err
			}
		default:
			overruled = append(overruled, f.Key)
		}
	}
	if len(overruled) > 0 {
		c.warn(from + " keeps its own " + strings.Join(overruled, ", "))
	}
	return p.Model, nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// goOn hands the adopted model, if there is one, to the agent.
func (c *Config) goOn(agent agents.Agent, from policy.Model) error {
	if from == nil {
		return nil
	}
	continuer, ok := agent.(agents.Continuer)
	if !ok {
		return input.Errorf("%s: the agent %s cannot go on from a policy; use ppo, or remove the key", fromKey, c.agent.name())
	}
	if err := continuer.Continue(from); err != nil {
		return input.Errorf("%s: %s: %w", fromKey, c.Train.From, err)
	}
	return nil
}
