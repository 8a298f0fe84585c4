// Package units holds the quantities that rtcgym's packages exchange, and reads them from text.
//
// Time is a [time.Duration] since the start of the call, and sizes are whole bytes.
//
// The C and Go exports are cut from this source. The arithmetic, though not the parsing or formatting,
// must stay within the subset of Go that deploy/export/internal/c99 lists.
package units

import (
	"fmt"
	"strconv"
	"time"
)

// Rate is a data rate in bits a second.
type Rate float64

// Common rates. The prefixes are decimal.
const (
	Bps  Rate = 1
	Kbps Rate = 1e3
	Mbps Rate = 1e6
	Gbps Rate = 1e9
)

// RateOf returns the rate that moves the given bytes in d, or zero when d is not positive.
func RateOf(bytes int, d time.Duration) Rate {
	if d <= 0 {
		return 0
	}
	return Rate(float64(bytes) * 8e9 / float64(d))
}

// Scale returns r times factor.
func (r Rate) Scale(factor float64) Rate { return Rate(float64(r) * factor) }

// Kbps returns r in kilobits a second.
func (r Rate) Kbps() float64 { return float64(r) / 1e3 }

// Mbps returns r in megabits a second.
func (r Rate) Mbps() float64 { return float64(r) / 1e6 }

// Bytes returns how many bytes r moves in d.
func (r Rate) Bytes(d time.Duration) float64 { return float64(r) * float64(d) / 8e9 }

// Time returns how long a positive r takes to move the given bytes.
func (r Rate) Time(bytes int) time.Duration {
	return time.Duration(float64(bytes) * 8e9 / float64(r))
}

// String formats r so that [ParseRate] reads it back, as in "2.5Mbps".
func (r Rate) String() string {
	unit, name := Bps, "bps"
	switch {
	case r >= Gbps:
		unit, name = Gbps, "Gbps"
	case r >= Mbps:
		unit, name = Mbps, "Mbps"
	case r >= Kbps:
		unit, name = Kbps, "kbps"
	}
	return strconv.FormatFloat(float64(r/unit), 'g', 12, 64) + name
}

// MarshalText implements [encoding.TextMarshaler].
func (r Rate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *Rate) UnmarshalText(text []byte) (err error) {
	*r, err = ParseRate(string(text))
	return err
}

var rateUnits = []unit{
	{"bps", 1}, {"kbps", 1e3}, {"Mbps", 1e6}, {"Gbps", 1e9},
	{"bit/s", 1}, {"kbit/s", 1e3}, {"Mbit/s", 1e6}, {"Gbit/s", 1e9},
	{"kb/s", 1e3}, {"Mb/s", 1e6}, {"Gb/s", 1e9},
}

// ParseRate reads a rate with its unit, such as "300kbps" or "2.5 Mbit/s". Letter case is free,
// except that a capital B among small letters ("MBps", "kB/s") may mean bytes and is refused.
func ParseRate(s string) (Rate, error) {
	if meansBytes(s) {
		return 0, fmt.Errorf("%q looks like bytes a second; give bits a second, as in 3Mbps", s)
	}
	v, u, err := parse(s, rateUnits, "3Mbps")
	return Rate(v * u.scale), err
}
