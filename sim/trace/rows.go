package trace

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// eachRow calls do for every row, and places its error at that row.
func eachRow(in *table.Reader, do func(row []string) error) error {
	for {
		row, err := in.Next()
		if err != nil {
			if errors.Is(err, io.EOF) {
				return nil
			}
			return err
		}
		if err := do(row); err != nil {
			return in.Errorf("%w", err)
		}
	}
}

// cell reads a number that must be within a quantity's limits.
func (l *layout) cell(text string, q quantity) (float64, error) {
	if table.Missing(text) {
		return 0, q.check(math.NaN())
	}
	v, err := l.Number(text)
	if err != nil {
		return 0, err
	}
	return v, q.check(v)
}

// session is the rows of one trace, before it is split at its gaps.
type session struct {
	name      string
	clock     table.Clock
	points    series
	next      time.Duration // the end of the last row that has a duration
	rtt, loss float64       // stated since the last point, or NaN
}

// rowReader sorts a table's rows into sessions.
type rowReader struct {
	*layout
	clock    table.Clock // which each session starts from
	sessions []*session
	byName   map[string]*session

	rows, rateless, repeats int
}

// read builds the traces of a table whose layout is settled.
func (l *layout) read(name string) ([]*Trace, error) {
	r := rowReader{layout: l, clock: *l.Clock(max(l.time, 0), l.timeUnit), byName: map[string]*session{}}
	if err := eachRow(l.Reader, r.add); err != nil {
		return nil, err
	}
	if r.rateless == r.rows {
		return nil, l.unclear("no row has a rate in %s; set traces.rate_column to another column", l.name(l.rate))
	}
	if r.repeats > 0 && l.time >= 0 && !l.dates && r.rows-r.rateless-r.repeats == 1 {
		return nil, l.unclear("%s is the same in every row; %s; or else set traces.time_column", l.name(l.time), l.asDurations())
	}
	if l.unordered {
		r.sort()
	}
	l.noteUnread()
	l.notes = append(l.notes, l.Notes()...)
	if r.rateless > 0 {
		l.notef("%d of %d rows have no rate; the rate before each of them holds", r.rateless, r.rows)
	}
	if r.repeats > 0 {
		l.notef("%d of %d rows have the time of the next row, which counts in their place", r.repeats, r.rows)
	}
	return l.build(name, slices.DeleteFunc(r.sessions, func(s *session) bool { return len(s.points) == 0 }))
}

func (r *rowReader) add(row []string) error {
	r.rows++
	s, err := r.sessionOf(row)
	if err != nil {
		return err
	}
	if err := r.readPath(s, row); err != nil {
		return err
	}
	// A log of many quantities need not give each on every row.
	if r.Width > 2 && r.time >= 0 && table.Missing(row[r.rate]) {
		r.rateless++
		return nil
	}
	p := point{length: r.step, rtt: s.rtt, loss: s.loss}
	p.at, err = r.timeOf(s, row)
	if err != nil {
		return err
	}
	p.rate, err = r.rateOf(row)
	if err != nil {
		return err
	}
	if r.duration >= 0 {
		v, err := r.cell(row[r.duration], quantity{"the duration", timeUnitNames[r.durationUnit], float64(maxDuration) / float64(r.durationUnit)})
		if err != nil {
			return err
		}
		p.length = units.Seconds(v * r.durationUnit.Seconds())
	}
	s.next = p.at + p.length
	s.rtt, s.loss = math.NaN(), math.NaN()
	r.append(s, p)
	return nil
}

func (r *rowReader) append(s *session, p point) {
	if s.points.add(p) {
		r.repeats++
	}
}

func (r *rowReader) sort() {
	for _, s := range r.sessions {
		points := s.points
		slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.at, b.at) })
		s.points = points[:0]
		for _, p := range points {
			r.append(s, p)
		}
	}
}

func (r *rowReader) sessionOf(row []string) (*session, error) {
	name := table.SessionOf(row, r.split)
	if s := r.byName[name]; s != nil {
		return s, nil
	}
	if len(r.sessions) == maxSessions {
		return nil, fmt.Errorf("%s tells over %d sessions apart; split the file, or set traces.split_column", r.names(r.split), maxSessions)
	}
	s := &session{name: strings.Clone(name), clock: r.clock, rtt: math.NaN(), loss: math.NaN()}
	r.sessions = append(r.sessions, s)
	r.byName[s.name] = s
	return s, nil
}

func (r *rowReader) readPath(s *session, row []string) error {
	rtt, err := r.pathValue(&r.rtt, row, roundTrips, millisIn)
	if err != nil {
		return err
	}
	if rtt == 0 && r.rtt.optional { // a measured zero stands for none
		r.rtt.bad++
	} else if !math.IsNaN(rtt) {
		s.rtt = rtt
	}
	loss, err := r.pathValue(&r.loss, row, losses, ratioIn)
	if !math.IsNaN(loss) {
		s.loss = loss
	}
	return err
}

func (r *rowReader) timeOf(s *session, row []string) (time.Duration, error) {
	if r.time < 0 {
		if s.next > maxDuration {
			return 0, errTooLong("the unit that traces.time_unit or traces.step gives")
		}
		return s.next, nil
	}
	at, err := s.clock.Elapsed(row[r.time])
	if err != nil {
		return 0, err
	}
	// Dates may lie days apart, with gaps between them. Bare numbers that do are in a smaller unit.
	if at.Abs() > maxDuration && !r.dates && (r.assumedTime || r.label(r.time).timeUnit == 0) {
		if _, unix := s.clock.Start(); !unix {
			return 0, fmt.Errorf("the trace runs past the limit of %.0f hours; set traces.time_unit if times are in a smaller unit, or split the file", maxDuration.Hours())
		}
	}
	if n := len(s.points); n > 0 && at < s.points[n-1].at && !r.unordered {
		return 0, fmt.Errorf("time goes back by %v, to %s; %s", s.points[n-1].at-at, table.Quote(row[r.time]), r.cureForDisorder())
	}
	return at, nil
}

const asRateAndDuration = "set traces.rate_column=1 and traces.duration_column=2"

func (l *layout) cureForDisorder() string {
	_, reversals, _ := l.disorder(l.split)
	wanders := 4*reversals >= len(l.Sample) && reversals < len(l.Sample)-1
	switch {
	case wanders && l.assumedTime:
		return "if each row is a rate and then its duration, " + asRateAndDuration
	case wanders && !l.dates && l.duration < 0:
		return l.asDurations() + "; or else sort the rows, or set traces.split_column"
	case len(l.unread()) > 0:
		return "sort the rows, or set traces.split_column if a column tells several traces apart"
	}
	return "sort the rows, or split the file if it joins two traces"
}

// rateOf reads a row's rate, in its own unit if it has one.
func (l *layout) rateOf(row []string) (units.Rate, error) {
	number, word := table.CutUnit(row[l.rate])
	if l.unit >= 0 {
		word = row[l.unit]
	}
	unit, known := l.unitsOfRows[word]
	if !known {
		if word != "" && !isRateUnit(word) {
			return 0, fmt.Errorf("%s is not a number with a rate's unit; mend the cell, or remove the row", table.Quote(strings.TrimSpace(number+" "+word)))
		}
		unit = cmp.Or(labelOf(word).rateUnit, l.rateUnit)
		l.unitsOfRows[strings.Clone(word)] = unit
	}
	if unit == 0 {
		return 0, fmt.Errorf("the unit of the rate %s is ambiguous; set traces.rate_unit to %s", table.Quote(strings.TrimSpace(number+" "+word)), rateUnitChoices)
	}
	limit := float64(maxRate / unit)
	v, err := l.Number(number)
	if err != nil || v < 0 || v > limit {
		_, err = l.cell(number, quantity{"the rate", rateUnitName(unit) + ", or set traces.rate_unit", limit})
	}
	return unit.Scale(v), err
}

// checkPlausible refuses bare numbers that are far more likely to be milliseconds or kbit/s. Long
// steps pass in a short file, which somebody may have written by hand.
func (l *layout) checkPlausible(t *Trace, rows int) error {
	var fast, start time.Duration
	for _, s := range t.segments {
		if s.Rate > units.Gbps {
			fast += s.End - start
		}
		start = s.End
	}
	mean, step := t.Mean(0, t.Duration()), t.Duration()/time.Duration(rows)
	long := step >= 500*time.Second || step >= 20*time.Second && rows >= 50 || step >= 100*time.Second && (rows >= 10 || mean >= 100*units.Mbps)
	switch {
	case l.assumedTime && long:
		return input.Errorf("%s: rows are %.0f apart, which looks like milliseconds; set traces.time_unit to s or ms, and traces.rate_unit", t.Name, step.Seconds())
	case l.assumedRate && fast > t.Duration()/4:
		return input.Errorf("%s: rates average %.0f, which looks like kbit/s, bit/s or B/s; set traces.rate_unit to %s", t.Name, mean.Mbps(), rateUnitChoices)
	case l.assumedRate && mean > 100*units.Mbps: // faster than nearly every published trace
		l.notef("rates average over 100 and state no unit, so they are read as Mbit/s; set traces.rate_unit to confirm or change that")
	}
	// In a short file, rates may rise as times do.
	if l.assumedTime && rows <= 100 && l.time == 0 && l.value(0, 0) != 0 {
		l.notef("column 1 is read as the time in s, and column 2 as the rate; if each row is a rate and then its duration, " + asRateAndDuration)
	}
	return nil
}

// checkAmounts refuses a column of bytes unless they are those of each second.
func (l *layout) checkAmounts(points series, usual time.Duration) error {
	const cure = "read it with 'rtcgym logs ingest --map capacity=COLUMN:%s', whose dataset --traces takes; or set traces.rate_unit if it is a rate"
	switch {
	case points.isCounter():
		return l.unclear("%s never falls, as a running total does; "+cure, l.name(l.rate), "total_bytes")
	case len(points) > 1 && (usual-time.Second).Abs() > time.Second/10:
		return l.unclear("%s names bytes and no rate, and the rows are %v apart; "+cure, l.name(l.rate), usual, "bytes")
	}
	return nil
}

// readByteLog reads the bytes and the interval in ms that end each row.
func (l *layout) readByteLog(name string) ([]*Trace, error) {
	var b Builder
	var bytes float64 // those of an interval with no length count in the next
	err := eachRow(l.Reader, func(row []string) error {
		n, err := l.cell(row[4], quantity{"the amount", "bytes", maxRate.Bytes(maxDuration)})
		if err != nil {
			return err
		}
		interval, err := l.cell(row[5], quantity{"the interval", "milliseconds", units.Millis(maxDuration)})
		if bytes += n; err == nil && interval > 0 {
			b.Add(units.Seconds(interval/1000), units.Kbps.Scale(8*bytes/interval))
			bytes = 0
		}
		if b.Duration() > maxDuration {
			return errTooLong("milliseconds")
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	t, err := finish(&b, name, "byte-log")
	if err != nil {
		return nil, err
	}
	t.Notes = l.Notes()
	return []*Trace{t}, nil
}
