package configs

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/imitation"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/trainer"
)

const expertKey = "agent.expert"

// storedExpert returns the settings of a DAgger agent whose expert is a path or a built-in trained policy, or else nil.
func (c *Config) storedExpert() *imitation.Config {
	if keys, ok := c.agent.(*agentKeys[imitation.Config, *imitation.Agent]); ok && (filepath.IsAbs(keys.Agent.Settings.Expert) || isTrained(keys.Agent.Settings.Expert)) {
		return &keys.Agent.Settings
	}
	return nil
}

// inherit applies the settings again, if agent.inherit asks for it, with the expert's own ranked
// above a preset's and below the user's.
func (c *Config) inherit(settings []setting) error {
	dagger := c.storedExpert()
	if dagger == nil || !dagger.Inherit {
		return nil
	}
	expert, err := policy.Load(dagger.Expert, c.parts.Features...)
	if err != nil {
		return nil //nolint:nilerr // training reports it; a finished run does not need its expert
	}
	taught, err := settingsOf(dagger.Expert)
	if err != nil {
		return input.Errorf("%w; or set agent.inherit to false", err)
	}
	own := slices.IndexFunc(settings, func(s setting) bool { return !strings.HasPrefix(s.origin, presetLabel) })
	if own < 0 {
		own = len(settings)
	}
	again := defaults()
	again.Name, again.parts, again.agent = c.Name, c.parts, c.agent
	err = again.setAll(slices.Concat(settings[:own], slices.DeleteFunc(taught, isOwnToRun)))
	if again.Policy.Spec = expert.Spec; err == nil {
		err = again.setAll(settings[own:])
	}
	*c = *again
	return err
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
	dagger := c.storedExpert()
	if dagger == nil || isTrained(dagger.Expert) {
		return nil
	}
	if sameFile(dagger.Expert, dir) || sameFile(filepath.Dir(dagger.Expert), dir) && !isFolder(dagger.Expert) {
		return input.Errorf("%s: the run would write over its expert; choose another folder with --out", expertKey)
	}
	return nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// Explain writes what the agent of a finished run has to say about its best policy into the run's
// folder, and returns a summary to print. That is empty if the agent has nothing to say.
func (c *Config) Explain(ctx context.Context, t *Training) (string, error) {
	explainer, ok := t.Agent.(agents.Explainer)
	if !ok {
		return "", nil
	}
	best, err := policy.Load(t.Dir, c.parts.Features...)
	if err != nil {
		return "", err
	}
	e, err := explainer.Explain(best.Model, func(newController func() control.Controller) (float64, error) {
		results, err := t.Validation.Run(ctx, evaluate.Contender{Name: "validation", New: newController})
		if err != nil {
			return 0, err
		}
		return evaluate.Mean(results[0])[metrics.Reward], nil
	})
	if err != nil || e.Summary == "" {
		return "", err
	}
	dir, names := filepath.Join(t.Dir, trainer.ModelDir), []string{}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	for name, data := range e.Files {
		if err := atomicfile.Write(filepath.Join(dir, name), data); err != nil {
			return "", err
		}
		names = append(names, name)
	}
	slices.Sort(names)
	summary := fmt.Sprintf("%s\nThe run's folder %s/ holds this summary, and %s.\n\n", e.Summary, trainer.ModelDir, strings.Join(names, " and "))
	return summary, atomicfile.Write(filepath.Join(dir, "summary.txt"), []byte(e.Summary))
}
