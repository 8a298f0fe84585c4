package trace

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// ownFormat is that of the files that writeCSV writes.
const ownFormat = "csv"

// parseTable reads rows of rates.
func parseTable(name string, in *table.Reader, c choices) ([]*Trace, error) {
	l := newLayout(in)
	l.dropProse(c)
	l.maxGap = c.maxGap
	if l.Header == nil && slices.ContainsFunc([]string{c.time, c.rate, c.duration, c.rtt, c.loss, c.split}, isName) {
		c = choices{} // the keys are about other files of the set
	}
	switch {
	case c.time == "" && c.rate == "" && l.isByteLog():
		return l.readByteLog(name)
	case l.asMMSys(), l.asUCC(c), l.asPuffer(c), l.asFCC(c), l.asOwn():
	case l.Width == 2 && l.Header == nil:
		if err := l.unitsFromProse(c); err != nil {
			return nil, err
		}
		l.asOboe()
	}
	for _, settle := range []func(choices) error{l.findColumns, l.findUnits, l.findPathColumns, l.findSessionColumns} {
		if err := settle(c); err != nil {
			return nil, err
		}
	}
	if l.time >= 0 {
		if err := l.CheckDigits(l.time, l.split); err != nil {
			return nil, l.unclear("%w", err)
		}
	} else if l.step > 0 && c.step == 0 {
		l.notef("each test is played for %v, back to back; set traces.step to change that", l.step)
	}
	return l.read(name)
}

func isName(column string) bool {
	_, err := strconv.Atoi(column)
	return column != "" && column != none && err != nil
}

// dropProse forgets a header that is only a comment or a title with as many words as there are columns.
func (l *layout) dropProse(c choices) {
	var times, rates bool
	for i := range l.Header {
		b := l.label(i)
		times, rates = times || b.time || b.duration, rates || b.rate
	}
	chosen := func(name string) bool {
		_, err := l.Column(name)
		return isName(name) && err == nil
	}
	delimited := !l.Commented && strings.ContainsAny(l.Caption, ",;|\t")
	if !delimited && !(times && rates) && !chosen(c.time) && !chosen(c.rate) && !chosen(c.duration) && (l.Commented || l.Width == 2 && !times && !l.label(1).rate) {
		l.Header = nil
	}
}

// unitsFromProse takes units from lines such as "# time in ms, rate in kbps". Lines with figures, such
// as "# RTT 40 ms", tell of something else.
func (l *layout) unitsFromProse(c choices) error {
	for _, line := range l.Above {
		if strings.ContainsAny(line, "0123456789") {
			continue
		}
		b := labelOf(strings.NewReplacer("'s", "", "’s", "").Replace(line))
		switch namesRateUnit := rateUnit.MatchString(wordsOf(line)); {
		case namesRateUnit && (b.rateUnit == 0 || l.rateUnit != 0 && b.rateUnit != l.rateUnit) && c.rateUnit == 0:
			return l.unclear("%s leaves the unit of the rates ambiguous; set traces.rate_unit", table.Quote(line))
		case b.timeUnit != 0 && l.timeUnit != 0 && b.timeUnit != l.timeUnit && c.timeUnit == 0:
			return l.unclear("%s leaves the unit of the times ambiguous; set traces.time_unit", table.Quote(line))
		default:
			l.timeUnit, l.rateUnit = max(l.timeUnit, b.timeUnit), max(l.rateUnit, b.rateUnit)
		}
		if b.timeUnit != 0 && b.timeUnit != time.Second || b.rateUnit != 0 && b.rateUnit != units.Mbps {
			l.notef("units are taken from the line %s; set traces.time_unit and traces.rate_unit if it means something else", table.Quote(line))
		}
	}
	return nil
}

// value returns a number from the first rows, or NaN.
func (l *layout) value(row, column int) float64 {
	v, err := l.Number(l.Sample[row][column])
	if err != nil {
		return math.NaN()
	}
	return v
}

// isByteLog recognises the logs of Riiser et al. (MMSys 2013) and of Ghent University: a date, a
// clock in ms, a position, and the bytes that arrived in an interval, which is the clock's step.
func (l *layout) isByteLog() bool {
	if l.Width != 6 {
		return false
	}
	agree := 0
	for i := 1; i < len(l.Sample); i++ {
		if interval := l.value(i, 5); interval > 0 && math.Abs(l.value(i, 1)-l.value(i-1, 1)-interval) <= 2 {
			agree++
		}
	}
	return agree > 0 && 2*agree >= len(l.Sample) && (l.Header == nil || !slices.ContainsFunc(l.Header, func(h string) bool { return labelOf(h).rate }))
}

var (
	mmsysHeader = regexp.MustCompile(`(?i)^毫秒\PL+带宽bps\PL+丢包千分比`)
	mmsysLength = regexp.MustCompile(`整通 *(\d{1,5})(?:[.,](\d+))? *秒`)
)

// asMMSys recognises the MMSys 2024 calls as lists of changes. A comment gives the call's length.
func (l *layout) asMMSys() bool {
	if l.Width < 3 || !slices.ContainsFunc(l.Above, mmsysHeader.MatchString) {
		return false
	}
	l.format = "mmsys"
	l.time, l.timeUnit = 0, time.Millisecond
	l.rate, l.rateUnit = 1, units.Bps
	l.loss = pathColumn{index: 2, scale: 0.001}
	l.changePoints = true
	if m := mmsysLength.FindStringSubmatch(strings.Join(l.Above, "\n")); m != nil {
		seconds, _ := strconv.ParseFloat(m[1]+"."+m[2], 64) // the pattern admits only numbers
		l.length = units.Seconds(seconds)
	}
	return true
}

// columns returns the columns of the given names, if the table has them all.
func (l *layout) columns(names ...string) (found []int) {
	for _, name := range names {
		column, err := l.Column(name)
		if err != nil {
			return nil
		}
		found = append(found, column)
	}
	return found
}

// takeRate makes the first of a format's columns the rate. The unit also holds if the user chooses another of them.
func (l *layout) takeRate(c choices, unit units.Rate, columns ...int) {
	l.rate = columns[0]
	if chosen, err := l.Column(c.rate); err != nil || slices.Contains(columns, chosen) {
		l.rateUnit = unit
	}
}

const bytesPerSecond = 8 * units.Bps

// asUCC recognises University College Cork's 4G and 5G sets, whose rates are in kbit/s.
func (l *layout) asUCC(c choices) bool {
	found := l.columns("DL_bitrate", "UL_bitrate", "NetworkMode")
	if found == nil {
		return false
	}
	l.format = "ucc"
	l.takeRate(c, units.Kbps, found[:2]...)
	l.closed = true
	return true
}

// asPuffer recognises the table video_sent of Puffer (Yan et al., NSDI 2020), which has TCP's own
// estimates as each chunk was sent.
func (l *layout) asPuffer(c choices) bool {
	found := l.columns("delivery_rate", "min_rtt", "session_id", "video_ts")
	if found == nil {
		return false
	}
	l.format = "puffer"
	l.takeRate(c, bytesPerSecond, found[0])
	l.rtt = pathColumn{index: found[1], scale: units.Millis(time.Microsecond), optional: true}
	l.split = found[2:3]
	if clock := l.columns("time (ns GMT)"); clock != nil {
		l.time, l.timeUnit = clock[0], time.Nanosecond
	}
	l.unordered = true
	l.closed = true
	return true
}

// asFCC recognises the tests of the FCC's Measuring Broadband America. A home's are hours apart, and
// are played for 5 s each, as Pensieve (Mao et al., SIGCOMM 2017) did.
func (l *layout) asFCC(c choices) bool {
	found := l.columns("bytes_sec", "unit_id", "dtime")
	if found == nil {
		return false
	}
	l.format = "fcc"
	l.takeRate(c, bytesPerSecond, found[0])
	l.split = found[1:2]
	l.step = 5 * time.Second
	l.unordered = c.time != ""
	l.closed = true
	return true
}

// asOwn recognises what writeCSV writes.
func (l *layout) asOwn() bool {
	if len(l.Header) < 3 || !strings.EqualFold(strings.Join(l.Header[:3], ","), csvHeader) {
		return false
	}
	l.format = ownFormat
	return true
}

// asOboe recognises the traces of Akhtar et al. (SIGCOMM 2018). A pair of rows with one rate spans
// a download, and there is a pause before the next, which a staircase written by hand lacks.
func (l *layout) asOboe() {
	pairs, pauses, sum := len(l.Sample)/2, 0, 0.0
	for i := 0; i+1 < len(l.Sample); i += 2 {
		if l.value(i, 1) != l.value(i+1, 1) {
			return
		}
		if sum += l.value(i, 1); i > 0 && l.value(i, 0) > l.value(i-1, 0) && l.value(i, 1) != l.value(i-1, 1) {
			pauses++
		}
	}
	// As seconds and Mbit/s, these would be steps of minutes at over 50 Mbit/s.
	if pauses < 2 || 2*pauses < pairs || sum < 50*float64(pairs) || !(l.value(2*pairs-1, 0)-l.value(0, 0) >= 200*float64(pairs)) {
		return
	}
	l.format = "oboe"
	l.endsAtLastRow = true
	l.changePoints = true
	l.timeUnit, l.rateUnit = cmp.Or(l.timeUnit, time.Millisecond), cmp.Or(l.rateUnit, units.Kbps)
}
