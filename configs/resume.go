package configs

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

// changedDefaults are the keys whose default, or whose value in a preset, is no longer the first release's.
var changedDefaults = append([]string{"receiver.feedback", "reward.name", "video.profile"}, wholeTables...)

var wholeTables = []string{"traces.max_gap", "traces.split_column"}

// keepOldDefaults gives those keys the values that the run in dir was started with, unless the user
// has set them. So the command that started a run under an earlier release also resumes it.
func (c *Config) keepOldDefaults(dir string) error {
	stored, err := settingsOf(filepath.Clean(dir) + string(filepath.Separator))
	if err != nil {
		return nil //nolint:nilerr // the checkpoint says what the run was started with, and its config.yaml is written anew
	}
	// The first release took each table as one trace, and its configs lack these keys.
	if len(stored) > 0 && !slices.ContainsFunc(stored, func(s setting) bool { return s.key == "traces.max_gap" }) {
		for _, key := range wholeTables {
			stored = append(stored, setting{key: key, items: []string{"none"}, origin: dir})
		}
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
