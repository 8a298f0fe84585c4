package bridge

import (
	"fmt"
	"math"
	"sync"

	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

const (
	maxEnvs = 1 << 16
	// callsOfAWorker is the fewest calls whose steps take longer than waking a thread does.
	callsOfAWorker = 16
)

// Gymnasium's rules for what follows the end of an episode.
const (
	nextStep = "NextStep" // the next step ignores its action, and starts another
	sameStep = "SameStep" // another starts at once
	disabled = "Disabled" // the caller resets it
)

// What [Batch.Reset] does to a call.
const (
	keep     = iota
	goOn     // to the seed that follows its last
	fromSeed // in [Arrays.Seeds]
)

// Arrays are the caller's memory. Each has a row for each call.
type Arrays struct {
	Actions      []float32
	Resets       []uint8
	Seeds        []uint64 // of the episodes in progress
	Observations []float32
	Rewards      []float64
	Truncated    []bool
	// These rows are written as an episode ends.
	Final   []float32
	Metrics []metrics.Values
}

// Batch is a set of calls that step together, by Gymnasium's rules.
type Batch struct {
	Size, Width, ActionWidth int // calls, and the numbers in an observation and an action

	mu        sync.Mutex // Python's threads may share an environment
	calls     []slot
	choices   int
	autoreset string
	workers   int
}

type slot struct {
	*env.Call
	observation    []float32 // with the ground truth
	running, ended bool      // neither before the first reset, nor after an error
}

type batchRequest struct {
	choice
	Envs      int    `json:"envs"`
	Workers   int    `json:"workers"`
	Truth     bool   `json:"truth"`
	Autoreset string `json:"autoreset"`
}

// shapes describes what a policy observes and does.
type shapes struct {
	Features []string `json:"features"` // a name for each number
	Choices  int      `json:"choices"`
	Dims     int      `json:"dims"`
	Step     float64  `json:"step"` // in seconds
}

func shapesOf(in *policy.Interface) shapes {
	return shapes{Features: in.Layout.Names(), Choices: in.Map.Space.Choices, Dims: in.Map.Space.Dims, Step: in.Spec.Step.Seconds()}
}

type opened struct {
	shapes
	Handle  Handle   `json:"handle"`
	Width   int      `json:"width"`
	Metrics []string `json:"metrics"`
	Notes   []string `json:"notes"`
}

func openBatch(r batchRequest) (o opened, err error) {
	switch {
	case r.Envs < 1 || r.Envs > maxEnvs:
		return o, input.Errorf("num_envs: %d is out of range; give from 1 to %d", r.Envs, maxEnvs)
	case r.Workers < 0:
		return o, input.Errorf("workers: %d is out of range; give at least 1, or 0 to have it chosen", r.Workers)
	}
	c, in, err := r.loadInterface()
	if err != nil {
		return o, err
	}
	o.Notes, c.Warn = c.Idle(), func(note string) { o.Notes = append(o.Notes, note) }
	sources, err := c.OpenTraces()
	if err != nil {
		return o, err
	}
	newEnv, err := c.Envs(sources)
	if err != nil {
		return o, err
	}
	b := &Batch{Size: r.Envs, calls: make([]slot, r.Envs), autoreset: r.Autoreset, workers: min(r.Workers, r.Envs)}
	for i := range b.calls {
		call := newEnv().(*env.Call)
		b.calls[i] = slot{Call: call, observation: make([]float32, call.Spaces().Size())}
	}
	spaces := b.calls[0].Spaces()
	if b.Width, b.ActionWidth, b.choices = spaces.Visible, spaces.Actions.Width(), spaces.Actions.Choices; r.Truth {
		b.Width = spaces.Size()
	}
	if b.workers == 0 {
		b.workers = max(1, min(parallel.Workers(0), r.Envs/callsOfAWorker))
	}
	for m := range metrics.Count {
		o.Metrics = append(o.Metrics, m.String())
	}
	o.shapes, o.Width, o.Handle = shapesOf(in), b.Width, hold(b)
	return o, nil
}

// Reset starts an episode in each call that a.Resets marks.
func (b *Batch) Reset(a *Arrays) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return parallel.For(b.workers, b.Size, func(_, i int) error {
		if a.Resets[i] == keep {
			return nil
		}
		a.Rewards[i], a.Truncated[i] = 0, false
		return b.begin(a, i, a.Resets[i] == goOn)
	})
}

func (b *Batch) begin(a *Arrays, i int, next bool) error {
	if next {
		a.Seeds[i] = seeds.Derive(a.Seeds[i], goOn)
	}
	s := &b.calls[i]
	s.running, s.ended = false, false
	err := s.Reset(s.observation, a.Seeds[i])
	s.running = err == nil
	copy(b.row(a.Observations, i), s.observation)
	return err
}

func (b *Batch) row(all []float32, i int) []float32 { return all[i*b.Width:][:b.Width] }

// Step advances every call, or none if an action is refused.
func (b *Batch) Step(a *Arrays) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	for i := range b.calls {
		if err := b.check(a, i); err != nil {
			if b.Size > 1 {
				err = fmt.Errorf("environment %d: %w", i, err)
			}
			return err
		}
	}
	return parallel.For(b.workers, b.Size, func(_, i int) error { return b.step(a, i) })
}

func (b *Batch) action(a *Arrays, i int) []float32 {
	return a.Actions[i*b.ActionWidth:][:b.ActionWidth]
}

func (b *Batch) check(a *Arrays, i int) error {
	switch s := &b.calls[i]; {
	case s.running:
		return checkAction(b.action(a, i), b.choices)
	case s.ended && b.autoreset == nextStep:
		return nil
	}
	return input.Errorf("no episode is in progress; call reset first")
}

// checkAction passes a continuous action beyond its limits, as a Gaussian policy gives them.
func checkAction[T float32 | float64](action []T, choices int) error {
	for _, a := range action {
		switch x := float64(a); {
		case math.IsNaN(x) || math.Abs(x) > math.MaxFloat32:
			return input.Errorf("the action is %v; give finite numbers", action)
		case choices > 0 && (x != math.Trunc(x) || x < 0 || x >= float64(choices)):
			return input.Errorf("the action is %v; give a whole number from 0 to %d", a, choices-1)
		}
	}
	return nil
}

func (b *Batch) step(a *Arrays, i int) error {
	s := &b.calls[i]
	if s.ended {
		a.Rewards[i], a.Truncated[i] = 0, false
		return b.begin(a, i, true)
	}
	s.running = false // until the step is known to be whole
	r, err := s.Step(s.observation, b.action(a, i))
	if err != nil {
		return err
	}
	s.running, s.ended = !r.Truncated, r.Truncated
	a.Rewards[i], a.Truncated[i] = r.Reward, r.Truncated
	copy(b.row(a.Observations, i), s.observation)
	if !r.Truncated {
		return nil
	}
	copy(b.row(a.Final, i), s.observation)
	if a.Metrics[i] = s.Sim().Metrics(); b.autoreset == sameStep {
		return b.begin(a, i, true)
	}
	return nil
}
