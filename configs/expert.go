package configs

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/trainer"
)

// expert returns the policy that the agent imitates, or the zero value.
func (c *Config) expert() agents.Expert {
	if imitator, ok := c.agent.settings().(agents.Imitator); ok {
		return imitator.Imitates()
	}
	return agents.Expert{}
}

// inherit applies the settings again, if the agent asks for it, with its expert's own ranked
// above a preset's and below the user's.
func (c *Config) inherit(settings []setting) error {
	expert := c.expert()
	isStored := filepath.IsAbs(expert.Name) || isTrained(expert.Name)
	if !expert.Inherit || !isStored {
		return nil
	}
	stored, err := policy.Load(expert.Name, c.parts.Features...)
	if err != nil {
		return nil //nolint:nilerr // training reports it; a finished run does not need its expert
	}
	inherited, err := settingsOf(expert.Name)
	if err != nil {
		return input.Errorf("%w; or set agent.inherit to false", err)
	}
	inherited = slices.DeleteFunc(inherited, isOwnToRun)
	firstOwn := slices.IndexFunc(settings, func(s setting) bool { return !strings.HasPrefix(s.origin, presetLabel) })
	if firstOwn < 0 {
		firstOwn = len(settings)
	}

	fresh := defaults()
	fresh.Name = c.Name
	fresh.parts = c.parts
	fresh.agent = c.agent
	*c = *fresh
	if err := c.setAll(slices.Concat(settings[:firstOwn], inherited)); err != nil {
		return err
	}
	c.Policy.Spec = stored.Spec
	return c.setAll(settings[firstOwn:])
}

// settingsOf returns what a policy was trained with: a run's config, or a built-in policy's preset.
// A lone file has none.
func settingsOf(name string) ([]setting, error) {
	path := filepath.Join(name, trainer.ConfigFile)
	if isTrained(name) {
		path = "general" // which its tree inherits from too
	} else if !exists(path) {
		return nil, nil
	}
	doc, err := open(path, "")
	if err != nil {
		return nil, err
	}
	return doc.settings(0, new([]string))
}

// isOwnToRun reports whether a setting says how a run learned, and not what it learned on.
func isOwnToRun(s setting) bool {
	key := strings.ToLower(s.key)
	return strings.HasPrefix(key, "agent.") || slices.Contains([]string{"seed", fromKey, "train.steps", "train.validations", "train.keep_last", "train.checkpoint"}, key)
}

// spareExpert keeps a run in dir from writing over its expert.
func (c *Config) spareExpert(dir string) error {
	expert := c.expert()
	if !filepath.IsAbs(expert.Name) {
		return nil
	}
	isFileInDir := sameFile(filepath.Dir(expert.Name), dir) && !isFolder(expert.Name)
	if sameFile(expert.Name, dir) || isFileInDir {
		return input.Errorf("%s: the run would write over its expert; choose another folder with --out", expert.Key)
	}
	return nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
