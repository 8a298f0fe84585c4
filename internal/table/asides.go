package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// This file tells rows from the lines that only look like them: comments and totals.

// tally counts lines of one kind.
type tally struct{ count, first int }

func (t *tally) add(line int) {
	if t.count == 0 {
		t.first = line
	}
	t.count++
}

// Notes names the lines read so far that were shaped like rows, and were passed over.
func (r *Reader) Notes() (notes []string) {
	describe := func(t tally, one, many string) {
		if t.count == 1 {
			notes = append(notes, fmt.Sprintf("line %d is %s, and is left out", t.first, one))
		} else if t.count > 1 {
			notes = append(notes, fmt.Sprintf("%d lines, from line %d on, are %s, and are left out", t.count, t.first, many))
		}
	}
	describe(r.totals, "a total row", "total rows")
	describe(r.commented, "a row that is commented out", "rows that are commented out")
	return notes
}

// isComment is [IsComment] but for a row whose first cell is a name such as "#general". The name of
// the row above with a mark before it is a row that was commented out.
func (r *Reader) isComment(line string) bool {
	if !IsComment(line) {
		return false
	}
	if r.Width < 2 || slices.Contains(r.values, 0) {
		return true
	}
	cells, _ := split(nil, line, r.delimiter)
	name := strings.TrimLeft(cells[0], "#%/")
	if name == "" || name == r.label || isSpace(rune(name[0])) || cells[0][0] == '`' {
		return true
	}
	return !r.hasShapeOfRow(cells)
}

// hasShapeOfRow reports whether there is a cell for each column, and a value where the rows have one.
func (r *Reader) hasShapeOfRow(cells []string) bool {
	if len(cells) < r.Width || len(withoutEmptyEnd(cells)) > r.Width || !slices.ContainsFunc(cells, IsValue) {
		return false
	}
	return !slices.ContainsFunc(r.values, func(i int) bool { return !isMeasure(cells[i]) && !Missing(cells[i]) })
}

func (r *Reader) countComment(line string) {
	cells, _ := split(nil, strings.TrimLeft(trim(line), "#%/ \t"), r.delimiter)
	if r.hasShapeOfRow(cells) {
		r.commented.add(r.Line())
	}
}

// rewindToMarkedRows returns the reader's state above the head, if rows with names such as
// "#general" may have been taken for comments while the table's shape was unknown.
func (r *Reader) rewindToMarkedRows(head []line) (start lines, found bool) {
	if r.Width < 2 || slices.Contains(r.values, 0) {
		return start, false
	}
	start = head[0].before
	for _, c := range slices.Backward(head[0].comments) {
		if c.before.blocks == start.blocks { // an earlier block is gone
			start = c.before
		}
	}
	return start, strings.ContainsAny(start.rest, "#%/")
}

var totalWord = regexp.MustCompile(`(?i)^(?:(?:grand |sub-? ?)?totals?|sum|average|avg|mean|median|summe|gesamt(?:ergebnis)?|ergebnis|somme|total général|totale|totaal|suma|合计|总计|合計|итого):?$`)

// IsTotal reports whether a cell is a word with which a spreadsheet labels a row of sums or means.
func IsTotal(cell string) bool {
	return !startsWithDigit(cell) && len(cell) < 20 && totalWord.MatchString(cell)
}

// isTotal reports whether a row sums up others. Its label stands where the rows have a value, or
// names the row above, or is among the last lines; a call that is merely named "total" has several rows.
func (r *Reader) isTotal(row []string, below string, toEnd bool) bool {
	column := slices.IndexFunc(row, func(cell string) bool { return cell != "" })
	if column < 0 || startsWithDigit(row[column]) && !strings.Contains(row[column], " ") {
		return false
	}
	label := row[column]
	if word, ok := strings.CutPrefix(label, r.label); ok && strings.HasPrefix(word, " ") && IsTotal(word[1:]) {
		return true
	}
	if !IsTotal(label) || label == r.label {
		return false
	}
	return slices.Contains(r.values, column) || toEnd && r.onlyOtherTotals(below, label)
}

func (r *Reader) onlyOtherTotals(text, label string) bool {
	for line := range strings.Lines(text) {
		if isEmpty(line) || r.isComment(line) {
			continue
		}
		cells, _ := split(nil, line, r.delimiter)
		if !slices.ContainsFunc(cells, IsTotal) || slices.Contains(cells, label) {
			return false
		}
	}
	return true
}
