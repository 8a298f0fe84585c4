package ingest

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
)

var errNoLog = errors.New("this is in no known format of log")

// cell is a number, or else text. One with neither is null.
type cell struct {
	number float64
	text   string
}

// rowSource is a table in any format.
type rowSource interface {
	// header has the columns' names, and reads numbers and dates from text.
	header() *table.Reader
	// choose says which columns next is to read. It sets the units that their types state.
	choose([]mapping) error
	// next reads a cell for each chosen column. The error is [io.EOF] at the end.
	next([]cell) error
	// place names the row last read.
	place() string
}

// A row is kept as numbers: its call, its time in µs, and then a value for each measure.
const (
	callAt = iota
	timeAt
	valuesAt
)

// tableReader turns rows into steps.
type tableReader struct {
	file     *file
	name     string // for messages
	source   rowSource
	columns  []mapping // those of the source, and then those of the file's folders
	own      int       // how many are the source's
	measures []int     // indices of columns, like the next
	time     int
	length   int // among the measures
	clock    *table.Clock
	negative []bool // by column, once it has been warned of
	rows     int

	calls    tableCalls
	previous []float64 // the row before, in the call that is being written
	waiting  bool      // that row is the call's first, whose length the second tells
	zero     float64   // the start of that call, in µs
	pace     pace
}

func readRows(f *file, name string, source rowSource) error {
	r := &tableReader{file: f, name: name, source: source}
	cells, err := r.bind()
	if err != nil {
		return input.Errorf("%s: %w", name, err)
	}
	defer r.warn()
	order := newSorter(f, valuesAt+len(r.measures), r.write)
	defer order.close()
	defer r.endCall()
	row := make([]float64, order.width)
	for {
		err := source.next(cells[:r.own])
		if err == nil {
			if err = r.convert(cells, row); err == nil {
				err = order.add(row)
			}
		}
		if err == nil {
			continue
		}
		if errors.Is(err, io.EOF) {
			err = nil
		} else if !input.IsBad(err) && order.failed == nil {
			err = input.Errorf("%s: %w", source.place(), err)
		}
		if err == nil || errors.Is(err, errCutOff) || f.job.SkipBroken {
			if last := order.finish(); last != nil {
				return last
			}
		}
		return err
	}
}

// bind settles the columns, and returns a row of cells in which those of the file's folders are filled in.
func (r *tableReader) bind() ([]cell, error) {
	own := r.source.header()
	header, constants := withPartitions(own, r.file.path)
	columns, unused, err := bind(r.file.job.columns, header)
	if err != nil {
		return nil, err
	}
	columns, unused, err = bindSplit(r.file.job, header, columns, unused)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(columns, func(a, b mapping) int { return max(a.index, own.Width-1) - max(b.index, own.Width-1) })
	r.columns, r.negative = columns, make([]bool, len(columns))
	r.time, r.length = mapped(columns, timeField), -1
	r.calls = newTableCalls(columns)
	cells := make([]cell, len(columns))
	for i, m := range columns {
		if m.field == lengthField {
			r.length = len(r.measures)
		}
		if m.dimension > moment {
			r.measures = append(r.measures, i)
		}
		if m.index < own.Width {
			r.own++
		} else {
			cells[i] = cell{absent, constants[m.index-own.Width]}
		}
	}
	if r.time < 0 || !slices.ContainsFunc(columns, func(m mapping) bool { return m.set != nil }) {
		return nil, fmt.Errorf("%w, and as a table it has %s; name its time and what it measures, as in --map time=COLUMN:ms --map receive=COLUMN:kbps", errNoLog, describeHeader(header))
	}
	if err := r.checkDigits(); err != nil {
		return nil, err
	}
	r.file.unused = table.List(unused)
	if err := r.source.choose(columns[:r.own]); err != nil {
		return nil, err
	}
	return cells, settleUnits(columns, header)
}

func describeHeader(header *table.Reader) string {
	switch {
	case header.Header != nil:
		return "the columns " + table.List(header.Header)
	case header.Caption != "" && !header.Commented && header.Width > 1:
		return fmt.Sprintf("%d columns, which line %d does not name one by one, so mend that line or give columns by number", header.Width, header.CaptionLine)
	}
	return "no header, so give columns by number"
}

func (r *tableReader) checkDigits() error {
	if r.time >= r.own {
		return nil
	}
	var sessions []int
	for _, m := range r.columns[:r.own] {
		if m.field == callField || m.field == splitField {
			sessions = append(sessions, m.index)
		}
	}
	return r.source.header().CheckDigits(r.columns[r.time].index, sessions)
}

func (r *tableReader) convert(cells []cell, row []float64) (err error) {
	if row[timeAt], err = r.micros(cells[r.time]); err != nil {
		return err
	}
	for i, column := range r.measures {
		m := &r.columns[column]
		v, err := r.measure(m, cells[column])
		if err != nil {
			return fmt.Errorf("column %q: %w", m.column, err)
		}
		switch {
		case v < 0 && !m.signed():
			if v = absent; !r.negative[column] {
				r.negative[column] = true
				r.file.warnf("column %q has negative numbers, which are read as null", m.column)
			}
		case m.dimension == share && v > 1:
			return fmt.Errorf("column %q gives a share of %g, over 1; check its unit, which can be %s", m.column, v, input.Or(unitChoices[share]))
		}
		row[valuesAt+i] = v
	}
	r.rows++
	call, err := r.calls.find(cells)
	row[callAt] = float64(call)
	return err
}

// measure reads a cell in its field's unit. The cell may have a unit of its own, as "40 ms" has.
func (r *tableReader) measure(m *mapping, c cell) (float64, error) {
	in := m.unit
	if digits, own := cellUnit(c.text, m.dimension); own.known() {
		c.text, in = digits, own
	}
	if !in.known() && !table.Missing(c.text) {
		return 0, m.askUnit()
	}
	v, err := r.number(c)
	return v * in.times / in.over, err
}

func (r *tableReader) number(c cell) (float64, error) {
	if c.text == "" {
		return c.number, nil
	} else if table.Missing(c.text) {
		return absent, nil
	}
	return r.source.header().Number(c.text)
}

// micros reads a time. The first tells whether the column has dates, or Unix times in some unit.
func (r *tableReader) micros(c cell) (float64, error) {
	m := &r.columns[r.time]
	if r.rows == 0 && table.IsDate(c.text) {
		r.clock = textClock(c.text)
		if r.source.header().Sample != nil && r.time < r.own {
			r.clock = r.source.header().Clock(m.index, 0)
		}
	}
	if r.clock != nil {
		elapsed, err := r.clock.Elapsed(c.text)
		return float64(elapsed.Microseconds()), err
	}
	v, err := r.number(c)
	if err != nil {
		return 0, fmt.Errorf("column %q: %w", m.column, err)
	}
	if !m.unit.known() && present(v) {
		d, ok := table.EpochUnit(v)
		if !ok {
			return 0, m.askUnit()
		}
		m.unit = timeUnit(d)
	}
	if v = math.Round(v * m.unit.times * 1e3 / m.unit.over); !present(v) {
		return 0, fmt.Errorf("the row has no time in column %q; mend or remove it", m.column)
	}
	return v, nil
}

// textClock returns a reader of dates like the given one.
func textClock(first string) *table.Clock {
	return (&table.Reader{Sample: [][]string{{first}}}).Clock(0, 0)
}
