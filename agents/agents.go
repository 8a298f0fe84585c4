// Package agents says what the trainer needs of a learning algorithm. An agent owns its update
// rule and nothing else; the algorithms are in the packages below this one.
package agents

import (
	"errors"

	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/policy"
)

// Agent improves a model a little at a time.
type Agent interface {
	// Iterate does one round of learning. Progress is the share of the budget already spent, for
	// schedules. After an error the agent must not be saved.
	Iterate(progress float64) (Report, error)
	// Model returns a copy of the model as it is now.
	Model() policy.Model
	// Save stores all that Restore needs to go on exactly as if there had been no break.
	Save(*checkpoints.State)
	Restore(*checkpoints.State) error
}

// Continuer is an agent that can start from a trained model, which fits its environments.
type Continuer interface {
	// Continue is called before the first Iterate, and before Restore.
	Continue(policy.Model) error
}

// Report describes one round.
type Report struct {
	Steps int                // of the budget that it spent
	Stats map[string]float64 // diagnostics by name
}

// Setup is what every agent is given.
type Setup struct {
	NewEnv func() env.Env
	// Interface is what the policy observes and how it acts. Controller looks up a policy by name: a
	// built-in, a run folder, a policy file or a program's own. Both are nil on a task that is not a call.
	Interface  *policy.Interface
	Controller func(name string) (func() control.Controller, error)

	Network Network
	Seed    uint64
	Workers int // zero means one for each core; results do not depend on it
}

// Taught returns a factory of environments in which the named expert also labels each step. Each is an [*env.Call],
// and so [env.Taught].
func (s Setup) Taught(teacher string) (func() env.Env, error) {
	if _, ok := s.NewEnv().(*env.Call); !ok || s.Controller == nil {
		return nil, errors.New("a teacher needs simulated calls")
	}
	newTeacher, err := s.Controller(teacher)
	if err != nil {
		return nil, err
	}
	return func() env.Env {
		call := s.NewEnv().(*env.Call)
		call.Shadow(newTeacher())
		return call
	}, nil
}

// Schedule says how a setting changes over the budget.
type Schedule string

// Factor returns what the setting is multiplied by at the given progress, from 0 to 1.
func (s Schedule) Factor(progress float64) float64 {
	if s == "linear" {
		return max(1-progress, 0)
	}
	return 1
}
