package trace

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

// A trace's opening is weak for as long as its capacity, in windows of openingWindow, is under
// weakShare of the median second of its first openingSpan, or is at most openingFloor.
// What lasts for half of that span is no opening.
const (
	openingSpan   = 30 * time.Second
	openingWindow = 100 * time.Millisecond
	minOpening    = 2 * openingWindow // a shorter lull is usual on a radio link
	weakShare     = 0.25
	// openingFloor allows for rounding in the 100 kbit/s that Pantheon's converted logs give to a time without traffic.
	openingFloor = 101 * units.Kbps
)

// WeakOpening returns for how long the trace opens with an outage or far below its usual capacity, or
// zero. That is mostly the recording tool's own start. A controller's first probes then find
// nothing, and a short call measures little but its recovery.
func (t *Trace) WeakOpening() time.Duration {
	span := min(t.Duration(), openingSpan)
	seconds := t.windows(int(span/time.Second), time.Second)
	if len(seconds) == 0 {
		return 0
	}
	slices.Sort(seconds)
	usual := seconds[len(seconds)/2]
	var end time.Duration
	for ; end < span/2; end += openingWindow {
		rate := t.Mean(end, end+openingWindow)
		if rate >= usual.Scale(weakShare) && rate > openingFloor {
			break
		}
	}
	if end < minOpening || end >= span/2 {
		return 0
	}
	return end
}

// Trim says how much to cut from the start of each trace that is read from a file. The zero value cuts nothing.
type Trim struct {
	Auto   bool          // cut each trace's [Trace.WeakOpening]
	Length time.Duration // or else this much
}

// String returns "none", "auto" or the length.
func (t Trim) String() string {
	switch {
	case t.Auto:
		return "auto"
	case t.Length == 0:
		return "none"
	}
	return t.Length.String()
}

// MarshalText implements [encoding.TextMarshaler].
func (t Trim) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads what [Trim.String] writes.
func (t *Trim) UnmarshalText(text []byte) error {
	word := strings.ToLower(strings.TrimSpace(string(text)))
	if word == "none" || word == "auto" {
		*t = Trim{Auto: word == "auto"}
		return nil
	}
	length, err := units.ParseDuration(word)
	if err != nil || length < 0 {
		return fmt.Errorf("%q is not a way to trim; give none, auto or a length such as 2s", text)
	}
	*t = Trim{Length: length}
	return nil
}

// apply returns what is left of a trace.
func (t Trim) apply(whole *Trace) (*Trace, error) {
	cut := t.Length
	rest := whole
	// What follows a weak opening may be weak too, against the higher median without it.
	for t.Auto && rest.WeakOpening() > 0 && cut < openingSpan {
		cut += rest.WeakOpening()
		rest = whole.Cut(cut, whole.Duration())
	}
	if t.Auto || cut <= 0 {
		return rest, nil
	}
	if cut >= whole.Duration() || whole.Mean(cut, whole.Duration()) < minMeanRate {
		return nil, input.Errorf("%s: traces.trim=%v leaves nothing of this trace of %v; trim less, or leave the file out", whole.Name, t, whole.Duration())
	}
	return whole.Cut(cut, whole.Duration()), nil
}

// A sample has probably lost its unit if the samples on both sides are about a thousand times as large.
const (
	minUnitSlip, maxUnitSlip = 400, 2500
	minSlips                 = 3
	minSlipShare             = 0.02 // of all samples
)

// UnitSlips returns how many lone samples look like Mbit/s in a column of kbit/s. A few may be real
// dips, and count as none.
func (t *Trace) UnitSlips() int {
	slipped := func(rate, neighbour units.Rate) bool {
		return rate > 0 && neighbour >= minUnitSlip*rate && neighbour <= maxUnitSlip*rate
	}
	count := 0
	for i := 1; i+1 < len(t.segments); i++ {
		rate := t.segments[i].Rate
		if slipped(rate, t.segments[i-1].Rate) && slipped(rate, t.segments[i+1].Rate) {
			count++
		}
	}
	if count < minSlips || float64(count) < minSlipShare*float64(len(t.segments)) {
		return 0
	}
	return count
}

// Recorded reports whether the trace was read from a file, rather than generated or spelled out in its name.
func (t *Trace) Recorded() bool { return t.recorded }
