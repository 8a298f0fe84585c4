package trace

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// pathColumn is a table's column of round trips, which are read as ms, or of loss, which is read as a ratio.
type pathColumn struct {
	index    int     // -1 if there is none
	scale    float64 // of a cell that has no unit of its own
	optional bool    // only its name chose it, so a bad cell is passed over
	bad      int     // such cells, and empty ones
}

var lossUnits = map[string]float64{
	"ratio": 1, "fraction": 1, "frac": 1, "share": 1, "prob": 1, "probability": 1,
	"percent": 0.01, "percentage": 0.01, "pct": 0.01, "perc": 0.01, "%": 0.01, "permille": 0.001, "‰": 0.001,
}

// These match a name's words, less its unit.
var (
	rttName    = regexp.MustCompile(`^(?:min|minimum|base|avg|average|mean|path|network|tcp|smoothed|current)?(?:s?rtt|roundtrip|ping|latency|owd|oneway)(?:time|delay|latency)?(?:min|avg|mean)?$`)
	lossName   = regexp.MustCompile(`^(?:random|avg|mean)?(?:packets?|pkts?)?(?:loss|lost|drop|plr)(?:rate)?$`)
	joinedUnit = regexp.MustCompile(`(?i)(rtt|owd|ping|latency)([mun]s)\b`)
	leastName  = regexp.MustCompile(`min|base`)
	oneWayName = regexp.MustCompile(`owd|oneway`)
)

// pathLabel returns a name without its unit, and that unit in ms or as a ratio, or zero.
func pathLabel(name string) (stem string, ms, ratio float64) {
	for word := range strings.FieldsSeq(strings.ToLower(wordsOf(joinedUnit.ReplaceAllString(name, "$1 $2")))) {
		if unit, ok := table.TimeUnit(word); ok && unit <= time.Second {
			ms = units.Millis(unit)
		} else if lossUnits[word] != 0 {
			ratio = lossUnits[word]
		} else if word != "in" {
			stem += word
		}
	}
	for _, sign := range []string{"%", "‰"} {
		if strings.Contains(name, sign) {
			ratio = lossUnits[sign]
		}
	}
	return stem, ms, ratio
}

// findPathColumns settles the columns of round trips and loss, and their units.
func (l *layout) findPathColumns(c choices) error {
	if err := l.findPathColumn(&l.rtt, "rtt", c.rtt, rttName); err != nil {
		return err
	}
	if err := l.findPathColumn(&l.loss, "loss", c.loss, lossName); err != nil {
		return err
	}
	if l.rtt.index >= 0 {
		stem, stated, _ := pathLabel(l.header(l.rtt.index))
		l.rtt.scale = cmp.Or(units.Millis(c.rttUnit), l.rtt.scale, stated)
		if err := l.guessPathUnit(&l.rtt, "rtt", "s, ms, us or ns", guessRTTUnit); err != nil {
			return err
		}
		if oneWayName.MatchString(stem) {
			l.rtt.scale *= 2
		}
	}
	if l.loss.index >= 0 {
		_, _, stated := pathLabel(l.header(l.loss.index))
		l.loss.scale = cmp.Or(c.lossUnit, l.loss.scale, stated)
		return l.guessPathUnit(&l.loss, "loss", "ratio, percent or permille", guessLossUnit)
	}
	return nil
}

func (l *layout) findPathColumn(p *pathColumn, what, key string, pattern *regexp.Regexp) (err error) {
	switch {
	case key == none:
		p.index = -1
		return nil
	case key != "":
		*p = pathColumn{}
		p.index, err = l.pick(what, key, nil)
		return err
	case p.index >= 0 || l.closed:
		return nil
	}
	var found []int
	for _, column := range l.unread() {
		if stem, _, _ := pathLabel(l.header(column)); pattern.MatchString(stem) {
			found = append(found, column)
		}
	}
	// The least round trip is the path's own.
	if i := slices.IndexFunc(found, func(column int) bool { return leastName.MatchString(strings.ToLower(l.header(column))) }); i >= 0 {
		found = found[i : i+1]
	}
	if len(found) == 1 {
		*p = pathColumn{index: found[0], optional: l.format != ownFormat}
	} else if len(found) > 1 {
		l.notef("the %s may be %s; set traces.%[1]s_column to read one of them", what, l.names(found))
	}
	return nil
}

// guessPathUnit takes a unit that nothing states from the first values, and says so.
func (l *layout) guessPathUnit(p *pathColumn, what, choices string, guess func(sorted []float64) (float64, string)) error {
	if p.scale != 0 {
		return nil
	}
	var values []float64
	ownUnits := false
	for _, row := range l.Sample {
		number, unit := table.CutUnit(row[p.index])
		ownUnits = ownUnits || unit != ""
		if v, err := l.Number(number); err == nil && v > 0 {
			values = append(values, v)
		}
	}
	if ownUnits {
		return nil
	}
	slices.Sort(values)
	var unit string
	p.scale, unit = guess(values)
	switch {
	case p.scale == 0 && !p.optional:
		return l.unclear("the unit of %s is ambiguous; set traces.%s_unit to %s", l.name(p.index), what, choices)
	case p.scale == 0:
		l.notef("the unit of %s is ambiguous; to read it, set traces.%s_unit to %s", l.name(p.index), what, choices)
		p.index = -1
	default:
		l.notef("%s states no unit, and is read as %s; set traces.%s_unit to confirm or change that", l.name(p.index), unit, what)
	}
	return nil
}

func guessRTTUnit(sorted []float64) (float64, string) {
	if len(sorted) > 0 && sorted[len(sorted)/2] >= 2 && sorted[len(sorted)/2] <= 2000 {
		return 1, "ms"
	}
	return 0, ""
}

// guessLossUnit leaves out a column that reaches 1, which may be per cent or a count of packets.
func guessLossUnit(sorted []float64) (float64, string) {
	if len(sorted) == 0 || sorted[len(sorted)-1] < 1 {
		return 1, "a ratio"
	}
	return 0, ""
}

func millisIn(word string) float64 {
	unit, _ := table.TimeUnit(word)
	return units.Millis(unit)
}

func ratioIn(word string) float64 { return lossUnits[word] }

var (
	roundTrips = quantity{"the round trip", "milliseconds, or set traces.rtt_unit", units.Millis(maxRTT)}
	losses     = quantity{"the loss", "the range 0 to 1, or set traces.loss_unit", 1}
)

// pathValue reads a row's round trip or loss. It is NaN where the row has none.
func (l *layout) pathValue(p *pathColumn, row []string, q quantity, scaleOf func(unit string) float64) (float64, error) {
	if p.index < 0 {
		return math.NaN(), nil
	}
	if table.Missing(row[p.index]) {
		p.bad++
		return math.NaN(), nil
	}
	number, unit := table.CutUnit(row[p.index])
	scale := p.scale
	if unit != "" {
		scale = scaleOf(unit)
	}
	v, err := l.Number(number)
	if err == nil && scale == 0 {
		err = fmt.Errorf("the unit of %s is not known; give %s in %s", table.Quote(row[p.index]), q.name, q.unit)
	}
	if err == nil {
		err = q.check(v * scale)
	}
	if err != nil && p.optional {
		p.bad++
		return math.NaN(), nil
	}
	return v * scale, err
}

func (l *layout) notePathColumns(traces []*Trace) {
	for _, p := range []*pathColumn{&l.rtt, &l.loss} {
		if p.bad > 0 {
			l.notef("%d cells of %s are empty, out of range or no numbers; the value before each of them holds", p.bad, l.name(p.index))
		}
	}
	if l.rtt.optional && slices.ContainsFunc(traces, func(t *Trace) bool { return len(t.RTT) > 1 }) {
		l.notef("%s is read as the round trip of the empty path, to which the simulator adds its queue; set traces.rtt_column=none if it was measured under load", l.name(l.rtt.index))
	}
}
