package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// This file has the rules by which one table holds several recordings, for traces and logs alike.

var sessionName = regexp.MustCompile(`^(?:(?:session|run|user|client|subscriber|participant|peer|device|ue|home|flow|stream|conn|connection|call|trace|` +
	`test|testrun|tester|experiment|trial|drive|trip|link|path|interface|iface|host|node)(?:id|uuid|key|name|no|nr|num|number|index|idx)?|` +
	`(?:unit|probe|router|measurement)id|(?:link|traffic|test)?(?:direction|dir)|uid|imsi|imei|ssrc)$`)

var bearing = regexp.MustCompile(`(?i)^(?:[-\d.,]+|[nesw]{1,3}|(?:north|east|south|west)\w*)$`)

// NamesSession reports whether a column's name says that it tells sessions, users, links or directions apart.
func NamesSession(name string) bool { return sessionName.MatchString(Fold(name)) }

// TellsSessions is [NamesSession] for a column whose first rows bear its name out. One that differs
// in every row numbers the rows, and a direction of several bearings is a compass's.
func (r *Reader) TellsSessions(column int) bool {
	if r.Header == nil || !NamesSession(r.Header[column]) && !r.holdsDays(column) && !r.holdsDirections(column) {
		return false
	}
	distinct := map[string]bool{}
	for _, row := range r.Sample {
		distinct[row[column]] = true
	}
	if strings.Contains(Fold(r.Header[column]), "dir") && len(distinct) > 2 && bearing.MatchString(r.Sample[0][column]) {
		return false
	}
	return len(distinct) < len(r.Sample) || len(r.Sample) <= 1
}

// direction leaves out a bare "up" and "down", which are also the states of a link.
var direction = regexp.MustCompile(`(?i)^(?:(?:up|down)(?:link|load|stream)|[ud]l|[tr]x|(?:in|out)bound|ingress|egress)$`)

// holdsDirections reports whether a column of any name has only cells such as "upload" and "download", and not all alike.
func (r *Reader) holdsDirections(column int) bool {
	varies := false
	for _, row := range r.Sample {
		if !direction.MatchString(row[column]) {
			return false
		}
		varies = varies || row[column] != r.Sample[0][column]
	}
	return varies
}

// holdsDays reports whether a column has the dates of a table whose clock is only a time of day.
func (r *Reader) holdsDays(column int) bool {
	name := Fold(r.Header[column])
	return (name == "date" || name == "day") && len(r.Sample) > 0 && slices.ContainsFunc(r.Sample[0], func(cell string) bool {
		d, ok := parseDate(cell)
		return ok && d.undated
	})
}

// DoubtfulNames returns a note on the names of a table's sessions, if a person may have meant fewer:
// two that differ only as typing does, an empty one, or one that labels a total. It looks at the first 10,000.
func DoubtfulNames(count int, name func(int) string) (note string) {
	first := map[string]string{}
	for i := range min(count, 10_000) {
		text := name(i)
		if i > 0 && IsTotal(text) {
			return fmt.Sprintf("%s looks like a total; with more than one row, it is read as a name", Quote(text))
		}
		if text == "" && count > 1 {
			return "the rows with no name are kept apart; fill in each row's name if it is that of the row above"
		}
		folded := strings.Trim(strings.ToLower(norm.NFKC.String(text)), ". #%")
		if other, seen := first[folded]; seen && other != text {
			return fmt.Sprintf("%+.40q and %+.40q are spelt differently, and are kept apart", other, text)
		}
		first[folded] = text
	}
	return ""
}

// IsGap reports whether a step is so far above the usual one that nothing was measured in it. The
// longest steps in published traces, which are real stalls, are about 10 s.
func IsGap(step, usual time.Duration) bool { return step >= 30*time.Second && step/20 >= usual }

// spreadsheetExponent is how a spreadsheet saves a long number: with six digits at most.
var spreadsheetExponent = regexp.MustCompile(`^\d(?:[.,]\d{1,5})?E\+[01]\d$`)

// CheckDigits returns an error if a column's first times have been rounded by a spreadsheet. The
// other columns given tell sessions apart, between which a time may repeat.
func (r *Reader) CheckDigits(column int, sessions []int) error {
	exponents, repeats := true, false
	last := map[string]float64{}
	least, most := math.Inf(1), 0.0
	for _, row := range r.Sample {
		v, err := r.Number(row[column])
		if err != nil || v < 1e9 || math.Mod(v, math.Pow10(int(math.Log10(v))-5)) != 0 {
			return nil //nolint:nilerr // a bad cell is reported at its row
		}
		session := SessionOf(row, sessions)
		repeats = repeats || last[session] == v
		last[session] = v
		exponents = exponents && spreadsheetExponent.MatchString(row[column])
		least, most = min(least, v), max(most, v)
	}
	_, unix := EpochUnit(least)
	unix = unix && most < 1.01*least
	if len(r.Sample) < 2 || !(exponents && (unix || repeats) || unix && repeats) {
		return nil
	}
	return fmt.Errorf("the times, such as %s, have lost their digits, as when a spreadsheet rounds them; export the table again, with that column formatted as a whole number",
		Quote(r.Sample[0][column]))
}

// SessionOf joins a row's cells in the given columns.
func SessionOf(row []string, columns []int) string {
	if len(columns) == 1 {
		return row[columns[0]]
	}
	cells := make([]string, len(columns))
	for i, column := range columns {
		cells[i] = row[column]
	}
	return strings.Join(cells, "/")
}

// List quotes names for a message, and only counts those past the first thirty.
func List(names []string) string {
	const most = 30
	quoted := slices.Clone(names[:min(len(names), most)])
	for i, name := range quoted {
		quoted[i] = Quote(name)
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
