package ingest

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// maxTableCalls bounds the names that are kept for one table, at about 400 MB.
const maxTableCalls = 5_000_000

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
	source   rowSource
	columns  []mapping
	measures []int // indices of columns, like the next three
	call     int
	time     int
	length   int // among the measures
	clock    *table.Clock
	negative []bool // by column, once it has been warned of

	calls    []tableCall
	numbers  map[string]int
	current  int
	previous []float64 // the row before, in the call that is being written
	waiting  bool      // that row is the call's first, whose length the second tells
	zero     float64   // the start of that call, in µs
}

type tableCall struct {
	name  string
	words []string // the text columns of its first row
}

func readRows(f *file, source rowSource) error {
	r := &tableReader{file: f, source: source, numbers: map[string]int{}}
	if err := r.bind(); err != nil {
		return input.Errorf("%s: %w", f.path, err)
	}
	order := newSorter(f, valuesAt+len(r.measures), r.write)
	defer order.close()
	defer r.endCall()
	cells, row := make([]cell, len(r.columns)), make([]float64, order.width)
	for {
		err := source.next(cells)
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

func (r *tableReader) bind() error {
	header := r.source.header()
	columns, unused, err := bind(r.file.job.columns, header)
	if err != nil {
		return err
	}
	r.columns, r.negative, r.length = columns, make([]bool, len(columns)), -1
	r.call, r.time = mapped(columns, callField), mapped(columns, timeField)
	for i, m := range columns {
		if m.field == lengthField {
			r.length = len(r.measures)
		}
		if m.dimension > moment {
			r.measures = append(r.measures, i)
		}
	}
	if r.time < 0 || !slices.ContainsFunc(columns, func(m mapping) bool { return m.set != nil }) {
		has := "no header, so give columns by number"
		if header.Header != nil {
			has = "the columns " + shortList(header.Header)
		}
		return fmt.Errorf("this is in no known format of log, and as a table it has %s; name its time and what it measures, as in --map time=COLUMN:ms --map receive=COLUMN:kbps", has)
	}
	r.file.unused = shortList(unused)
	if err := r.source.choose(columns); err != nil {
		return err
	}
	return settleUnits(columns)
}

func shortList(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, table.Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

func (r *tableReader) convert(cells []cell, row []float64) (err error) {
	if row[timeAt], err = r.micros(cells[r.time]); err != nil {
		return err
	}
	for i, column := range r.measures {
		m := &r.columns[column]
		v, err := r.number(cells[column])
		if err != nil {
			return fmt.Errorf("column %q: %w", m.column, err)
		}
		switch v = v * m.unit.times / m.unit.over; {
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
	err = r.findCall(cells)
	row[callAt] = float64(r.current)
	return err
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
	if len(r.calls) == 0 && table.IsDate(c.text) {
		if r.clock = textClock(c.text); r.source.header().Sample != nil {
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

// findCall makes the row's call the current one.
func (r *tableReader) findCall(cells []cell) error {
	name := ""
	if r.call >= 0 {
		if name = cells[r.call].text; name == "" {
			return fmt.Errorf("the row has no call in column %q; mend or remove it", r.columns[r.call].column)
		}
	}
	if len(r.calls) > 0 && r.calls[r.current].name == name {
		return nil
	}
	n, ok := r.numbers[name]
	if !ok {
		if n = len(r.calls); n == maxTableCalls {
			return fmt.Errorf("the table has more than the limit of %d calls; split it, or check the column of calls", maxTableCalls)
		}
		c := tableCall{name: strings.Clone(name)}
		for i, m := range r.columns {
			if m.field == labelField || m.field == policyField {
				c.words = append(c.words, strings.Clone(cells[i].text))
			}
		}
		r.calls, r.numbers[c.name] = append(r.calls, c), n
	}
	r.current = n
	return nil
}

// write takes the rows in order of call and time. Each is a step that ends at its time.
func (r *tableReader) write(row []float64) error {
	if len(r.previous) > 0 && r.previous[callAt] != row[callAt] {
		r.endCall()
	}
	if len(r.previous) == 0 {
		r.previous, r.waiting = append(r.previous, row...), true
		return nil
	}
	gap := row[timeAt] - r.previous[timeAt]
	if err := checkSpan(gap / 1e3); r.waiting && err == nil {
		r.first(gap)
	} else if r.waiting {
		r.first(0)
	}
	if err := checkSpan((row[timeAt] - r.zero) / 1e3); err != nil {
		cure := ""
		if r.call < 0 {
			cure = " with --map call=COLUMN"
		}
		return input.Errorf("%s: %w%s", strings.TrimSpace(r.file.path+" "+r.calls[int(row[callAt])].name), err, cure)
	}
	r.step(row, r.previous, gap)
	copy(r.previous, row)
	return nil
}

// first writes a call's first step, which is as long as it says, or else as the second.
func (r *tableReader) first(gap float64) {
	length := r.lengthOf(r.previous, gap)
	r.zero, r.waiting = r.previous[timeAt]-length, false
	r.step(r.previous, nil, gap)
}

// lengthOf returns a step's length in µs.
func (r *tableReader) lengthOf(row []float64, gap float64) float64 {
	if r.length >= 0 && row[valuesAt+r.length] <= units.Millis(maxDuration) {
		return math.Round(1e3 * row[valuesAt+r.length])
	}
	return gap
}

func (r *tableReader) step(row, before []float64, gap float64) {
	length := r.lengthOf(row, gap)
	s := r.file.step(time.Duration(row[timeAt]-r.zero)*time.Microsecond, time.Duration(length)*time.Microsecond)
	for i, column := range r.measures {
		m, v, over := &r.columns[column], row[valuesAt+i], length
		if m.unit.total {
			if before == nil || v < before[valuesAt+i] { // a counter that was reset
				continue
			}
			v, over = v-before[valuesAt+i], gap
		}
		if m.unit.amount {
			v /= over / 1e6
		}
		if m.set != nil {
			m.set(s, v)
		}
	}
}

func (r *tableReader) endCall() {
	if len(r.previous) == 0 {
		return
	}
	if r.waiting {
		r.first(0)
	}
	from := &r.calls[int(r.previous[callAt])]
	c := datasets.Call{Name: from.name, Started: unixMillis(r.zero / 1e3)}
	if r.clock != nil {
		origin, ok := r.clock.Start()
		c.Started = datasets.Opt[int64]{V: origin.UnixNano() + int64(r.zero)*1e3, OK: ok && origin.Year() < 2262}
	}
	for _, m := range r.columns {
		if m.field != labelField && m.field != policyField {
			continue
		}
		word := from.words[0]
		if from.words = from.words[1:]; m.field == policyField {
			c.Policy = word
		} else if word != "" {
			if c.Labels == nil {
				c.Labels = map[string]string{}
			}
			c.Labels[m.column] = word
		}
	}
	from.words, r.previous = nil, r.previous[:0]
	r.file.endCall(c)
}
