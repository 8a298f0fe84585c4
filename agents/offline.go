package agents

import (
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim/trace"
)

// Offline is an agent that learns from logged calls. Its [Setup] has no NewEnv.
type Offline interface {
	Agent
	// HeldOut returns the links of some calls that it does not learn from, to validate it on.
	HeldOut() []*trace.Trace
	// Digest identifies the logs by their contents. A resumed run must have the same.
	Digest() string
}

// LogFiles names the datasets that an [Offline] agent learns from.
type LogFiles struct {
	Paths   []string
	Reward  rewards.Func
	Holdout float64 // the share of the calls that is kept out of training
	// SkipUnfit leaves out, with a note, the calls that lack something; otherwise one is an error.
	SkipUnfit bool
	Warn      func(string) // may be nil
}
