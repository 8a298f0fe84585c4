package configs

import (
	"errors"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/internal/filekind"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/rewards"
)

const (
	varyPrefix = "train.vary."
	sourcesKey = "traces.sources"
	peerKey    = "cross.controller"
)

// Load reads a preset, a file or a run folder's config over the defaults, and then applies each
// "key=value". The empty name stands for the defaults alone.
func Load(name string, overrides ...string) (*Config, error) { return Parts{}.Load(name, overrides...) }

// Load is the package's [Load] for a config that may name these parts.
func (p Parts) Load(name string, overrides ...string) (*Config, error) {
	settings, err := ParseOverrides(overrides)
	if err != nil {
		return nil, err
	}
	return p.LoadWith(name, "", settings...)
}

// LoadWith is [Parts.Load] for a name that is read from the folder dir, and settings that are already parsed.
func (p Parts) LoadWith(name, dir string, more ...Setting) (*Config, error) {
	c := defaults()
	c.parts = p
	var settings []setting
	if name != "" {
		doc, err := open(name, dir)
		if err != nil {
			return nil, err
		}
		if settings, err = doc.settings(0, &c.files); err != nil {
			return nil, err
		}
		if doc.dir == "" {
			c.Name = strings.ToLower(name)
		} else if abs, err := filepath.Abs(name); err == nil && stem(abs) != "" { // "." has its folder's name
			c.Name = stem(abs)
		}
	}
	for _, s := range more {
		settings = append(settings, setting{key: s.Key(), items: s.Values, isList: s.IsList, origin: s.Origin, dir: s.Dir})
	}
	if err := c.apply(settings); err != nil {
		return nil, filekind.Explain(name, err, filekind.Config)
	}
	if err := c.inherit(settings); err != nil {
		return nil, err
	}
	return c, c.locate(c.validate())
}

func (c *Config) apply(settings []setting) (err error) {
	agent := setting{items: []string{"ppo"}}
	for _, s := range settings {
		if strings.EqualFold(s.key, "agent.name") && len(s.items) == 1 {
			agent = s
		}
	}
	if c.agent, err = c.parts.newAgentSection(agent.items[0]); err != nil {
		return input.Errorf("%s: agent.name: %w", agent.origin, err)
	}
	return c.setAll(settings)
}

// setAll reports the first few faults together, so that one round of mending is enough.
func (c *Config) setAll(settings []setting) error {
	const most = 10
	var faults []error
	for _, s := range settings {
		if err := c.set(s); err != nil {
			faults = append(faults, input.Errorf("%s: %w", s.origin, err))
		}
		if len(faults) == most {
			break
		}
	}
	return errors.Join(faults...)
}

func (c *Config) fields() []*schema.Field {
	return slices.Concat(schema.Fields(c), schema.Fields(c.agent))
}

// rootOf returns the struct that holds a field.
func (c *Config) rootOf(f *schema.Field) any {
	if strings.HasPrefix(f.Key, "agent.") {
		return c.agent
	}
	return c
}

func (c *Config) set(s setting) error {
	key, varied := strings.CutPrefix(strings.ToLower(s.key), varyPrefix)
	f, err := schema.Find(c.fields(), key)
	if err != nil {
		if len(s.items) == 0 && slices.ContainsFunc(c.fields(), func(f *schema.Field) bool { return strings.HasPrefix(f.Key, key+".") }) {
			return nil // a section whose keys are all commented out
		}
		return err
	}
	if f.Path {
		s.items = anchor(s.dir, s.items)
	}
	switch {
	case f.IsMap() && len(s.items) == 0:
		return nil
	case len(s.items) == 0 && !f.IsList():
		return input.Errorf("%s: there is no value; give one, or remove the key", f.Key)
	case f.Key == "version" && s.items[0] != "1":
		return input.Errorf("version: this rtcgym reads version %d, not %s; upgrade it, or correct the number", version, s.items[0])
	case varied:
		return c.setDraw(c.varied, f, s)
	}
	// A later word on a key outranks an earlier range for it.
	c.origins[f.Key] = s.origin
	delete(c.varied, f.Key)
	delete(c.draws, f.Key)
	if len(s.items) == 1 && f.IsDraw(s.items[0]) {
		return c.setDraw(c.draws, f, s)
	}
	items := s.items
	if f.IsList() && !s.isList && len(items) == 1 && f.Key != sourcesKey {
		items = joinThousands(strings.Fields(strings.NewReplacer("[", " ", "]", " ", ",", " ").Replace(items[0])), items[0])
	}
	if f.Key == sourcesKey && !s.isList && len(items) == 1 && !exists(items[0]) {
		items = bracketed(items[0])
	}
	if f.Key == sourcesKey && s.dir != "" {
		items = besideFile(s.dir, items)
	}
	return f.Set(c.rootOf(f), items...)
}

func (c *Config) setDraw(into map[string]*schema.Draw, f *schema.Field, s setting) (err error) {
	section, _, _ := strings.Cut(f.Key, ".")
	if f.IsList() || f.Key == peerKey || f.Key != "train.episode" && !slices.Contains([]string{"network", "video", "audio", "sender", "receiver", "cross", "simulcast"}, section) {
		return input.Errorf("%s: this key cannot vary from call to call; give it one value", f.Key)
	}
	into[f.Key], err = f.ParseDraw(strings.Join(s.items, " | "))
	return err
}

// drawn returns the config of one call: a copy with every range replaced by a value. Each key has
// its own random stream, so that changing one range leaves the other keys' values alone.
func (c *Config) drawn(seed uint64, training bool) *Config {
	return c.drawnBy((*schema.Draw).Into, seed, training)
}

func (c *Config) drawnBy(draw func(*schema.Draw, any, *rand.Rand), seed uint64, training bool) *Config {
	one := *c
	one.LateAfter = c.Eval.Deadline
	var rng seeds.Stream
	for key, d := range c.draws {
		rng.Seed(seeds.Derive(seed, seeds.Of(key)))
		draw(d, &one, rng.Rand)
	}
	if training {
		for key, d := range c.varied {
			rng.Seed(seeds.Derive(seed, seeds.Of(key)))
			draw(d, &one, rng.Rand)
		}
	}
	return &one
}

// Idle returns a note for each key that is set but has no effect on any call.
func (c *Config) Idle() []string {
	const samples = 50
	notes := c.drawn(0, false).Scenario.Idle()
	for i := uint64(1); i < samples && len(notes) > 0; i++ {
		again := c.drawn(i, i%2 == 1).Scenario.Idle()
		notes = slices.DeleteFunc(notes, func(note string) bool { return !slices.Contains(again, note) })
	}
	return notes
}

// validate checks what no single key can show.
func (c *Config) validate() error {
	const samples = 200 // of the ends of the ranges, whose values must fit together
	for i := range uint64(samples) {
		if err := c.drawnBy((*schema.Draw).Extreme, i, i%2 == 1).Validate(); err != nil {
			return err
		}
	}
	if !strings.EqualFold(c.Cross.Controller, "same") {
		var err error
		if c.Cross.NewPeer, err = c.controller(c.Cross.Controller); err != nil {
			return input.Errorf("%s: %w", peerKey, err)
		}
	}
	c.Train.Vary = map[string]string{}
	for _, key := range slices.Sorted(maps.Keys(c.varied)) {
		c.Train.Vary[key] = c.varied[key].Text
	}
	_, _, err := c.learnable()
	return err
}

// learnable looks up the parts that every environment shares.
func (c *Config) learnable() (*policy.Interface, rewards.Func, error) {
	in, err := policy.NewInterface(c.Policy.Spec, c.parts.Features...)
	if err != nil {
		return nil, nil, err
	}
	reward, err := rewards.New(c.Reward, c.parts.Rewards...)
	return in, reward, err
}

// locate adds, to an error that starts with a key, the place where that key was set.
func (c *Config) locate(err error) error {
	if err == nil {
		return nil
	}
	if key, _, _ := strings.Cut(err.Error(), ":"); c.origins[key] != "" {
		return input.Errorf("%s: %w", c.origins[key], err)
	}
	return err
}
