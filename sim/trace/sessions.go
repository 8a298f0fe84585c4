package trace

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
)

// maxSessions bounds the traces of one table, and catches a column that numbers its rows.
const maxSessions = 100_000

// findSessionColumns settles the columns whose values tell the table's traces apart.
func (l *layout) findSessionColumns(c choices) error {
	switch {
	case c.split == none:
		l.split = nil
	case c.split != "":
		names := []string{c.split}
		if _, err := l.Column(c.split); err != nil {
			names = strings.FieldsFunc(c.split, func(r rune) bool { return r == '+' || r == ',' })
		}
		l.split = nil
		for _, name := range names {
			column, err := l.pick("split", strings.TrimSpace(name), nil)
			if err != nil {
				return err
			}
			l.split = append(l.split, column)
		}
	default:
		if l.split == nil {
			l.split = slices.DeleteFunc(l.unread(), func(column int) bool { return !l.TellsSessions(column) })
		}
		return l.checkUnsplit()
	}
	return nil
}

// checkUnsplit refuses a table whose first rows are in order of time only once another column splits them.
func (l *layout) checkUnsplit() error {
	if l.time < 0 || l.unordered || l.closed {
		return nil
	}
	repeats, reversals, sessions := l.disorder(l.split)
	if reversals == 0 && 4*repeats < len(l.Sample) {
		return nil
	}
	for _, column := range l.unread() {
		columns := append(slices.Clip(l.split), column)
		repeats, reversals, more := l.disorder(columns)
		if repeats+reversals == 0 && more > sessions && 2*more <= len(l.Sample) {
			return l.unclear("the times repeat or go back, but not within one value of %s; set traces.split_column=%s to make a trace of each, or set it to none",
				l.name(column), l.keyValue(columns))
		}
	}
	return nil
}

// disorder counts the first rows whose time is that of the session's row before, and those whose time is earlier.
func (l *layout) disorder(columns []int) (repeats, reversals, sessions int) {
	clock := l.Clock(l.time, l.timeUnit)
	last := map[string]time.Duration{}
	for _, row := range l.Sample {
		at, err := clock.Elapsed(row[l.time])
		if err != nil || table.Missing(row[l.rate]) {
			continue // a bad cell is reported at its row
		}
		session := table.SessionOf(row, columns)
		before, seen := last[session]
		if seen && at == before {
			repeats++
		} else if seen && at < before {
			reversals++
		}
		last[session] = at
	}
	return repeats, reversals, len(last)
}

// keyValue spells columns as traces.split_column takes them.
func (l *layout) keyValue(columns []int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = cmp.Or(l.header(column), strconv.Itoa(column+1))
	}
	return strings.Join(names, "+")
}

// build makes a trace of each session, or several where it has gaps.
func (l *layout) build(name string, sessions []*session) ([]*Trace, error) {
	var all parts
	contradicted := 0
	for _, s := range sessions {
		usual := s.points.usualStep()
		if l.amounts {
			if err := l.checkAmounts(s.points, usual); err != nil {
				return nil, err
			}
		}
		pieces := l.cutAtGaps(s, usual)
		for i, piece := range pieces {
			if l.duration >= 0 {
				contradicted += piece.contradictions()
			}
			pieceName := partName(partName(name, s.name, len(sessions)), strconv.Itoa(i+1), len(pieces))
			if piece[len(piece)-1].at-piece[0].at > maxDuration {
				return nil, input.Errorf("%s: the trace runs past the limit of %.0f hours; split the file, or set traces.step=5s to play its rows back to back", pieceName, maxDuration.Hours())
			}
			t, err := piece.trace(pieceName, l.format, l.lastStep(piece, usual))
			all.add(t, len(piece), err)
		}
	}
	if len(sessions) > 1 {
		l.notef("the rows are split into %d sessions by %s; set traces.split_column to change that", len(sessions), l.names(l.split))
	}
	if note := table.DoubtfulNames(len(sessions), func(i int) string { return sessions[i].name }); note != "" {
		l.notef("%s", note)
	}
	if contradicted > 0 {
		l.notef("in %d rows, %s is not the time to the next row, which counts in its place", contradicted, l.name(l.duration))
	}
	if l.gaps > 0 {
		l.notef("the rows are split where nothing was measured for long (gaps: %d; the longest: %v); set traces.max_gap=none to hold a rate across a gap", l.gaps, l.longestGap)
	}
	if l.longestHold > 0 {
		l.notef("the rows are read as change points, so one rate holds for %v; set traces.max_gap=30s to split the trace there", l.longestHold)
	}
	for _, t := range all.traces {
		t.Units = l.unitsText()
	}
	if len(all.traces) == 1 && all.left == 0 {
		if err := l.checkPlausible(all.traces[0], len(sessions[0].points)); err != nil {
			return nil, err
		}
	}
	l.notePathColumns(all.traces)
	return all.finish(l.notes)
}

func (l *layout) cutAtGaps(s *session, usual time.Duration) (pieces []series) {
	points := s.points
	gaps := points.gaps(usual, l.maxGap)
	if len(gaps) == 0 || l.changePoints {
		return []series{points}
	}
	var longest time.Duration
	for _, i := range gaps {
		longest = max(longest, points[i].at-points[i-1].at)
	}
	_, dated := s.clock.Start()
	if l.maxGap == 0 && l.duration < 0 && !points.isSampled(usual, len(gaps), dated || s.clock.Dates) {
		l.longestHold = max(l.longestHold, longest)
		return []series{points}
	}
	l.gaps += len(gaps)
	l.longestGap = max(l.longestGap, longest)
	from := 0
	for _, to := range append(gaps, len(points)) {
		pieces = append(pieces, points[from:to])
		from = to
	}
	return pieces
}

// lastStep returns how long the last rate of a trace holds.
func (l *layout) lastStep(points series, usual time.Duration) time.Duration {
	n := len(points)
	span := points[n-1].at - points[0].at
	switch {
	case l.step > 0, l.duration >= 0 && (n == 1 || !points.overlaps(n-2)):
		return points[n-1].length
	case l.length > span:
		return l.length - span
	case l.endsAtLastRow:
		return 0
	case n == 1:
		return usual
	}
	return points.lastStep()
}

func (l *layout) unitsText() string {
	times := timeUnitNames[l.timeUnit]
	if l.step > 0 {
		times = fmt.Sprint("steps of ", l.step)
	} else if l.dates {
		times = "dates"
	}
	if l.rateUnit == 0 {
		return times + ", each row's unit"
	}
	return times + ", " + rateUnitName(l.rateUnit)
}
