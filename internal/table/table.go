// Package table streams delimited text as people and spreadsheets save it. It finds the delimiter
// and the header, passes over titles, comments and empty rows, and reads numbers and times in their
// common spellings. Where a spelling has two meanings it returns an error.
package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/textfile"
)

// Reader reads the rows of a table in constant memory.
type Reader struct {
	// Header names the columns, or is nil. It may come from a comment just above the rows.
	Header []string
	// Caption is the text of the header, or else of the title or comment just above the rows.
	Caption     string
	CaptionLine int
	// Commented says that the caption is a comment, whose words may not be meant as names.
	Commented bool
	// Above holds the titles, comments and header above the rows, with no comment marks.
	Above []string
	// Width is the number of columns. It is zero if there are no rows.
	Width int
	// Sample holds some of the first rows, which Next will return too.
	Sample [][]string

	lines     lines
	delimiter byte
	fields    []string
	marks     marks
	values    []int  // the columns of numbers and dates
	label     string // the first cell of the last row
	totals    tally
	commented tally // the comments that have the shape of a row
}

// NewReader looks at the start of clean text, as [textfile] gives it. Errors begin with name.
func NewReader(name string, text io.Reader) (*Reader, error) {
	r := &Reader{lines: lines{name: name, source: text}}
	return r, r.sniff()
}

// Next returns the next row, which has Width cells and is valid until the next call. The cells
// share memory with their neighbours, so clone one to keep it. The error is [io.EOF] at the end, and
// wraps [textfile.ErrCutOff] if the file ends within a row.
func (r *Reader) Next() ([]string, error) {
	if r.Width == 1 { // a list of packets has a million such lines
		if cell, ok := r.lines.digits(); ok {
			r.fields = append(r.fields[:0], cell)
			return r.fields, nil
		}
	}
	for {
		line, err := r.lines.next()
		if err != nil {
			return nil, err
		}
		if isEmpty(line) {
			continue
		}
		if r.isComment(line) {
			r.countComment(line)
			continue
		}
		row, open := r.row(line)
		for open {
			more, err := r.lines.next()
			if line += "\n" + more; errors.Is(err, io.EOF) {
				return nil, r.Errorf("%w, or a quote is never closed; mend the row", textfile.ErrCutOff)
			} else if err != nil {
				return nil, err
			} else if len(line) > MaxLine {
				return nil, r.Errorf("a quoted cell runs past the limit of %d bytes; close its quote", MaxLine)
			}
			if strings.Contains(more, `"`) {
				row, open = r.row(line)
			}
		}
		if r.isTotal(row, r.lines.rest, r.lines.err != nil) {
			r.totals.add(r.Line())
			continue
		}
		switch {
		case len(row) == r.Width:
			r.label = row[0]
			return row, nil
		case len(row) > r.Width:
			return nil, r.Errorf("the row %s has %d columns, but the table has %d, so the cell %s is extra; quote a cell that holds the delimiter, or remove the row",
				Quote(line), len(row), r.Width, Quote(row[r.Width]))
		case len(row) < r.Width && r.Unterminated():
			return nil, r.Errorf("%w within the row %s; copy it again, or remove the row", textfile.ErrCutOff, Quote(line))
		}
		return nil, r.Errorf("the row %s has %d columns, but the table has %d; mend the row, or remove it", Quote(line), len(row), r.Width)
	}
}

// row splits a line, and drops empty cells past the last column.
func (r *Reader) row(line string) (cells []string, open bool) {
	cells, open = split(r.fields[:0], line, r.delimiter)
	if len(cells) != r.Width && (r.delimiter == '\t' || len(cells) == 1) && !open {
		// Aligned by hand, with tabs on some lines and spaces on others.
		if aligned, _ := split(nil, line, blanks); len(aligned) == r.Width {
			cells = aligned
		}
	}
	for len(cells) > r.Width && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	r.fields = cells
	return cells, open
}

// Line returns the number of the line last read.
func (r *Reader) Line() int { return r.lines.number }

// Unterminated reports whether the last row had no line end, so that its last cell may be cut short.
func (r *Reader) Unterminated() bool { return r.lines.unterminated }

// Errorf returns an input error at the line last read.
func (r *Reader) Errorf(format string, args ...any) error {
	return r.ErrorAt(r.Line(), format, args...)
}

// ErrorAt returns an input error at a line.
func (r *Reader) ErrorAt(line int, format string, args ...any) error {
	return input.Errorf("%s:%d: %w", r.lines.name, line, fmt.Errorf(format, args...))
}

// Column returns the index of the column with a name, whatever its case, spaces and punctuation, or
// with a number from 1. The error names no place.
func (r *Reader) Column(name string) (int, error) {
	if i := slices.Index(r.Header, name); i >= 0 && !slices.Contains(r.Header[i+1:], name) {
		return i, nil
	}
	same := func(h string) bool { return h != "" && Fold(h) == Fold(name) }
	if i := slices.IndexFunc(r.Header, same); i >= 0 {
		if slices.ContainsFunc(r.Header[i+1:], same) {
			return 0, input.Errorf("several columns are named %q; give its number, from 1 to %d", name, r.Width)
		}
		return i, nil
	}
	switch n, err := strconv.Atoi(name); {
	case err == nil && n >= 1 && n <= r.Width:
		return n - 1, nil
	case err == nil || r.Header == nil:
		return 0, input.Errorf("there is no column %q; give a number from 1 to %d", name, r.Width)
	}
	return 0, input.Unknown("column", name, r.Header)
}

// Separators may stand between the words of a column's name.
const Separators = " \u00a0_-.()[]"

// Fold returns a name without its case and separators, so that its spellings compare equal.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(Separators, r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
}

// Quote shows the start of a user's text in a message.
func Quote(s string) string { return fmt.Sprintf("%.40q", s) }
