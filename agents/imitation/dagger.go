// Package imitation learns from an expert by DAgger (Ross et al., 2011). In each round a mixture of
// the expert and the student acts, the expert labels every state that they reach, and the student
// is fitted to the samples of all the rounds so far.
//
// The result depends on the seed and not on the number of workers. A round starts new episodes,
// so a checkpoint holds only the samples and the student.
package imitation

import (
	"math"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
)

const (
	envStream = iota
	mixStream
	keepStream
	explainStream
)

// maxFloats limits the samples, and a round's, to 1 GiB each.
const maxFloats = 1 << 28

// Student is a model that learns from samples.
type Student interface {
	Needs() Needs
	// Fit makes one pass over the samples, and returns its diagnostics, if any.
	Fit(data *Dataset, at Stage) (map[string]float64, error)
	// Model returns a copy of the model as it is now. It is also called before the first Fit.
	Model() policy.Model
	Save(*checkpoints.State)
	Restore(*checkpoints.State) error
}

// Needs is what a student asks of the agent.
type Needs struct {
	// Passes is how many times Fit is called in each round, at least 1. The trainer can validate and
	// save after each.
	Passes int
	Recent int // earlier steps of its episode that a sample remembers
}

// Stage says how far training has come. Round and Pass count from zero.
type Stage struct {
	Round, Pass int
	Progress    float64 // the share of the budget already spent
}

// Agent is a DAgger learner.
type Agent struct {
	cfg       Rounds
	setup     agents.Setup
	spaces    env.Spaces
	expert    string // its name, if it has one
	newLesson func() Lesson
	student   Student
	data      *Dataset
	at        Stage
	reward    float64 // a step, in the last round
}

// New returns an agent with the expert and the student that the config names.
func New(cfg Config, setup agents.Setup) (*Agent, error) {
	if err := schema.Check(&cfg); err != nil {
		return nil, input.Errorf("agent.%w", err)
	}
	newLesson, err := lessons(cfg.Expert, setup)
	if err != nil {
		return nil, input.Errorf("agent.expert: %w", err)
	}
	student, err := newStudent(cfg, setup)
	if err != nil {
		return nil, err
	}
	a, err := Teach(cfg.Rounds, setup, newLesson, student)
	if err == nil {
		a.expert = cfg.Expert
	}
	return a, err
}

// Teach returns an agent for any lesson and any student. It does not use the setup's environments.
func Teach(cfg Rounds, setup agents.Setup, newLesson func() Lesson, student Student) (*Agent, error) {
	if err := schema.Check(&cfg); err != nil {
		return nil, input.Errorf("agent.%w", err)
	}
	a := &Agent{cfg: cfg, setup: setup, spaces: newLesson().Spaces(), newLesson: newLesson, student: student}
	a.data = newDataset(a.spaces, student.Needs().Recent)
	switch most := maxFloats / a.data.stride; {
	case cfg.Samples > most:
		return nil, input.Errorf("agent.samples: %d samples need over 1 GiB; give at most %d", cfg.Samples, most)
	case cfg.RoundSteps > most:
		return nil, input.Errorf("agent.round_steps: %d samples need over 1 GiB; give at most %d", cfg.RoundSteps, most)
	}
	return a, nil
}

// Iterate makes one of the student's passes. The first of a round collects that round's samples,
// and each spends an equal part of the round's steps.
func (a *Agent) Iterate(progress float64) (agents.Report, error) {
	passes := a.student.Needs().Passes
	report := agents.Report{
		Steps: a.cfg.RoundSteps*(a.at.Pass+1)/passes - a.cfg.RoundSteps*a.at.Pass/passes,
		Stats: map[string]float64{"round": float64(a.at.Round + 1)},
	}
	if a.at.Pass == 0 {
		beta := a.beta()
		fresh, t, err := a.collect(a.student.Model(), beta, a.cfg.RoundSteps, seeds.Derive(a.setup.Seed, envStream, uint64(a.at.Round)))
		if err != nil {
			return agents.Report{}, err
		}
		a.data.absorb(fresh, a.cfg.Samples, seeds.New(a.setup.Seed, keepStream, uint64(a.at.Round)))
		a.reward, report.Steps = t.reward/t.steps, report.Steps+t.fallback
		report.Stats["beta"], report.Stats["samples"] = beta, float64(a.data.Len())
		if a.at.Round > 0 { // the student has not yet seen these states
			report.Stats["agreement"], report.Stats["mistake_cost"] = t.agreed/t.steps, t.cost/t.steps
		}
	}
	a.at.Progress, report.Stats["reward"] = progress, a.reward
	stats, err := a.student.Fit(a.data, a.at)
	for name, value := range stats {
		report.Stats[name] = value
	}
	if a.at.Pass++; a.at.Pass == passes {
		a.at = Stage{Round: a.at.Round + 1}
	}
	return report, err
}

// beta returns the expert's share of this round's actions.
func (a *Agent) beta() float64 {
	if a.at.Round == 0 {
		return 1
	}
	return a.cfg.Beta * math.Pow(a.cfg.BetaDecay, float64(a.at.Round-1))
}

// Model implements [agents.Agent].
func (a *Agent) Model() policy.Model { return a.student.Model() }

// Save implements [agents.Agent].
func (a *Agent) Save(s *checkpoints.State) {
	a.exchange(s.Put)
	s.PutFloats("dagger.samples", a.data.rows)
	a.student.Save(s)
}

// Restore implements [agents.Agent].
func (a *Agent) Restore(s *checkpoints.State) error {
	a.exchange(s.Get)
	if a.data.rows = s.Floats("dagger.samples"); s.Err() != nil {
		return s.Err()
	}
	return a.student.Restore(s)
}

func (a *Agent) exchange(value func(string, any)) {
	value("dagger.stage", &a.at)
	value("dagger.reward", &a.reward)
	value("dagger.seen", &a.data.seen)
}
