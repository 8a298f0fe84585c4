package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	weekday   = `(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?`
	timeOfDay = `(\d{1,2})[:.\-_h](\d\d)(?:[:.\-_m](\d\d)(?:[.,:](\d+))?)?`
	suffix    = ` ?(?:([ap])\.?m\.?)? ?(?:z|utc|gmt)? ?([-+]\d\d(?::?\d\d)?)?(?: utc| \(.*\))?$`
	// dayPart has three numbers, or two and the name of a month.
	dayPart = `(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/. _年]) ?(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., _月]+(\d{1,4})日?`
)

var (
	dated     = regexp.MustCompile(`^` + weekday + dayPart + `(?:,? +(?:at |@ )?|[t_\-:])` + timeOfDay + suffix)
	compact   = regexp.MustCompile(`^(\d{4})()(\d\d)(\d\d)[t_ -](\d\d):?(\d\d):?(\d\d)(?:[.,](\d+))?` + suffix)
	undated   = regexp.MustCompile(`^()()()()(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?` + suffix)
	stopwatch = regexp.MustCompile(`^()()()()()(\d{1,2}):(\d\d)[.,](\d+)()()$`)
	timedelta = regexp.MustCompile(`^(\d{1,4}) days?,? (\d\d?:\d\d:[\d.]+)$`) // as pandas writes one
	ctime     = regexp.MustCompile(`^` + weekday + `([a-z]{3}) +(\d{1,2}) (\d\d:\d\d:[\d.]+(?: [ap]m)?)( utc| gmt)? (\d{4})$`)
	// yearless is how syslog and Android write a time. Its hour must not pass for a year.
	yearless = regexp.MustCompile(`^` + weekday + `((?:\d{1,2}|[a-z]{3,9})[-/. ](?:\d{1,2}|[a-z]{3,9}))[.,]? (\d\d?:\d\d:\d\d.*)$`)
)

// date is a time as a cell spells it.
type date struct {
	readings [2]time.Time // with the day first and with the month first; zero where there is no such day
	undated  bool         // a time of day alone
	yearless bool         // it has a day and no year
	coarse   bool         // it has no seconds
	offset   bool         // it states its offset from UTC
	// vagueZone is the name of its zone, if that has several meanings or none that is known.
	vagueZone string
}

// IsDate reports whether a cell is a date with a time of day, or a time of day alone.
func IsDate(cell string) bool {
	_, ok := parseDate(cell)
	return ok
}

func parseDate(cell string) (d date, ok bool) {
	if len(cell) < 4 || len(cell) > 80 || !strings.ContainsAny(cell, ":-_/ Tt") {
		return d, false
	}
	cell, _, _ = strings.Cut(cell, " m=+") // the monotonic clock that Go prints after a time
	d, ok = parseZoneless(cell)
	if ok {
		return d, true
	}
	if m := timedelta.FindStringSubmatch(cell); m != nil {
		d, ok = parseZoneless(m[2])
		return d.add(time.Duration(atoi(m[1])) * 24 * time.Hour), ok
	}
	rest, zone := cutZone(cell)
	if zone == "" {
		return d, false
	}
	d, ok = parseZoneless(rest)
	return d.in(zone), ok
}

// parseZoneless reads a time that has no zone's name, though it may have an offset.
func parseZoneless(cell string) (d date, ok bool) {
	// The usual spellings are far quicker without a regular expression.
	if len(cell) >= 19 && cell[4] == '-' {
		for _, layout := range []string{time.RFC3339, time.DateTime} {
			if t, err := time.Parse(layout, cell); err == nil {
				return date{readings: [2]time.Time{t, t}, offset: layout == time.RFC3339}, true
			}
		}
	}
	text := strings.Join(strings.Fields(strings.ToLower(cell)), " ")
	text = ctime.ReplaceAllString(text, "$1 $2 $5 $3")
	if m := yearless.FindStringSubmatch(text); m != nil {
		text = m[1] + " 2000 " + m[2] // a leap year, which has every day
		d.yearless = true
	}
	var m []string
	for _, form := range []*regexp.Regexp{dated, compact, undated, stopwatch} {
		if m == nil {
			m = form.FindStringSubmatch(text)
		}
	}
	if m == nil {
		return d, false
	}
	within, ok := sinceMidnight(m[5], m[6], m[7], m[8], m[9], m[10])
	a, separator, b, c := m[1], m[2], m[3], m[4]
	d.undated, d.coarse = a == "", m[7] == ""
	d.offset = m[10] != ""
	switch {
	case d.undated:
		d.readings[0] = midnight("1970", "1", "1")
	case len(a) == 4 && startsWithDigit(a):
		d.readings[0] = midnight(a, b, c)
	case !startsWithDigit(a):
		d.readings[0] = midnight(c, a, b)
	case !startsWithDigit(b) || separator == ".": // no country puts the month first between points
		d.readings[0] = midnight(c, b, a)
	default:
		d.readings = [2]time.Time{midnight(c, b, a), midnight(c, a, b)}
		return d.add(within), ok && d.readings != [2]time.Time{}
	}
	d.readings[1] = d.readings[0]
	return d.add(within), ok && !d.readings[0].IsZero()
}

func (d date) add(within time.Duration) date {
	for i, t := range d.readings {
		if !t.IsZero() {
			d.readings[i] = t.Add(within)
		}
	}
	return d
}

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits) // an absent part is zero
	return n
}

var months = strings.Fields("january february march april may june july august september october november december")

// midnight returns the start of a day in UTC, or zero if there is no such day.
func midnight(year, month, day string) time.Time {
	y, m, d := atoi(year), atoi(month), atoi(day)
	if !startsWithDigit(month) {
		m = 1 + slices.IndexFunc(months, func(name string) bool { return strings.HasPrefix(name, month) })
	}
	if len(year) == 2 {
		y += 2000
	}
	t := time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	if y < 1900 || int(t.Month()) != m || t.Day() != d {
		return time.Time{}
	}
	return t
}

// sinceMidnight returns a time of day, moved to UTC.
func sinceMidnight(hour, minute, second, fraction, half, zone string) (time.Duration, bool) {
	h, m, s := atoi(hour), atoi(minute), atoi(second)
	ok := h < 24 && m < 60 && s <= 60 && (half == "" || h >= 1 && h <= 12)
	if half != "" {
		h %= 12
	}
	if half == "p" {
		h += 12
	}
	if zone != "" {
		h, m = h-atoi(zone[:3]), m-atoi(zone[:1]+strings.TrimPrefix(zone[3:], ":"))
	}
	return time.Duration(h*3600+m*60+s)*time.Second + time.Duration(atoi((fraction + "000000000")[:9])), ok
}
