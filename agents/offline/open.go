package offline

import (
	"os"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/input"
)

// OpenBC is [NewBC] on datasets that it opens. They stay open for as long as the agent is in use.
func OpenBC(cfg Config, files agents.LogFiles, setup agents.Setup) (*Agent, error) {
	return open("bc", files, func(logs Logs) (*Agent, error) { return NewBC(cfg, logs, setup) })
}

// OpenIQL is the same for [NewIQL].
func OpenIQL(cfg IQLConfig, files agents.LogFiles, setup agents.Setup) (*Agent, error) {
	return open("iql", files, func(logs Logs) (*Agent, error) { return NewIQL(cfg, logs, setup) })
}

// open makes an agent that has held-out calls to be validated on. Only some of those become traces,
// so memory does not grow with the datasets.
func open(name string, files agents.LogFiles, create func(Logs) (*Agent, error)) (*Agent, error) {
	if len(files.Paths) == 0 || slices.ContainsFunc(files.Paths, isGenerator) {
		return nil, input.Errorf("the agent %s learns from logged calls alone; give --traces calls.parquet, from 'rtcgym logs ingest' or 'rtcgym eval --policy gcc --record calls.parquet'", name)
	}
	dataset, err := datasets.Open(files.Paths...)
	if err != nil {
		return nil, err
	}
	a, err := create(Logs{Dataset: dataset, Reward: files.Reward, Holdout: files.Holdout, SkipUnfit: files.SkipUnfit, Warn: files.Warn})
	if err == nil && len(a.HeldOut()) == 0 {
		err = input.Errorf("no held-out call makes a trace to validate on; use calls that have capacity_bps, receive_bps or send_bps")
	}
	if err != nil {
		dataset.Close()
		return nil, err
	}
	for _, t := range a.HeldOut() {
		if len(t.Notes) > 0 && files.Warn != nil {
			files.Warn("validation plays the links of logged calls, and in " + t.Name + " " + t.Notes[0])
			break
		}
	}
	return a, nil
}

// isGenerator reports whether a source names simulated links, and not a file.
func isGenerator(source string) bool {
	_, err := os.Stat(source)
	return err != nil && (strings.HasPrefix(source, "synthetic:") || strings.HasPrefix(source, "fixed:"))
}
