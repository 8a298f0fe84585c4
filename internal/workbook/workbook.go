// Package workbook turns the sheets of an Excel workbook into delimited text, so that they are read
// by the same rules as any other table.
package workbook

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/textfile"
)

const (
	maxUnpacked = 256 << 20 // bytes of XML, which are about a million rows of six columns
	maxCells    = 16 << 20  // in all sheets, with the empty ones between them
	styledRows  = 200       // whose look decides which columns hold dates and percentages
)

// Sheet is a sheet as CSV. Its lines have the numbers of the sheet's rows.
type Sheet struct {
	Name string
	Text []byte
}

// Read returns the sheets that have any cell. Its errors name the file.
func Read(path string) ([]Sheet, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, textfile.Explain(path, err)
	}
	defer file.Close() //nolint:errcheck // nothing was written
	sheets, err := read(io.LimitReader(file, maxUnpacked))
	if err != nil {
		return nil, input.Errorf("%s: the workbook is damaged or past a limit (%w); save its sheet as CSV", path, err)
	}
	return sheets, nil
}

func read(r io.Reader) (sheets []Sheet, err error) {
	defer func() {
		if fault := recover(); fault != nil { // as the library meets some damaged files
			err = fmt.Errorf("%v", fault)
		}
	}()
	book, err := excelize.OpenReader(r, excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return nil, err
	}
	defer book.Close() //nolint:errcheck // nothing was written
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	c := converter{book: book, dayZero: time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)}
	if properties.Date1904 != nil && *properties.Date1904 {
		c.dayZero = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	for _, name := range book.GetSheetList() {
		text, err := c.convert(name)
		if err != nil {
			return nil, fmt.Errorf("sheet %q: %w", name, err)
		}
		if len(text) > 0 {
			sheets = append(sheets, Sheet{name, text})
		}
	}
	return sheets, nil
}

// converter writes each number with all its digits, however the sheet rounds it for show.
type converter struct {
	book    *excelize.File
	dayZero time.Time
	cells   int
}

func (c *converter) convert(sheet string) ([]byte, error) {
	rows, err := c.rows(sheet, math.MaxInt, true)
	if err != nil {
		return nil, err
	}
	shown, err := c.rows(sheet, styledRows, false)
	if err != nil {
		return nil, err
	}
	left, right := bounds(rows)
	if left >= right {
		return nil, nil
	}
	if len(rows)*(right-left) > maxCells {
		return nil, errTooManyCells
	}
	spellings := c.spellings(rows, shown)
	if err := c.fillBlanks(sheet, rows, left); err != nil {
		return nil, err
	}
	var text bytes.Buffer
	out := csv.NewWriter(&text)
	line := make([]string, right-left)
	for _, row := range rows {
		clear(line)
		for column := left; column < min(len(row), right); column++ {
			cell := strings.ReplaceAll(row[column], "\n", " ")
			if v, err := strconv.ParseFloat(cell, 64); err == nil && spellings[column] != nil {
				cell = spellings[column](v)
			}
			line[column-left] = cell
		}
		_ = out.Write(line) // a buffer cannot fail
	}
	out.Flush()
	return text.Bytes(), nil
}

var sumFormula = regexp.MustCompile(`^=?(?:SUBTOTAL|SUM|AVERAGE)\(`)

// fillBlanks copies a merged cell down its rows, as pandas merges a repeated name, and labels a last
// row of sums. Both need the whole sheet in memory, so a sheet with no blank is left alone.
func (c *converter) fillBlanks(sheet string, rows [][]string, left int) error {
	hasBlank := func(row []string) bool { return len(row) > left && slices.Contains(row[left:], "") }
	if !slices.ContainsFunc(rows[1:], hasBlank) {
		return nil
	}
	merged, err := c.book.GetMergeCells(sheet, true)
	if err != nil {
		return err
	}
	for _, m := range merged {
		column, top, err1 := excelize.CellNameToCoordinates(m.GetStartAxis())
		_, bottom, err2 := excelize.CellNameToCoordinates(m.GetEndAxis())
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		for i := top; i < min(bottom, len(rows)) && column <= len(rows[top-1]); i++ {
			if column <= len(rows[i]) {
				rows[i][column-1] = rows[top-1][column-1]
			}
		}
	}
	if last := rows[len(rows)-1]; hasBlank(last) && last[left] == "" {
		cell, _ := excelize.CoordinatesToCellName(len(last), len(rows)) // which the sheet has
		if formula, _ := c.book.GetCellFormula(sheet, cell); sumFormula.MatchString(formula) {
			last[left] = "Total"
		}
	}
	return nil
}

var errTooManyCells = fmt.Errorf("it has over %d cells", maxCells)

func (c *converter) rows(sheet string, most int, raw bool) (all [][]string, err error) {
	rows, err := c.book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	for len(all) < most && rows.Next() {
		row, err := rows.Columns(excelize.Options{RawCellValue: raw})
		c.cells += 1 + len(row)
		if c.cells > maxCells {
			err = errTooManyCells
		}
		if err != nil {
			return nil, errors.Join(err, rows.Close())
		}
		all = append(all, row)
	}
	return all, errors.Join(rows.Error(), rows.Close())
}

// bounds returns the first column that has a cell, and the one after the last.
func bounds(rows [][]string) (left, right int) {
	left = math.MaxInt
	for _, row := range rows {
		if first := slices.IndexFunc(row, func(cell string) bool { return cell != "" }); first >= 0 {
			left, right = min(left, first), max(right, len(row))
		}
	}
	return left, right
}

var shownAsDate = regexp.MustCompile(`\d[:/-]\d|\d[ -]\pL{3,}[ -]\d|\d\.\d+\.\d{4}|\d[年月]`)

// spellings returns how to write the numbers of each column that shows them as dates or percentages.
func (c *converter) spellings(rows, shown [][]string) map[int]func(float64) string {
	found := map[int]func(float64) string{}
	for i, row := range shown[:min(len(shown), len(rows))] {
		for column, look := range row[:min(len(row), len(rows[i]))] {
			_, err := strconv.ParseFloat(rows[i][column], 64)
			switch {
			case err != nil:
			case strings.HasSuffix(look, "%"):
				found[column] = percentage
			case shownAsDate.MatchString(look):
				found[column] = c.date
			}
		}
	}
	return found
}

func percentage(v float64) string { return strconv.FormatFloat(100*v, 'g', 15, 64) + "%" }

// date writes a count of days to the millisecond. A small one is a time of day, or a stopwatch's.
func (c *converter) date(days float64) string {
	const firstDate, lastDate = 61, 100_000 // March 1900, before which Excel's calendar is wrong, and the year 2173
	if !(days >= 0 && days < lastDate) {
		return strconv.FormatFloat(days, 'g', -1, 64)
	}
	t := c.dayZero.Add(time.Duration(math.Round(days*86400e3)) * time.Millisecond)
	if days < firstDate {
		return t.Format("15:04:05.000")
	}
	return t.Format("2006-01-02 15:04:05.000")
}
