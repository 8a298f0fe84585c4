package agents

// Imitator is the settings of an agent that learns from another policy. A run does not write over that policy.
type Imitator interface {
	Imitates() Expert
}

// Expert names the policy that an agent learns from.
type Expert struct {
	Key  string // the config's key that names it
	Name string // as for [Setup.Controller]
	// Inherit makes a trained expert's features, actions, traces, scenario and reward the run's defaults.
	Inherit bool
}
