package trace

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// Columns says how to read a table whose header does not. Each field wins over the header, and is
// found from the file if it is empty or "auto". Mahimahi and JSON files are not affected.
type Columns struct {
	TimeColumn string `yaml:"time_column" doc:"Name, or number from 1, of a table's column of times. auto: from its header."`
	TimeUnit   string `yaml:"time_unit" doc:"Unit of a table's times, where they are numbers: s, ms, us, ns, min, h or days. auto: from the file."`
	RateColumn string `yaml:"rate_column" doc:"Name, or number from 1, of a table's column of rates. auto: from its header."`
	RateUnit   string `yaml:"rate_unit" doc:"Unit of a table's rates: bps, kbps, Mbps, Gbps, B/s, kB/s or MB/s. auto: from the file."`

	DurationColumn string `yaml:"duration_column" doc:"Name, or number from 1, of the column that says how long each row lasts. auto: from the header."`
	Step           string `yaml:"step" doc:"How long each row lasts, such as 1s, in a table with no clock; any clock is then not read. auto: from the times."`
	RTTColumn      string `yaml:"rtt_column" doc:"Name, or number from 1, of a table's column of round trips; or none. auto: from its header."`
	RTTUnit        string `yaml:"rtt_unit" doc:"Unit of a table's round trips: s, ms, us or ns. auto: from the file."`
	LossColumn     string `yaml:"loss_column" doc:"Name, or number from 1, of a table's column of random loss; or none. auto: from its header."`
	LossUnit       string `yaml:"loss_unit" doc:"Unit of a table's loss: ratio, percent or permille. auto: from the file."`
	SplitColumn    string `yaml:"split_column" doc:"The column, or several as a+b, whose values tell a table's sessions, users or directions apart; or none. auto: from its header."`
	MaxGap         string `yaml:"max_gap" doc:"A table is split where its rows are further apart than this; or none. auto: at gaps of 30s and 20 times the usual step."`
}

// none is the value of a key that turns a column or a rule off.
const none = "none"

// choices is Columns once it has been checked. A zero field is left to the file.
type choices struct {
	time, rate, duration, rtt, loss, split string
	timeUnit, rttUnit, step, maxGap        time.Duration
	rateUnit                               units.Rate
	lossUnit                               float64
}

// given returns a key's value, or nothing for "auto".
func given(text string) string {
	text = strings.TrimSpace(text)
	switch strings.ToLower(text) {
	case "auto":
		return ""
	case none:
		return none
	}
	return text
}

func (c Columns) check() (choices, error) {
	ch := choices{
		time: given(c.TimeColumn), rate: given(c.RateColumn), duration: given(c.DurationColumn),
		rtt: given(c.RTTColumn), loss: given(c.LossColumn), split: given(c.SplitColumn),
	}
	var faults [6]error
	ch.timeUnit, faults[0] = parseTimeUnit("time_unit", given(c.TimeUnit))
	ch.rttUnit, faults[1] = parseTimeUnit("rtt_unit", given(c.RTTUnit))
	ch.rateUnit, faults[2] = parseRateUnit(given(c.RateUnit))
	ch.lossUnit, faults[3] = parseLossUnit(given(c.LossUnit))
	ch.step, faults[4] = parseLength("step", given(c.Step))
	if given(c.MaxGap) == none {
		ch.maxGap = math.MaxInt64
	} else {
		ch.maxGap, faults[5] = parseLength("max_gap", given(c.MaxGap))
	}
	return ch, cmp.Or(faults[:]...)
}

func parseTimeUnit(key, name string) (time.Duration, error) {
	unit, known := table.TimeUnit(name)
	if name != "" && !known {
		return 0, input.Errorf("traces.%s: unknown unit %q; use s, ms, us, ns, min, h or days", key, name)
	}
	return unit, nil
}

func parseRateUnit(name string) (units.Rate, error) {
	unit := labelOf(name).rateUnit
	if name != "" && (unit == 0 || strings.ContainsAny(name, "0123456789")) {
		return 0, input.Errorf("traces.rate_unit: unknown or ambiguous unit %q; use bps, kbps, Mbps or Gbps for bits, and B/s, kB/s or MB/s for bytes", name)
	}
	return unit, nil
}

func parseLossUnit(name string) (float64, error) {
	unit := lossUnits[strings.ToLower(name)]
	if name != "" && unit == 0 {
		return 0, input.Errorf("traces.loss_unit: unknown unit %q; use ratio, percent or permille", name)
	}
	return unit, nil
}

func parseLength(key, text string) (time.Duration, error) {
	if text == "" {
		return 0, nil
	}
	d, err := units.ParseDuration(text)
	if err != nil {
		return 0, input.Errorf("traces.%s: %w", key, err)
	}
	if d < time.Microsecond || d > maxDuration {
		return 0, input.Errorf("traces.%s: %v is out of range; give from 1us to 24h", key, d)
	}
	return d, nil
}
