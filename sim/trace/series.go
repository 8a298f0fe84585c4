package trace

import (
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// point is one measurement of a link.
type point struct {
	at, length time.Duration // the length is zero unless it is stated
	rate       units.Rate
	rtt, loss  float64 // ms and a ratio; NaN where there is none
}

// series is the measurements of one session, in order of time.
type series []point

// add appends a point, or puts it in the place of a last one that has its time, and reports which.
func (s *series) add(p point) (replaced bool) {
	n := len(*s)
	if n == 0 || (*s)[n-1].at != p.at {
		*s = append(*s, p)
		return false
	}
	last := &(*s)[n-1]
	if math.IsNaN(p.rtt) {
		p.rtt = last.rtt
	}
	if math.IsNaN(p.loss) {
		p.loss = last.loss
	}
	*last = p
	return true
}

// lastStep returns the time between the last two points, or zero.
func (s series) lastStep() time.Duration {
	if len(s) < 2 {
		return 0
	}
	return s[len(s)-1].at - s[len(s)-2].at
}

// usualStep returns the median time between points.
func (s series) usualStep() time.Duration {
	if len(s) < 2 {
		return 0
	}
	steps := make([]time.Duration, len(s)-1)
	for i := range steps {
		steps[i] = s[i+1].at - s[i].at
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

// gaps returns the points before which nothing was measured for long. A zero limit is left to the usual step.
func (s series) gaps(usual, limit time.Duration) (at []int) {
	for i := 1; i < len(s); i++ {
		uncovered := s[i].at - s[i-1].at - s[i-1].length
		if limit > 0 && uncovered > limit || limit == 0 && table.IsGap(uncovered, usual) {
			at = append(at, i)
		}
	}
	return at
}

// overlaps reports whether a point's stated length runs well past the next point.
func (s series) overlaps(i int) bool { return s[i].length > (s[i+1].at-s[i].at)*3/2 }

// contradictions counts the points whose stated length is far from the time to the next.
func (s series) contradictions() (n int) {
	for i := range len(s) - 1 {
		if s.overlaps(i) || s[i].length < (s[i+1].at-s[i].at)*2/3 {
			n++
		}
	}
	return n
}

// isCounter reports whether the rates never fall, and rise more often than chance or a few steps explain.
func (s series) isCounter() bool {
	const enough = 5
	rises := 0
	for i := 1; i < len(s); i++ {
		if s[i].rate < s[i-1].rate {
			return false
		}
		if s[i].rate > s[i-1].rate {
			rises++
		}
	}
	return rises >= enough
}

// isSampled tells measurements at a steady step from a list of the points at which the rate changes.
func (s series) isSampled(usual time.Duration, gaps int, dated bool) bool {
	const many = 30 // more rows than a person would write
	steady, repeats := 0, false
	for i := 1; i < len(s); i++ {
		if step := s[i].at - s[i-1].at; step >= usual/3 && step <= 3*usual {
			steady++
		}
		repeats = repeats || s[i].rate == s[i-1].rate
	}
	others := len(s) - 1 - gaps
	return 3*gaps <= steady && 10*steady >= 9*others && (repeats || dated || len(s) >= many)
}

// trace returns the series as a trace, in which the last rate holds for the given time.
func (s series) trace(name, format string, last time.Duration) (*Trace, error) {
	var b Builder
	var rtt []Step[time.Duration]
	var loss []Step[float64]
	for i, p := range s {
		if !math.IsNaN(p.rtt) {
			rtt = addStep(rtt, b.Duration(), units.Seconds(p.rtt/1000))
		}
		if !math.IsNaN(p.loss) {
			if loss == nil {
				loss = []Step[float64]{{}} // none until the first that is stated
			}
			loss = addStep(loss, b.Duration(), p.loss)
		}
		if i+1 < len(s) {
			b.Add((s[i+1].at-s[0].at).Round(time.Microsecond)-b.Duration(), p.rate)
		} else {
			b.Add(min(last, maxDuration-b.Duration()), p.rate)
		}
	}
	t, err := finish(&b, name, format)
	if err != nil {
		return nil, err
	}
	t.RTT, t.Loss = stepsBefore(rtt, t.Duration()), stepsBefore(loss, t.Duration())
	return t, nil
}
