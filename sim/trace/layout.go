package trace

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// layout is how one table is read. A column that it lacks is -1.
type layout struct {
	*table.Reader
	format string

	time, rate, duration int
	unit                 int // of each row's rate
	rtt, loss            pathColumn
	split                []int

	timeUnit, durationUnit time.Duration
	rateUnit               units.Rate // zero if each row has its own
	dates                  bool
	step                   time.Duration // of each row, where no clock is read
	maxGap                 time.Duration // zero to leave it to the usual step

	// What a known format settles.
	length        time.Duration // of the whole trace, where the file states it
	endsAtLastRow bool
	changePoints  bool // a long step is no gap
	unordered     bool // rows are in any order of time
	closed        bool // no other column is guessed at

	assumedTime, assumedRate bool // the unit is that of the two-column convention
	amounts                  bool // the rates are named as bytes, which are B/s only in rows a second apart
	unitsOfRows              map[string]units.Rate
	gaps                     int
	longestGap, longestHold  time.Duration
	notes                    []string
}

func newLayout(in *table.Reader) *layout {
	l := &layout{Reader: in, format: "table", time: -1, rate: -1, duration: -1, unit: -1, unitsOfRows: map[string]units.Rate{}}
	l.rtt.index, l.loss.index = -1, -1
	if l.Width == 2 {
		l.format = "two-column"
	}
	return l
}

func (l *layout) notef(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}

// unclear returns an error about the table as a whole, placed at its header.
func (l *layout) unclear(format string, args ...any) error {
	return l.ErrorAt(cmp.Or(l.CaptionLine, l.Line()+1), format, args...)
}

func (l *layout) header(column int) string {
	if l.Header == nil {
		return ""
	}
	return l.Header[column]
}

func (l *layout) name(column int) string {
	if l.header(column) == "" {
		return fmt.Sprint("column ", column+1)
	}
	return table.Quote(l.Header[column])
}

func (l *layout) names(columns []int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = l.name(column)
	}
	return input.Or(names)
}

func (l *layout) label(column int) label { return labelOf(l.header(column)) }

// unread returns the columns that have no part in the layout so far.
func (l *layout) unread() (columns []int) {
	used := append([]int{l.time, l.rate, l.duration, l.unit, l.rtt.index, l.loss.index}, l.split...)
	for column := range l.Width {
		if !slices.Contains(used, column) {
			columns = append(columns, column)
		}
	}
	return columns
}

func (l *layout) noteUnread() {
	var names []string
	for _, column := range l.unread() {
		names = append(names, cmp.Or(l.header(column), fmt.Sprint("column ", column+1)))
	}
	if names != nil {
		l.notef("these columns are not read: %s", table.List(names))
	}
}

// matching returns the columns whose label and first values pass a test.
func (l *layout) matching(passes func(label, string) bool) (columns []int) {
	for i := range l.Width {
		row := slices.IndexFunc(l.Sample, func(row []string) bool { return !table.Missing(row[i]) })
		if row >= 0 && passes(l.label(i), l.Sample[row][i]) {
			columns = append(columns, i)
		}
	}
	return columns
}

// pick returns the column that the user named, or else the only candidate, or else -1.
func (l *layout) pick(what, name string, candidates []int) (int, error) {
	switch {
	case name != "":
		column, err := l.Column(name)
		if err != nil {
			return 0, l.unclear("traces.%s_column: %w", what, err)
		}
		return column, nil
	case len(candidates) == 1:
		return candidates[0], nil
	case len(candidates) == 0:
		return -1, nil
	}
	return 0, l.unclear("the %s may be %s; set traces.%[1]s_column to one of them", what, l.names(candidates))
}

// findColumns settles the columns of the rate and the time that a known format has not.
func (l *layout) findColumns(c choices) error {
	l.findUnitColumn()
	if err := l.findRateColumn(c); err != nil {
		return err
	}
	if err := l.findTimeColumns(c); err != nil {
		return err
	}
	l.applyConvention()
	const rateKeys = "traces.rate_column to its name or number, and traces.rate_unit"
	const clockKeys = "traces.time_column to its name or number, or traces.step=1s if each row lasts that long"
	clockless := l.time < 0 && l.duration < 0 && l.step == 0
	switch {
	case l.rate < 0 && clockless:
		return l.unclear("nothing says which of the %d columns are the time and the rate; set %s; and set %s", l.Width, rateKeys, clockKeys)
	case l.rate < 0:
		return l.unclear("nothing says which of the %d columns is the rate; set %s", l.Width, rateKeys)
	case clockless && len(l.unread()) == 0:
		return l.unclear("the table has rates and no times; set traces.step to how long each row lasts, such as 1s")
	case clockless && c.rateUnit == 0 && l.label(l.rate).rateUnit == 0 && !l.rowsStateUnit():
		return l.unclear("nothing says which of the %d columns is the time, or the unit of %s; set %s; and set traces.rate_unit", l.Width, l.name(l.rate), clockKeys)
	case clockless:
		return l.unclear("nothing says which of the %d columns is the time; set %s", l.Width, clockKeys)
	case l.time == l.rate:
		return l.unclear("%s is both the time and the rate; set traces.time_column and traces.rate_column to different columns", l.name(l.time))
	case l.duration == l.rate:
		return l.unclear("%s is both the duration and the rate; set traces.duration_column and traces.rate_column to different columns", l.name(l.rate))
	}
	return nil
}

// findUnitColumn finds the column of cells such as "Mbits/sec".
func (l *layout) findUnitColumn() {
	if found := l.matching(func(_ label, cell string) bool { return isRateUnit(cell) }); len(found) == 1 {
		l.unit = found[0]
	}
}

func (l *layout) findRateColumn(c choices) (err error) {
	if l.rate >= 0 && c.rate == "" {
		return nil
	}
	candidates := l.matching(func(b label, cell string) bool {
		_, unit := table.CutUnit(cell)
		return b.rate && !isRateUnit(cell) || isRateUnit(unit)
	})
	if slices.ContainsFunc(candidates, func(column int) bool { return !l.label(column).amount }) {
		candidates = slices.DeleteFunc(candidates, func(column int) bool { return l.label(column).amount })
	}
	if l.unit > 0 && (len(candidates) == 0 || slices.Contains(candidates, l.unit-1)) {
		candidates = []int{l.unit - 1}
	}
	l.rate, err = l.pick("rate", c.rate, candidates)
	return err
}

func (l *layout) findTimeColumns(c choices) (err error) {
	if c.step > 0 {
		l.step, l.time = c.step, -1
		return nil
	}
	if c.time != "" {
		l.step = 0
	}
	if l.step == 0 && (l.time < 0 || c.time != "") {
		l.time, err = l.pick("time", c.time, l.timeCandidates())
		if err != nil {
			return err
		}
	}
	found := l.matching(func(b label, _ string) bool { return b.duration })
	if c.duration == none || c.duration == "" && (len(found) != 1 || found[0] == l.time) {
		return nil
	}
	l.duration, err = l.pick("duration", c.duration, found)
	if err != nil {
		return err
	}
	if l.duration == l.time {
		l.time = -1
	}
	l.durationUnit = l.label(l.duration).timeUnit
	return nil
}

// applyConvention settles a narrow table by position: the time comes before the rate.
func (l *layout) applyConvention() {
	free := l.unread()
	hasClock := l.time >= 0 || l.duration >= 0 || l.step > 0
	switch {
	case l.Width > 2 && (l.Width > 3 || l.unit < 0):
	case l.rate < 0 && hasClock && len(free) == 1:
		l.rate = free[0]
	case l.rate < 0 && len(free) == 2:
		l.rate = free[1]
		if !hasClock {
			l.assumeTime(free[0])
		}
	case !hasClock && len(free) == 1:
		l.assumeTime(free[0])
	}
}

// assumeTime takes a column as the time, unless its name says that it is something else.
func (l *layout) assumeTime(column int) {
	if stem, _, _ := pathLabel(l.header(column)); rttName.MatchString(stem) || lossName.MatchString(stem) {
		return
	}
	l.time = column
	if l.label(column).timeUnit != 0 {
		l.notef("%s is read as the time; %s", l.name(column), l.asDurations())
	}
}

// asDurations says how to read the column of times as lengths.
func (l *layout) asDurations() string {
	return "if it is how long each row lasts, set traces.duration_column=" + l.keyValue([]int{l.time})
}

// rowsStateUnit reports whether the first rate has its unit beside it.
func (l *layout) rowsStateUnit() bool {
	return l.unit >= 0 || slices.Contains(l.matching(func(_ label, cell string) bool {
		_, unit := table.CutUnit(cell)
		return isRateUnit(unit)
	}), l.rate)
}

// timeCandidates returns the columns that may be the time. Of several clocks, the first with a known unit serves.
func (l *layout) timeCandidates() []int {
	named := slices.DeleteFunc(l.matching(func(b label, _ string) bool { return b.time }), func(column int) bool {
		return !slices.ContainsFunc(l.Sample, func(row []string) bool { return table.IsValue(row[column]) })
	})
	for _, column := range named {
		if clock := l.Clock(column, l.label(column).timeUnit); clock.Dates || clock.Unit != 0 {
			return []int{column}
		}
	}
	if len(named) > 0 {
		return named
	}
	return l.matching(func(_ label, cell string) bool { return table.IsDate(cell) })
}

// findUnits settles the units: the user's, or else the format's, the header's, or what the times show.
func (l *layout) findUnits(c choices) error {
	if l.rateUnit == 0 {
		l.rateUnit = l.label(l.rate).rateUnit
		l.amounts = l.label(l.rate).amount && c.rateUnit == 0
	}
	if c.rateUnit != 0 {
		if l.rateUnit != 0 && l.rateUnit != c.rateUnit {
			l.notef("the file gives rates in %s, but they are read in %s, as traces.rate_unit says", rateUnitName(l.rateUnit), rateUnitName(c.rateUnit))
		}
		l.rateUnit = c.rateUnit
	}
	unclearTimes := l.findTimeUnit(c)
	if l.Width == 2 && l.Header == nil && l.rateUnit == 0 && l.timeUnit == time.Second && !l.dates && !l.rowsStateUnit() {
		l.rateUnit = units.Mbps
		l.assumedRate = true
	}
	if l.rateUnit == 0 && !l.rowsStateUnit() {
		return l.unclear("the unit of the rates in %s is ambiguous; set traces.rate_unit to %s", l.name(l.rate), rateUnitChoices)
	}
	return unclearTimes
}

const rateUnitChoices = "bps, kbps, Mbps, Gbps, B/s, kB/s or MB/s"

func (l *layout) findTimeUnit(c choices) error {
	if l.step > 0 {
		return nil
	}
	column := l.time
	if column < 0 {
		column = l.duration
	}
	if l.timeUnit == 0 {
		l.timeUnit = l.label(column).timeUnit
	}
	if c.timeUnit != 0 {
		if l.timeUnit != 0 && l.timeUnit != c.timeUnit {
			l.notef("the file gives times in %s, but they are read in %s, as traces.time_unit says", timeUnitNames[l.timeUnit], timeUnitNames[c.timeUnit])
		}
		l.timeUnit = c.timeUnit
	}
	clock := l.Clock(column, l.timeUnit)
	l.timeUnit, l.dates = clock.Unit, clock.Dates
	if l.Width == 2 && l.Header == nil && !l.dates && l.timeUnit == 0 {
		l.timeUnit = time.Second
		l.assumedTime = true
	}
	switch {
	case l.timeUnit == 0 && !l.dates && !slices.ContainsFunc(l.Sample, func(row []string) bool { return table.IsValue(row[column]) }):
		return l.unclear("%s has cells such as %s; write plain numbers, or times like 2024-03-31 14:05:09.250", l.name(column), table.Quote(l.Sample[0][column]))
	case l.timeUnit == 0 && !l.dates && (l.time < 0 || !l.timeUnitFromSteps()):
		return l.unclear("the unit of the times in %s is ambiguous; set traces.time_unit to s, ms, us, ns, min, h or days", l.name(column))
	case l.time < 0, l.durationUnit == 0 && c.duration != "":
		l.durationUnit = cmp.Or(l.timeUnit, time.Second)
	case l.durationUnit == 0:
		l.duration = -1
	}
	return nil
}

// timeUnitFromSteps takes the unit in which rows are as far apart as measurements usually are, and says so.
func (l *layout) timeUnitFromSteps() bool {
	var steps []float64
	var last float64
	for i, row := range l.Sample {
		at, _ := l.Number(row[l.time]) // a bad cell is reported at its row
		if i > 0 && at > last {
			steps = append(steps, at-last)
		}
		last = at
	}
	if len(steps) == 0 {
		return false
	}
	slices.Sort(steps)
	switch step := steps[len(steps)/2]; {
	case step < 0.001 && last > 36526: // a spreadsheet's count of days, from the year 2000 on
		return false
	case step < 1e-4 && last < 1: // or of days from zero
		return false
	case step < 10:
		l.timeUnit = time.Second
	case step >= 100 && step <= 5000 && math.Mod(step, 60) != 0: // whole minutes may be in seconds
		l.timeUnit = time.Millisecond
	default:
		return false
	}
	l.notef("%s states no unit, and its steps suggest %s; set traces.time_unit to confirm or change that", l.name(l.time), timeUnitNames[l.timeUnit])
	return true
}
