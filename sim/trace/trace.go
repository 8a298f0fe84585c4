// Package trace describes a link's capacity over time, reads such descriptions from files, and
// generates them.
package trace

import (
	"sort"
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// Trace is a link's capacity as a step function that repeats after [Trace.Duration]. It may also
// state the path's round trip, loss and queue. Make one with a [Builder]; after that it is read
// only, and safe for concurrent use.
type Trace struct {
	Name   string // the file's path, or the source that made it
	Group  string // the folder that holds the file, or the generator's family
	Format string
	Units  string   // of the file's times and rates, as in "ms, kbit/s"
	Notes  []string // what the reader had to assume or leave out

	// RTT and Loss are step functions that start at time zero and repeat with the trace. They are
	// empty, and Queue is zero, where the source does not state them.
	RTT   []Step[time.Duration]
	Loss  []Step[float64]
	Queue int // packets

	segments []Segment
	recorded bool
}

// Step is a value that holds from Start until the next step.
type Step[T any] struct {
	Start time.Duration
	Value T
}

// Segment is a stretch of constant capacity that begins where the one before it ends.
type Segment struct {
	End  time.Duration
	Rate units.Rate
	bits float64 // the capacity from time zero to End
}

// Builder makes a trace from stretches of constant capacity. The zero value is ready.
type Builder struct{ segments []Segment }

// Add appends a stretch of length d. One that has no length is ignored.
func (b *Builder) Add(d time.Duration, rate units.Rate) {
	if d <= 0 {
		return
	}
	next := Segment{End: d, Rate: rate, bits: float64(rate) * d.Seconds()}
	if n := len(b.segments); n > 0 {
		last := &b.segments[n-1]
		next.End += last.End
		next.bits += last.bits
		if last.Rate == rate {
			*last = next
			return
		}
	}
	b.segments = append(b.segments, next)
}

// Duration returns the length of what has been added.
func (b *Builder) Duration() time.Duration {
	if len(b.segments) == 0 {
		return 0
	}
	return b.segments[len(b.segments)-1].End
}

// Trace returns the trace, which needs at least one stretch. The builder must not be used again.
func (b *Builder) Trace(name string) *Trace { return &Trace{Name: name, segments: b.segments} }

// Fixed returns a link of constant capacity.
func Fixed(rate units.Rate, d time.Duration) *Trace {
	var b Builder
	b.Add(d, rate)
	t := b.Trace("fixed:" + rate.String())
	t.Group, t.Format = "fixed", "fixed"
	return t
}

// Segments returns one period of the trace. The caller must not change it.
func (t *Trace) Segments() []Segment { return t.segments }

// Duration returns the length of one period.
func (t *Trace) Duration() time.Duration { return t.segments[len(t.segments)-1].End }

// Index returns which segment holds the given time, from zero up to Duration.
func (t *Trace) Index(at time.Duration) int {
	return sort.Search(len(t.segments)-1, func(i int) bool { return t.segments[i].End > at })
}

// Bits returns the capacity from time zero to the given time, which may lie in a later period.
func (t *Trace) Bits(to time.Duration) float64 {
	whole := 0.0
	if last := &t.segments[len(t.segments)-1]; to >= last.End {
		whole = float64(to/last.End) * last.bits
		to %= last.End
	}
	s := &t.segments[t.Index(to)]
	return whole + s.bits - float64(s.Rate)*float64(s.End-to)*1e-9
}

// Cut returns the part of the trace between two times, which may lie in later periods.
func (t *Trace) Cut(from, to time.Duration) *Trace {
	var b Builder
	for at := from; at < to; {
		within := at % t.Duration()
		s := &t.segments[t.Index(within)]
		d := min(s.End-within, to-at)
		b.Add(d, s.Rate)
		at += d
	}
	cut := *t
	cut.segments, cut.RTT, cut.Loss = b.segments, cutSteps(t.RTT, t.Duration(), from, to), cutSteps(t.Loss, t.Duration(), from, to)
	return &cut
}

func cutSteps[T any](steps []Step[T], period, from, to time.Duration) (cut []Step[T]) {
	for base := from - from%period; base < to && len(steps) > 0; base += period {
		for _, s := range steps {
			if s.Start += base - from; s.Start <= 0 {
				cut = append(cut[:0], Step[T]{0, s.Value})
			} else if s.Start < to-from {
				cut = append(cut, s)
			}
		}
	}
	return cut
}

// Scale returns the trace with its capacity multiplied by a factor.
func (t *Trace) Scale(factor float64) *Trace {
	var b Builder
	for _, s := range t.segments {
		b.Add(s.End-b.Duration(), s.Rate.Scale(factor))
	}
	scaled := *t
	scaled.segments = b.segments
	return &scaled
}

// Mean returns the mean capacity from one time to a later one.
func (t *Trace) Mean(from, to time.Duration) units.Rate {
	return units.Rate(max(0, t.Bits(to)-t.Bits(from)) * 1e9 / float64(max(to-from, 1)))
}
