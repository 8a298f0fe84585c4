package cli

import (
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/internal/input"
)

const maxWorkers = 4096

// configFlags are the flags that choose and change a config.
type configFlags struct {
	config      string
	traces, set []string
	seed        uint64
	workers     int

	readsEnvironment bool // as a command does, and not a program that embeds one
	environment      []configs.Setting
}

// addSettings adds the flags that every reader of a config has.
func (f *configFlags) addSettings(cmd *cobra.Command) {
	f.readsEnvironment = true
	cmd.Flags().StringVar(&f.config, "config", "", "a preset such as quickstart, a YAML, TOML or JSON file, or a run folder")
	cmd.Flags().StringArrayVar(&f.set, "set", nil, "change one `KEY=VALUE`; 'rtcgym config' lists the keys")
}

// addAll adds the flags of a command that simulates calls.
func (f *configFlags) addAll(cmd *cobra.Command) {
	f.addSettings(cmd)
	cmd.Flags().StringArrayVar(&f.traces, "traces", nil, "a `SRC`: a file, folder or glob, fixed:3Mbps, or synthetic:mixed")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "the seed of every random draw")
	cmd.Flags().IntVar(&f.workers, "workers", 0, "goroutines to use; results do not depend on it (default: one a core)")
}

// load reads the config. Arguments are further traces, as a shell makes of --traces dir/*.
func (f *configFlags) load(cmd *cobra.Command, args []string) (*configs.Config, error) {
	if len(f.traces) == 0 {
		if err := noArgs(cmd, args); err != nil {
			return nil, err
		}
	}
	if err := checkWorkers(f.workers); err != nil {
		return nil, err
	}
	overrides := f.set
	if cmd.Flags().Changed("seed") {
		overrides = append(overrides, "seed="+strconv.FormatUint(f.seed, 10))
	}
	settings, err := configs.ParseOverrides(overrides)
	if err != nil {
		return nil, err
	}
	if f.readsEnvironment {
		f.environment = partsOf(cmd).Environment(warner(cmd))
	}
	c, err := partsOf(cmd).LoadWith(f.config, "", slices.Concat(f.environment, settings)...)
	if err != nil {
		return nil, err
	}
	if len(f.traces) > 0 {
		c.Traces.Sources = append(f.traces, args...)
	}
	c.Workers, c.Warn = f.workers, warner(cmd)
	for _, note := range c.Idle() {
		c.Warn(note)
	}
	return c, nil
}

// asOverrides spells settings as --set takes them.
func asOverrides(settings []configs.Setting) (overrides []string) {
	for _, s := range settings {
		overrides = append(overrides, s.Key()+"="+s.Values[0])
	}
	return overrides
}

func checkWorkers(workers int) error {
	if workers < 0 || workers > maxWorkers {
		return input.Errorf("--workers: %d is out of range; give from 1 to %d, or 0 for one a core", workers, maxWorkers)
	}
	return nil
}
