package configs

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/memory"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/trainer"
)

// Envs returns a maker of training environments over the sources.
func (c *Config) Envs(sources []trace.Source) (func() env.Env, error) {
	in, reward, err := c.learnable()
	if err != nil {
		return nil, c.locate(err)
	}
	p := newPool(sources)
	draw := func(seed uint64) env.Episode {
		return c.trainingEpisode(p.pick(seeds.Derive(seed, splitStream)), seeds.Derive(seed, trainStream))
	}
	return func() env.Env { return env.NewCall(in, reward, draw) }, nil
}

// Training is a run that is ready to start.
type Training struct {
	trainer.Job
	// Unseen are the sources that the run does not learn from, apart from choosing its best policy.
	// A generator or a link of one rate cannot be held out, and is among them with fresh draws.
	Unseen  []trace.Source
	Sources []trace.Source // all that the config names; none for an agent that learns from logs
}

// Training returns the run that the config describes, to be kept in the given folder.
func (c *Config) Training(dir string, mode trainer.Mode) (*Training, error) {
	if mode == trainer.Resume {
		if err := c.keepOldDefaults(dir); err != nil {
			return nil, err
		}
	}
	if err := c.spareExpert(dir); err != nil {
		return nil, c.locate(err)
	}
	from, err := c.adopt(dir)
	if err != nil {
		return nil, c.locate(err)
	}
	in, reward, err := c.learnable()
	if err != nil {
		return nil, c.locate(err)
	}
	network, err := c.Policy.Over(in.Layout)
	if err != nil {
		return nil, c.locate(err)
	}
	setup := agents.Setup{Interface: in, Controller: c.controller, Network: network, Seed: c.Seed, Workers: c.Workers}
	if err := c.checkMemory(setup, memory.Available()); err != nil {
		return nil, err
	}
	l, err := c.agent.newLearner(c, setup, reward)
	if err != nil {
		return nil, err
	}
	if err := c.goOn(l.agent, from); err != nil {
		return nil, c.locate(err)
	}
	identity := c.identity(l.sources)
	if l.digest != "" {
		identity["traces"] = l.digest
	}
	p := newPool(l.held)
	validation := &evaluate.Suite{
		Calls: c.Train.ValidationCalls, Reward: reward, Step: c.Policy.Step, Workers: c.Workers,
		// Every seed is validated on the same calls, so that runs compare.
		Episode: func(call int) env.Episode {
			return c.trainingEpisode(p.pick(uint64(call)), seeds.Derive(0, validationStream, uint64(call)))
		},
	}
	return &Training{Unseen: l.held, Sources: l.sources, Job: trainer.Job{
		Config: c.Train.Config, Dir: dir, Mode: mode, Agent: l.agent, Interface: in, Validation: validation,
		Resolved: c.anchored().YAML(false), Identity: identity, Warn: c.Warn,
	}}, nil
}

// Explain is [trainer.Job.Explain] with the config's own features.
func (c *Config) Explain(ctx context.Context, t *Training) (string, error) {
	return t.Explain(ctx, c.parts.Features...)
}

// anchored returns the config with its paths made absolute, to be read from another folder.
func (c *Config) anchored() *Config {
	out := *c
	out.Traces.Sources = slices.Clone(c.Traces.Sources)
	for i, s := range out.Traces.Sources {
		if abs, err := filepath.Abs(s); err == nil && exists(s) {
			out.Traces.Sources[i] = abs
		}
	}
	return &out
}

// identity returns what a resumed run must not change. Files count by contents, not by path.
func (c *Config) identity(sources []trace.Source) map[string]string {
	id, sum := map[string]string{}, uint64(0)
	for _, s := range sources {
		sum = seeds.Derive(sum, fingerprint(s))
	}
	c.entries(func(f *schema.Field, items []string) {
		if f.IsMap() {
			for _, e := range f.Entries(c.rootOf(f)) {
				items = append(items, e.Key+"="+c.byContents(e.Key, e.Get(c.rootOf(f)))[0])
			}
		}
		if !strings.HasPrefix(f.Key, "eval.") && !strings.HasPrefix(f.Key, "traces.") && !slices.Contains([]string{"train.steps", "train.checkpoint"}, f.Key) {
			id[f.Key] = strings.Join(c.byContents(f.Key, items), ", ")
		}
	})
	id["traces"] = fmt.Sprintf("%d with checksum %08x", len(sources), uint32(sum))
	return id
}
