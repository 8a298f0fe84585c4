package table

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// zones holds the hours east of UTC of the usual abbreviations.
var zones = map[string]float64{
	"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3,
	"WAT": 1, "CAT": 2, "SAST": 2, "EAT": 3, "PKT": 5, "IST": 5.5, "ICT": 7, "WIB": 7, "HKT": 8, "SGT": 8, "AWST": 8, "JST": 9, "KST": 9,
	"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
	"BRT": -3, "NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6,
	"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10,
}

// sharedZones are also used far from the offsets above: in China, Ireland, Israel and Arabia.
var sharedZones = map[string]bool{"CST": true, "IST": true, "AST": true}

// zoneName matches "CDT", "UTC+2", "[Europe/Oslo]" or "Pacific Standard Time" at the end of a time, or before the year that ends it.
var zoneName = regexp.MustCompile(`^(.*[\dMmZ])(?: | ?\[)([A-Z]{2,4}T|MSK|WIB|MES?Z|(?:UTC|GMT)[-+]\d|[A-Z][a-z]+(?:/[\w+-]+)+|(?:[A-Z][a-z]*\.? ){2,5}Time)\]?( \d{4})?$`)

func cutZone(cell string) (rest, zone string) {
	m := zoneName.FindStringSubmatch(cell)
	if m == nil {
		return cell, ""
	}
	return m[1] + m[3], m[2]
}

// in moves a date from the named zone to UTC, unless its own offset has done so.
func (d date) in(zone string) date {
	if d.offset {
		return d
	}
	if strings.Contains(zone, "/") {
		if place := location(zone); place != nil && !d.undated {
			return d.at(place)
		}
	}
	hours, known := zones[zone]
	if strings.HasPrefix(zone, "UTC") || strings.HasPrefix(zone, "GMT") {
		hours, _ = strconv.ParseFloat(zone[3:], 64) // none is zero
		known = true
	}
	if !known || sharedZones[zone] {
		d.vagueZone = zone
	}
	return d.add(-time.Duration(hours * float64(time.Hour)))
}

// at takes a date as the local time of a place.
func (d date) at(place *time.Location) date {
	for i, t := range d.readings {
		if !t.IsZero() {
			d.readings[i] = time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), place).UTC()
		}
	}
	return d
}

var locations sync.Map // of the names that exist

// location returns nil if the system does not know the name.
func location(name string) *time.Location {
	if place, ok := locations.Load(name); ok {
		return place.(*time.Location)
	}
	place, err := time.LoadLocation(name)
	if err != nil {
		return nil
	}
	locations.Store(name, place)
	return place
}

// comparableZones reports whether the time between two dates is known, given their vague zones.
// One file's CST and CDT are both American.
func comparableZones(a, b string) bool {
	return a == b || (a == "" || sharedZones[a]) && (b == "" || sharedZones[b])
}
