package configs

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

// changedDefaults are the keys whose default, or whose value in a preset, is no longer the first release's.
var changedDefaults = []string{"receiver.feedback", "reward.name"}

// keepOldDefaults gives those keys the values that the run in dir was started with, unless the user
// has set them. So the command that started a run under an earlier release also resumes it.
func (c *Config) keepOldDefaults(dir string) error {
	stored, err := settingsOf(filepath.Clean(dir) + string(filepath.Separator))
	if err != nil {
		return nil //nolint:nilerr // the checkpoint says what the run was started with, and its config.yaml is written anew
	}
	varied := maps.Clone(c.varied) // which a new value for the same key would remove
	err = c.setAll(slices.DeleteFunc(stored, func(s setting) bool {
		origin := c.origins[s.key]
		usersOwn := origin != "" && !strings.HasPrefix(origin, presetLabel)
		return usersOwn || !slices.Contains(changedDefaults, s.key)
	}))
	c.varied = varied
	return err
}
