package trace

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// label is what the name of a column says about it.
type label struct {
	time, duration, rate bool
	amount               bool          // it names bytes and no time, as "rx_bytes" does
	timeUnit             time.Duration // zero where none is stated
	rateUnit             units.Rate    // zero where none is stated, or it may be bits or bytes
}

var (
	camel    = regexp.MustCompile(`([a-z]{2})([A-Z])`)
	word     = regexp.MustCompile(`\p{Han}+|[\p{Latin}µμ]+`)
	rateUnit = regexp.MustCompile(`(?i)(?:^| )(?:(kilo|mega|giga|[kmg]i?) ?)?(?:(bits?|bytes?|b) ?(p|per)? ?(s|sec|second)|(bit))(?: |$)`)

	timeWords     = strings.Fields("t ts time timestamp datetime date elapsed epoch unix unixtime utc 时间 时间戳")
	durationWords = strings.Fields("duration dur")
	fillerWords   = strings.Fields("in since start stamp rel relative sample local wall clock offset")
	rateWords     = strings.Fields("rate bitrate datarate bandwidth bw throughput tput goodput capacity 带宽")
	otherRates    = strings.Fields("loss error drop frame packet retransmission")
)

// wordsOf returns the words at the start of a name, with one space between them.
func wordsOf(name string) string {
	const longest = 200 // of any name that a person would give a column
	return strings.Join(word.FindAllString(camel.ReplaceAllString(name[:min(len(name), longest)], "$1 $2"), -1), " ")
}

// labelOf reads a name such as "time_ms", "Throughput (Mbit/s)" or "bitrateKbps".
func labelOf(name string) (l label) {
	text := wordsOf(name)
	if m := rateUnit.FindStringSubmatch(text); m != nil {
		l.rate, l.rateUnit = true, rateUnitOf(m[1], m[2], m[3], m[4])
		l.amount = strings.HasSuffix(strings.ToLower(strings.TrimSpace(m[0])), "bytes")
		text = strings.Replace(text, m[0], " ", 1)
	}
	words := strings.Fields(strings.ToLower(text))
	has := func(list []string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return slices.Contains(list, w) })
	}
	l.rate = l.rate || has(rateWords) && !has(otherRates)
	l.amount = l.amount && !has(rateWords)
	known := 0
	for _, w := range words {
		// A lone "d", "h" or "min" is more often a name or a minimum than a unit.
		unit, isUnit := table.TimeUnit(w)
		if isUnit = isUnit && (unit < time.Minute || len(w) > 3 || has(timeWords)); isUnit {
			l.timeUnit = unit
		}
		if isUnit || slices.Contains(timeWords, w) || slices.Contains(durationWords, w) || slices.Contains(fillerWords, w) {
			known++
		}
	}
	// Any other word, as in "rtt_ms" or "download_time", makes it some other time.
	if known == len(words) && !l.rate {
		l.duration = has(durationWords)
		l.time = !l.duration && (has(timeWords) || l.timeUnit != 0)
	}
	return l
}

func rateUnitOf(prefix, base, per, second string) units.Rate {
	unit := units.Bps
	if prefix = strings.ToLower(prefix); prefix != "" {
		step := units.Rate(1000)
		if len(prefix) == 2 { // Ki, Mi or Gi
			step = 1024
		}
		for range strings.IndexByte("kmg", prefix[0]) + 1 {
			unit *= step
		}
	}
	switch {
	case strings.HasPrefix(strings.ToLower(base), "byte"), base == "B" && second == "s" && per == "":
		return 8 * unit
	case base == "B" && per != "P": // people write both bits and bytes as "MBps" and "MB/S"
		return 0
	}
	return unit
}

// isRateUnit reports whether a cell is a rate's unit and nothing else.
func isRateUnit(cell string) bool {
	if len(cell) > 20 || strings.ContainsAny(cell, "0123456789") {
		return false
	}
	words := wordsOf(cell)
	return words != "" && rateUnit.FindString(words) == words
}

// rateUnitName spells a unit that labelOf returned.
func rateUnitName(unit units.Rate) string {
	for _, name := range strings.Fields("bit/s kbit/s Mbit/s Gbit/s B/s kB/s MB/s GB/s Kibit/s Mibit/s Gibit/s KiB/s MiB/s GiB/s") {
		if labelOf(name).rateUnit == unit {
			return name
		}
	}
	return unit.String()
}

var timeUnitNames = map[time.Duration]string{
	time.Nanosecond: "ns", time.Microsecond: "µs", time.Millisecond: "ms", time.Second: "s", time.Minute: "min", time.Hour: "h", 24 * time.Hour: "days",
}
