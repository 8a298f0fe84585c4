package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/sim/trace"
)

// stepper reads a repeating step function, quickly while time stays within one step.
type stepper[T time.Duration | float64] struct {
	steps    []trace.Step[T]
	length   time.Duration
	offset   time.Duration
	index    int
	from, to time.Duration // when value holds
	value    T

	constant T // the value, if there are no steps
	shift    T // added while shifted holds
	shifted  span
}

// reset prefers the user's value to the trace's steps, and those to the default.
func (s *stepper[T]) reset(user *T, steps []trace.Step[T], length, offset time.Duration, fallback T) {
	switch {
	case user != nil:
		*s = stepper[T]{constant: *user}
	case len(steps) == 0:
		*s = stepper[T]{constant: fallback}
	default:
		*s = stepper[T]{steps: steps, length: length, offset: offset}
	}
}

// shiftBy adds to the value during a span of the call.
func (s *stepper[T]) shiftBy(shift T, during span) {
	s.shift = shift
	s.shifted = during
}

// unshifted is at, without the shift.
func (s *stepper[T]) unshifted(t time.Duration) T {
	if s.shifted.holds(t) {
		return s.at(t) - s.shift
	}
	return s.at(t)
}

func (s *stepper[T]) at(t time.Duration) T {
	if t >= s.to || t < s.from {
		s.seek(t)
	}
	return s.value
}

func (s *stepper[T]) seek(t time.Duration) {
	s.value, s.from, s.to = s.constant, -never, never
	if len(s.steps) > 0 {
		s.seekStep(t)
	}
	if s.shift == 0 {
		return
	}
	if s.shifted.holds(t) {
		s.value += s.shift
	}
	around := s.shifted.around(t)
	s.from = max(s.from, around.from)
	s.to = min(s.to, around.until)
}

func (s *stepper[T]) seekStep(t time.Duration) {
	within := wrap(t+s.offset, s.length)
	if within < s.steps[s.index].Start {
		s.index = 0
	}
	for s.index+1 < len(s.steps) && s.steps[s.index+1].Start <= within {
		s.index++
	}
	s.value, s.from, s.to = s.steps[s.index].Value, t-within+s.steps[s.index].Start, t-within+s.length
	if s.index+1 < len(s.steps) {
		s.to = t - within + min(s.steps[s.index+1].Start, s.length)
	}
}

// least returns a value that none is below.
func (s *stepper[T]) least() T {
	least := s.unshifted(0)
	for _, step := range s.steps {
		least = min(least, step.Value)
	}
	return least + min(s.shift, 0)
}

// wrap returns where in a repeating period a time falls, also a time before zero.
func wrap(t, period time.Duration) time.Duration { return (t%period + period) % period }
