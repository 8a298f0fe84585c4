package ingest

import (
	"math"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// pace follows the time between a call's rows, to find those that repeat a time and those after a gap.
type pace struct {
	usual  time.Duration
	steady int // steps in a row that were near the usual one

	repeats, gaps int
	longest       time.Duration
}

// isGap takes the time since the row before, and reports whether nothing was logged for long.
func (p *pace) isGap(step time.Duration) bool {
	switch {
	case step == 0:
		p.repeats++
	case p.steady >= 3 && table.IsGap(step, p.usual):
		p.gaps++
		p.longest = max(p.longest, step)
		return true
	case step >= p.usual/3 && step <= 3*p.usual:
		p.usual += (step - p.usual) / 8
		p.steady++
	case p.steady > 3: // one late row does not change the pace
		p.steady = max(p.steady/2, 3)
	default:
		p.usual, p.steady = step, 1
	}
	return false
}

func fromMicros(us float64) time.Duration { return time.Duration(min(us, 4e15)) * time.Microsecond }

// write takes the rows in order of call and time. Each is a step that ends at its time.
func (r *tableReader) write(row []float64) error {
	if len(r.previous) > 0 && r.previous[callAt] != row[callAt] {
		r.endCall()
		r.pace.usual, r.pace.steady = 0, 0
	}
	if len(r.previous) > 0 && r.length < 0 && r.pace.isGap(fromMicros(row[timeAt]-r.previous[timeAt])) {
		r.endCall()
	}
	if len(r.previous) == 0 {
		r.previous, r.waiting = append(r.previous, row...), true
		return nil
	}
	gap := row[timeAt] - r.previous[timeAt]
	if err := checkSpan(gap / 1e3); r.waiting && err == nil {
		r.first(gap)
	} else if r.waiting {
		r.first(0)
	}
	if err := checkSpan((row[timeAt] - r.zero) / 1e3); err != nil {
		cure := ""
		if r.calls.call < 0 {
			cure = " with --map call=COLUMN"
		}
		return input.Errorf("%s: %w%s", strings.TrimSpace(r.name+" "+r.calls.name(int(row[callAt]))), err, cure)
	}
	r.step(row, r.previous, gap)
	copy(r.previous, row)
	return nil
}

// first writes a call's first step, which is as long as it says, or else as the second.
func (r *tableReader) first(gap float64) {
	length := r.lengthOf(r.previous, gap)
	r.zero, r.waiting = r.previous[timeAt]-length, false
	r.step(r.previous, nil, gap)
}

// lengthOf returns a step's length in µs.
func (r *tableReader) lengthOf(row []float64, gap float64) float64 {
	if r.length >= 0 && row[valuesAt+r.length] <= units.Millis(maxDuration) {
		return math.Round(1e3 * row[valuesAt+r.length])
	}
	return gap
}

func (r *tableReader) step(row, before []float64, gap float64) {
	length := r.lengthOf(row, gap)
	s := r.file.step(fromMicros(row[timeAt]-r.zero), fromMicros(length))
	for i, column := range r.measures {
		m, v, over := &r.columns[column], row[valuesAt+i], length
		if m.unit.total {
			if before == nil || v < before[valuesAt+i] { // a counter that was reset
				continue
			}
			v, over = v-before[valuesAt+i], gap
		}
		if m.unit.amount {
			v /= over / 1e6
		}
		if m.set != nil {
			m.set(s, v)
		}
	}
}

func (r *tableReader) endCall() {
	if len(r.previous) == 0 {
		return
	}
	defer func() { r.previous = r.previous[:0] }()
	call := int(r.previous[callAt])
	if name := r.calls.all[call].name; r.waiting && call > 0 && table.IsTotal(name) {
		r.file.warnf("the row of the call %q is a total row, and is left out", name)
		return
	}
	if r.waiting {
		r.first(float64(r.pace.usual.Microseconds()))
	}
	c := r.calls.describe(call)
	c.Started = unixMillis(r.zero / 1e3)
	if r.clock != nil {
		origin, ok := r.clock.Start()
		c.Started = datasets.Opt[int64]{V: origin.UnixNano() + int64(r.zero)*1e3, OK: ok && origin.Year() < 2262}
	}
	r.file.endCall(c)
}

// warn says how the rows were read, where that is not one step a row in the call that it names.
func (r *tableReader) warn() {
	r.calls.warn(r.file)
	if p := r.pace; p.gaps > 0 {
		r.file.warnf("calls are split where nothing was logged for long (gaps: %d; the longest: %v); a column mapped as length keeps them whole", p.gaps, p.longest)
	}
	if r.pace.repeats > 0 {
		r.file.warnf("%d of %d rows repeat a time of their call, and are steps of no length; if a column tells calls or directions apart, name it with --split", r.pace.repeats, r.rows)
	}
}
