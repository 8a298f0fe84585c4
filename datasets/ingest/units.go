package ingest

import (
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// dimension is what a field measures, and so which units it takes.
type dimension int

const (
	words  dimension = iota // text
	moment                  // in ms, or dates
	span                    // in ms
	speed                   // in bit/s
	share                   // from 0 to 1
	tallied
	plain
)

var unitChoices = map[dimension][]string{
	moment: {"s", "ms", "us", "ns", "days"}, span: {"ms", "s", "us", "ns"}, share: {"ratio", "percent", "permille"},
	speed: {"bps", "kbps", "Mbps", "B/s", "kB/s", "bytes", "total_bytes"}, tallied: {"total"},
}

// unit turns a column's numbers into a field's. The zero value is a unit that is not known.
type unit struct {
	times, over float64 // a division keeps 35 percent the same number as 0.35
	total       bool    // the column counts from the start of the call
	amount      bool    // the column is the bits of one step, and not a rate
}

func (u unit) known() bool { return u.times != 0 }

func timeUnit(d time.Duration) unit {
	if d < time.Millisecond {
		return unit{times: 1, over: float64(time.Millisecond / d)}
	}
	return unit{times: units.Millis(d), over: 1}
}

func parseUnit(d dimension, word string) unit {
	lower := strings.ToLower(word)
	switch d {
	case moment, span:
		if d, ok := table.TimeUnit(word); ok {
			return timeUnit(d)
		}
	case share:
		if over := map[string]float64{"ratio": 1, "rate": 1, "fraction": 1, "percent": 100, "pct": 100, "%": 100, "permille": 1000}[lower]; over > 0 {
			return unit{times: 1, over: over}
		}
	case speed:
		if lower == "bytes" || lower == "total_bytes" {
			return unit{times: 8, over: 1, total: lower != "bytes", amount: true}
		}
		if bits := map[string]float64{"B/s": 8, "kB/s": 8e3, "KB/s": 8e3, "MB/s": 8e6}[word]; bits > 0 {
			return unit{times: bits, over: 1}
		}
		if r, err := units.ParseRate("1 " + word); err == nil && lower != "" && lower[0] >= 'a' {
			return unit{times: float64(r), over: 1}
		}
	case tallied:
		if lower == "total" {
			return unit{times: 1, over: 1, total: true}
		}
	}
	return unit{}
}

// cutUnit splits a name such as "rtt_ms", "Rate (Mbit/s)" or "sendKbps" at its last word.
func cutUnit(name string) (base, last string) {
	name = strings.TrimRight(name, table.Separators)
	i := strings.LastIndexAny(name, " _-.([")
	if strings.HasSuffix(name, "%") {
		return name[:len(name)-1], "%"
	}
	for j := len(name) - 1; j > i+2; j-- {
		if name[j]-'A' < 26 && name[j-1]-'a' < 26 {
			return name[:j], name[j:]
		}
	}
	return name[:max(i, 0)], name[i+1:]
}

// cellUnit parts a cell such as "40 ms" into its number and its unit, if it has one of a dimension.
func cellUnit(text string, d dimension) (string, unit) {
	digits, word := table.CutUnit(text)
	if word == "" {
		return text, unit{}
	}
	if u := parseUnit(d, word); !u.amount && !u.total {
		return digits, u
	}
	return text, unit{}
}

// unitIn returns the unit that a column's name surely states.
func unitIn(name string, d dimension) unit {
	_, last := cutUnit(name)
	u := parseUnit(d, last)
	// Bytes may be a step's or a total, and "min" is more often a minimum.
	if u.amount || u.total || d <= span && u.times > 1e3 {
		return unit{}
	}
	return u
}
