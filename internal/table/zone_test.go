package table

import (
	"strings"
	"testing"
	"time"
)

func TestAZonesNameMovesATimeToUTC(t *testing.T) {
	want := time.Date(2024, 6, 3, 14, 15, 0, 0, time.UTC)
	for _, cell := range []string{
		"2024-06-03 09:15:00 CDT", "6/13/2024 9:15:00 AM CDT", "Mon Jun  3 16:15:00 CEST 2024", "2024-06-03 16:15:00 +0200 CEST",
		"2024-06-03T16:15:00+02:00[Europe/Oslo]", "2024-06-03 16:15:00 Europe/Oslo", "2024-06-03 16:15:00 UTC+2", "2024-06-03 23:45:00 ACST",
	} {
		d, ok := parseDate(cell)
		if got := d.readings[1]; !ok || d.vagueZone != "" || got.Sub(want)%(240*time.Hour) != 0 {
			t.Errorf("%s: got %v, %v", cell, got, ok)
		}
	}
}

func TestTimePassesEvenlyWhenTheClocksChange(t *testing.T) {
	for text, want := range map[string]string{
		"2024-11-03 01:59:59 CDT,1\n2024-11-03 01:00:00 CST,1\n":   "1s",
		"2024-03-31 01:59:59 CET 1\n2024-03-31 03:00:00 CEST 1\n":  "1s",
		"2024-03-31 01:59:59 XYZT,1\n2024-03-31 02:00:00 XYZT,1\n": "1s",
		"2024-03-31 01:59:59 XYT,1\n2024-03-31 03:00:00 XYST,1\n":  "another zone",
	} {
		r, err := NewReader("f", strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		clock := r.Clock(0, 0)
		_, _ = clock.Elapsed(r.Sample[0][0])
		got, err := clock.Elapsed(r.Sample[1][0])
		if err == nil && got.String() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
