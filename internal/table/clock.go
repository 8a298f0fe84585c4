package table

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// TimeUnit returns the unit that a word names, such as "ms" or "Seconds".
func TimeUnit(word string) (time.Duration, bool) {
	unit, ok := timeUnits[strings.ToLower(word)]
	return unit, ok
}

var timeUnits = func() map[string]time.Duration {
	all := map[string]time.Duration{}
	for unit, words := range map[time.Duration]string{
		time.Nanosecond:  "ns nsec nsecs nanos nanosecond nanoseconds",
		time.Microsecond: "us µs μs usec usecs micros microsecond microseconds 微秒",
		time.Millisecond: "ms msec msecs millis millisec millisecond milliseconds 毫秒",
		time.Second:      "s sec secs second seconds 秒",
		time.Minute:      "min mins minute minutes",
		time.Hour:        "h hour hours",
		24 * time.Hour:   "d day days",
	} {
		for word := range strings.FieldsSeq(words) {
			all[word] = unit
		}
	}
	return all
}()

// EpochUnit returns the unit in which v is a Unix time from 2001 to 2096, if there is one.
func EpochUnit(v float64) (time.Duration, bool) {
	for unit := time.Second; unit > 0; unit /= 1000 {
		if s := v * unit.Seconds(); s >= 1e9 && s < 4e9 {
			return unit, true
		}
	}
	return 0, false
}

// Clock reads a column of times: numbers, dates or times of day.
type Clock struct {
	// Unit is that of the column's numbers. If it is zero and Dates is false, it is not known, and
	// the caller must set it.
	Unit time.Duration
	// Dates says that the column holds dates or times of day. One with no zone is taken as UTC.
	Dates bool

	r        *Reader
	started  bool
	zero     float64
	first    date
	ruledOut [2]bool // of a date's readings
	last     time.Duration
	days     time.Duration // midnights passed, in a column with no dates
}

// Clock returns a reader of a column's times. Numbers are in the given unit, or, if that is zero,
// in the one that makes them Unix times.
func (r *Reader) Clock(column int, unit time.Duration) *Clock {
	c := &Clock{r: r, Unit: unit}
	for _, row := range r.Sample {
		if d, ok := parseDate(row[column]); ok {
			c.Dates = true
			c.ruleOut(d)
		} else if v, err := r.Number(row[column]); err == nil && c.Unit == 0 && !c.started {
			c.Unit, _ = EpochUnit(v)
			c.started = true
		}
	}
	c.started = false
	return c
}

func (c *Clock) ruleOut(d date) {
	for i, t := range d.readings {
		c.ruledOut[i] = c.ruledOut[i] || t.IsZero()
	}
}

// Elapsed returns the time from the first cell that it was given to this one, which may be earlier.
// The error names no place.
func (c *Clock) Elapsed(cell string) (time.Duration, error) {
	if c.Dates {
		return c.elapsedDate(cell)
	}
	v, err := c.r.Number(cell)
	if err != nil {
		return 0, err
	}
	if !c.started {
		c.zero, c.started = v, true
	}
	// Whole microseconds, because a float64 holds a Unix time no more finely.
	micros := math.Round((v - c.zero) * (float64(c.Unit) / 1e3))
	if !(math.Abs(micros) < 4e15) {
		return 0, fmt.Errorf("the time %s is over a century from the first; mend the cell, or check the unit", Quote(cell))
	}
	return time.Duration(micros) * time.Microsecond, nil
}

func (c *Clock) elapsedDate(cell string) (time.Duration, error) {
	d, ok := parseDate(cell)
	if !ok || c.started && d.undated != c.first.undated {
		return 0, fmt.Errorf("%s is not a time like the others; write it like 2024-03-31 14:05:09.250", Quote(cell))
	}
	if c.started && !comparableZones(c.first.vagueZone, d.vagueZone) {
		return 0, fmt.Errorf("%s is in another zone than the first time, and their offsets are not known; write offsets, as in 14:05:09+02:00", Quote(cell))
	}
	repeat := c.started
	if !c.started {
		c.first, c.started = d, true
	}
	c.ruleOut(d)
	at := [2]time.Duration{d.readings[0].Sub(c.first.readings[0]), d.readings[1].Sub(c.first.readings[1])}
	if !c.ruledOut[0] && !c.ruledOut[1] && at[0] != at[1] {
		// Past midnight, one reading follows on from the row above and the other jumps a month.
		c.ruledOut = [2]bool{(at[0] - c.last).Abs() > time.Hour, (at[1] - c.last).Abs() > time.Hour}
	}
	switch {
	case c.ruledOut[0] && c.ruledOut[1]:
		return 0, fmt.Errorf("%s may have the day or the month first; write dates like 2024-03-31 14:05:09", Quote(cell))
	case c.ruledOut[0]:
		at[0] = at[1]
	}
	if d.undated && at[0]+c.days < c.last-23*time.Hour {
		c.days += 24 * time.Hour
	}
	if d.coarse && (d.undated || repeat && at[0] == c.last) {
		return 0, fmt.Errorf("%s has no seconds, which a spreadsheet may have dropped; write times like 14:05:09", Quote(cell))
	}
	c.last = at[0] + c.days
	return c.last, nil
}

// Start returns the moment of the first cell, if the cells read so far settle it.
func (c *Clock) Start() (time.Time, bool) {
	switch r := c.first.readings; {
	case !c.started || c.first.undated || c.first.yearless || c.first.vagueZone != "":
	case !c.Dates:
		if unit, ok := EpochUnit(c.zero); ok && unit == c.Unit {
			return time.UnixMicro(int64(math.Round(c.zero * (float64(unit) / 1e3)))).UTC(), true
		}
	case c.ruledOut[0]:
		return r[1], true
	case c.ruledOut[1] || r[0].Equal(r[1]):
		return r[0], true
	}
	return time.Time{}, false
}
