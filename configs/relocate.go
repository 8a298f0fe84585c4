package configs

import "github.com/rtcgym/rtcgym/internal/schema"

// Relocated is [Config.Resolved] for files that have moved. Each absolute path that has [Files] is
// replaced by what move returns for it.
func (c *Config) Relocated(move func(path string) string) []byte {
	change := func(name string) string {
		if Files(name) == nil {
			return name
		}
		return move(name)
	}
	return writeYAML(false, func(visit func(*schema.Field, []string)) {
		c.anchored().entries(func(f *schema.Field, items []string) {
			switch {
			case f.Key == sourcesKey:
				moved := make([]string, len(items))
				for i, item := range items {
					moved[i] = change(item)
				}
				items = moved
			case c.isPath(f.Key):
				items = mapChoices(items, change)
			}
			visit(f, items)
		})
	})
}

// Adopt takes into the config what [Config.Training] takes from the policy of train.from. A file
// of the config then trains the same, although it cannot tell which keys were left unset.
func (c *Config) Adopt() error {
	_, err := c.adopt("")
	return c.locate(err)
}
