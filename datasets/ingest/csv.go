package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/internal/workbook"
)

// csvRows is a delimited table.
type csvRows struct {
	file    *file
	name    string
	reader  *table.Reader
	columns []mapping
}

func readCSV(f *file, t *text) error {
	reader, err := table.NewReader(f.path, t)
	if err != nil || reader.Width == 0 {
		return err
	}
	if reader.Header == nil && len(reader.Sample) == 1 && !strings.ContainsAny(strings.Join(reader.Sample[0], ""), "0123456789") && len(t.head) < headSize {
		return nil // a header with no rows
	}
	return readDelimited(f, f.path, reader)
}

func readDelimited(f *file, name string, reader *table.Reader) error {
	err := readRows(f, name, &csvRows{file: f, name: name, reader: reader})
	for _, note := range reader.Notes() {
		f.warnf("%s", note)
	}
	return err
}

// readWorkbook reads each sheet as a table. One that is no log, such as a page of notes, is named in a warning.
func readWorkbook(f *file) error {
	sheets, err := workbook.Read(f.path)
	if err != nil {
		return err
	}
	f.format = "xlsx"
	var others []error
	for _, sheet := range sheets {
		name := f.path
		if len(sheets) > 1 {
			f.sheet = sheet.Name
			name += "#" + sheet.Name
		}
		reader, err := table.NewReader(name, bytes.NewReader(sheet.Text))
		if err == nil {
			err = readDelimited(f, name, reader)
		}
		if errors.Is(err, errNoLog) {
			others = append(others, err)
		} else if err != nil {
			return err
		}
	}
	if len(others) > 0 && len(others) == len(sheets) {
		return others[0]
	}
	for _, err := range others {
		f.warnf("a sheet is left out: %v", err)
	}
	return nil
}

func (c *csvRows) header() *table.Reader { return c.reader }

func (c *csvRows) place() string { return fmt.Sprintf("%s:%d", c.name, c.reader.Line()) }

func (c *csvRows) choose(columns []mapping) error {
	c.columns = columns
	return nil
}

func (c *csvRows) next(cells []cell) error {
	row, err := c.reader.Next()
	if err != nil {
		return err
	}
	for i := range cells {
		m := &c.columns[i]
		cells[i] = cell{absent, row[m.index]}
		if m.index < len(row)-1 || !c.reader.Unterminated() {
			continue
		}
		// The last row may lawfully lack its line end, and nothing tells 12 from a cut 1200.
		if _, err := c.reader.Number(row[m.index]); err != nil && m.dimension != words && !table.IsDate(row[m.index]) && !table.Missing(row[m.index]) {
			return errCutOff
		}
		c.file.warnf("the last row has no line end; if the file was cut off, its last cell, %s, may be short", table.Quote(row[m.index]))
	}
	return nil
}
