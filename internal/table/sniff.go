package table

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// sampled is how many lines decide a table's shape.
const sampled = 200

// line is one of a file's first lines.
type line struct {
	text     string
	cells    []string
	before   lines  // the reader's state above it
	comments []line // those since the line before
}

// sniff finds the delimiter, the header and the first row, and moves up to that row.
func (r *Reader) sniff() error {
	head, err := r.head()
	if err != nil || len(head) == 0 {
		return err
	}
	r.findShape(head)
	if start, found := r.rewindToMarkedRows(head); found {
		r.lines = start
		head, err = r.head()
		if err != nil {
			return err
		}
		r.findShape(head)
	}
	first := r.firstRow(head, r.values)
	if first > 0 {
		r.caption(&head[first-1], len(head[first].cells))
		if first > 1 {
			r.joinUnitsRow(&head[first-2], &head[first-1])
		}
	} else if r.Commented = len(head[0].comments) > 0; r.Commented {
		r.caption(&head[0].comments[len(head[0].comments)-1], r.Width)
	}
	for i, l := range head[:first+1] {
		for _, c := range l.comments {
			r.Above = append(r.Above, c.text)
		}
		if i < first {
			r.Above = append(r.Above, trim(l.text))
		}
	}
	r.lines = head[first].before
	for _, l := range head[first:] {
		row, _ := r.row(l.text)
		_, below, _ := strings.Cut(l.before.rest, "\n")
		if len(row) == r.Width && !r.isTotal(row, below, l.before.err != nil) {
			r.Sample = append(r.Sample, slices.Clone(row))
			r.label = row[0]
		}
	}
	r.label = ""
	r.nameRowNumbers()
	r.learnMarks()
	return nil
}

// findShape settles the delimiter, the width and the columns of values, and splits the lines.
func (r *Reader) findShape(head []line) {
	body := head[len(head)/2:] // below any title
	if len(head) > 40 {
		body = head[20:]
	}
	r.delimiter = delimiterOf(body)
	if r.delimiter == blanks && (hasUnitsUnderCommas(head) || startsWithWordyDate(body[0].text)) {
		r.delimiter = ','
	}
	for i := range head {
		head[i].cells, _ = split(nil, head[i].text, r.delimiter)
	}
	if !mostAgree(body) {
		body = head // the header breaks the tie in a short, ragged table
	}
	r.Width = widthOf(body)
	r.values = valueColumns(body, r.Width)
}

// hasUnitsUnderCommas recognises a row such as "0,4 Mbps" under the header "time,rate".
func hasUnitsUnderCommas(head []line) bool {
	commas := strings.Count(head[0].text, ",")
	return commas > 0 && !startsWithDigit(head[0].text) && slices.ContainsFunc(head[1:], func(l line) bool {
		cells := strings.Split(l.text, ",")
		return len(cells) == commas+1 && isMeasure(trim(cells[commas])) && !IsValue(trim(cells[commas]))
	})
}

var spacedOffset = regexp.MustCompile(` [-+]\d\d:?\d\d$`)

// startsWithWordyDate recognises a row such as "Tue Mar  5 14:00:00 CET 2024,5" or
// "2024-03-05 14:00:00 +0100,5", which does not end in a number with a decimal comma.
func startsWithWordyDate(line string) bool {
	first, _, found := strings.Cut(line, ",")
	return found && (!startsWithDigit(first) || spacedOffset.MatchString(first)) && IsDate(first)
}

// mostAgree reports whether over half of the lines have the same number of cells.
func mostAgree(body []line) bool {
	counts := map[int]int{}
	for _, l := range body {
		counts[len(l.cells)]++
		if 2*counts[len(l.cells)] > len(body) {
			return true
		}
	}
	return false
}

// head returns the first lines that have content, from one block of text.
func (r *Reader) head() ([]line, error) {
	var head []line
	var comments []line
	for len(head) < sampled && (len(head) == 0 || r.lines.err != nil || strings.Contains(r.lines.rest, "\n")) {
		// No block is read once the head has begun, so the reader can go back to any of its lines.
		if len(head) == 0 && r.lines.err == nil && len(r.lines.rest) <= 3*MaxLine/2 {
			r.lines.fill()
		}
		before := r.lines
		text, err := r.lines.next()
		switch {
		case err != nil && (len(head) > 0 || errors.Is(err, io.EOF)):
			return head, nil // Next meets the error again, after the rows above it
		case err != nil:
			return nil, err
		case r.isComment(text):
			comments = append(comments[:min(len(comments), sampled)], line{text: strings.TrimLeft(trim(text), "\"#/%` \t"), before: before})
		case !isEmpty(text):
			text = r.lines.closeQuote(text)
			head, comments = append(head, line{text: text, before: before, comments: comments}), nil
		}
	}
	return head, nil
}

// delimiterOf picks what separates most rows. A comma between numbers that blanks separate too is a decimal one.
func delimiterOf(body []line) byte {
	most := func(delimiter byte, holds func([]string) bool) bool {
		n := 0
		for _, l := range body {
			if cells, _ := split(nil, l.text, delimiter); len(cells) > 1 && holds(cells) {
				n++
			}
		}
		return 2*n >= len(body)
	}
	several := func([]string) bool { return true }
	for _, delimiter := range []byte{';', '|', '\t'} {
		if most(delimiter, func(cells []string) bool { return !slices.ContainsFunc(cells, isCommaRow) }) {
			return delimiter
		}
	}
	numbers := func(cells []string) bool {
		return !slices.ContainsFunc(cells, func(c string) bool {
			// At the end of a row, "10:16:30,5" is a time and a number.
			return strings.Contains(c, ",") && !isNumber(c) && (!IsDate(c) || c == cells[len(cells)-1])
		})
	}
	if !most(blanks, numbers) && most(',', several) {
		return ','
	}
	if most(blanks, several) {
		return blanks
	}
	return ','
}

// isCommaRow reports whether a cell is rather a piece of a row of comma-separated values.
func isCommaRow(cell string) bool {
	first, _, ok := strings.Cut(cell, ",")
	return ok && !IsValue(cell) && IsValue(first)
}

// widthOf returns the usual number of cells, less the columns at the end that are always empty.
func widthOf(body []line) int {
	counts, usual := map[int]int{}, 0
	for _, l := range body {
		if counts[len(l.cells)]++; counts[len(l.cells)] > counts[usual] {
			usual = len(l.cells)
		}
	}
	width := 1
	for _, l := range body {
		if len(l.cells) == usual {
			width = max(width, len(withoutEmptyEnd(l.cells)))
		}
	}
	return width
}

func withoutEmptyEnd(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// IsValue reports whether a cell is a number, a date or a time of day.
func IsValue(cell string) bool { return isNumber(cell) || IsDate(cell) }

// measureUnits matches the units of rates, times and shares.
const measureUnits = `[kmg]?i?(?:bps|b(?:its?|ytes?)?/s(?:ec)?)|ms|%`

var numberWithUnit = regexp.MustCompile(`(?i)^[\d.,]+[ \x{a0}]?(?:` + measureUnits + `)$`)

// isMeasure is [IsValue], or else a number with its unit, as in "4Mbps".
func isMeasure(cell string) bool {
	return IsValue(cell) || startsWithDigit(cell) && numberWithUnit.MatchString(cell)
}

// valueColumns returns the columns that hold more numbers and dates than words.
func valueColumns(body []line, width int) (columns []int) {
	for i := range width {
		lead := 0
		for _, l := range body {
			if i < len(l.cells) && isMeasure(l.cells[i]) {
				lead++
			} else if i < len(l.cells) && !Missing(l.cells[i]) {
				lead--
			}
		}
		if lead > 0 {
			columns = append(columns, i)
		}
	}
	return columns
}

// firstRow returns how many lines are titles and headers. A damaged row counts as a row, so that
// it is reported and not passed over.
func (r *Reader) firstRow(head []line, columns []int) int {
	count := func(l line, is func(string) bool) (n int) {
		for _, i := range columns {
			if i < len(l.cells) && is(l.cells[i]) {
				n++
			}
		}
		return n
	}
	first := slices.IndexFunc(head, func(l line) bool {
		values := count(l, isMeasure)
		return values > 0 && values+count(l, Missing) == len(columns)
	})
	if first < 0 { // a table of words alone
		return min(1+slices.IndexFunc(head, func(l line) bool { return len(l.cells) >= r.Width }), len(head)-1)
	}
	damaged := func(cell string) bool { return IsValue(cell) || cell != "" && Missing(cell) }
	for first > 0 {
		above := head[first-1]
		fits := len(above.cells) >= r.Width && len(withoutEmptyEnd(above.cells)) <= r.Width
		figures := startsWithDigit(above.text) && !strings.ContainsFunc(above.text, unicode.IsLetter) && strings.ContainsAny(above.text, " \t,;|")
		if !figures && !repeatsUnit(above, head[first]) && (count(above, damaged) == 0 || !fits && !IsValue(above.cells[0])) {
			break
		}
		first--
	}
	return first
}

var (
	bareUnit      = regexp.MustCompile(`(?i)^(?:` + measureUnits + `)$`)
	damagedNumber = regexp.MustCompile(`(?i)^$|^-?inf(?:inity)?$|(?:^| )\p{Nd}`)
)

// repeatsUnit recognises a damaged row such as "about 4,Mbps" by the unit that it shares with the row below.
func repeatsUnit(l, below line) bool {
	for i := 1; i < min(len(l.cells), len(below.cells)); i++ {
		if l.cells[i] == below.cells[i] && bareUnit.MatchString(l.cells[i]) && damagedNumber.MatchString(l.cells[i-1]) {
			return true
		}
	}
	return false
}

// caption takes the line above the rows, and its cells as the header if there is one for each column.
// The rows have room for so many columns, of which the last may be empty.
func (r *Reader) caption(l *line, room int) {
	r.Caption, r.CaptionLine = trim(l.text), l.before.number+1
	for _, delimiter := range []byte{r.delimiter, ',', ';', '\t', blanks} {
		cells, _ := split(nil, l.text, delimiter)
		if cells = withoutEmptyEnd(cells); delimiter == blanks && len(cells) > r.Width {
			cells = joinUnits(cells)
		}
		if len(cells) == r.Width || len(cells) > r.Width && len(cells) <= room {
			r.Header, r.Width = cells, len(cells)
			return
		}
	}
}

var unitCell = regexp.MustCompile(`(?i)^[(\[]?(?:|-|[µun]?s|sec|dbm?|bytes|km/h|m|` + measureUnits + `)[)\]]?$`)

// joinUnitsRow makes one header of a row of names and a row of units under it.
func (r *Reader) joinUnitsRow(names, units *line) {
	if len(names.cells) != r.Width || len(units.cells) != r.Width || slices.ContainsFunc(units.cells, func(c string) bool { return !unitCell.MatchString(c) }) {
		return
	}
	r.Header = slices.Clone(names.cells)
	for i, unit := range units.cells {
		if unit = strings.Trim(unit, "()[]-"); unit != "" {
			r.Header[i] += " (" + unit + ")"
		}
	}
	r.Caption, r.CaptionLine = trim(names.text), names.before.number+1
}

// nameRowNumbers takes as the header a caption that lacks only a name for the rows' numbers, as R writes it.
func (r *Reader) nameRowNumbers() {
	names, _ := split(nil, r.Caption, r.delimiter)
	if r.Header != nil || r.Commented || len(names) != r.Width-1 || len(names) < 2 {
		return
	}
	for i, row := range r.Sample {
		if row[0] != strconv.Itoa(i+1) {
			return
		}
	}
	r.Header = append([]string{""}, names...)
}

// joinUnits makes one name of "time" and "(s)".
func joinUnits(words []string) (names []string) {
	for _, w := range words {
		if len(names) > 0 && strings.IndexAny(w, "([") == 0 {
			names[len(names)-1] += " " + w
		} else {
			names = append(names, w)
		}
	}
	return names
}
