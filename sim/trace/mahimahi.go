package trace

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// opportunityRate is one of Mahimahi's delivery opportunities, 1,500 bytes, over a millisecond.
const opportunityRate = 1500 * 8 * units.Kbps

// looksLikeMahimahi tells a list of times from one of rates, by its first rows.
func looksLikeMahimahi(in *table.Reader) bool {
	const few = 20 // so many rates may rise by chance, or by design
	last := 0.0
	for _, row := range in.Sample {
		v, err := in.Number(row[0])
		if err != nil || v < last || v != math.Trunc(v) {
			return false
		}
		last = v
	}
	return len(in.Sample) > few && !labelOf(in.Caption).rate
}

// parseMahimahi reads one timestamp a line. Each gives capacity to the millisecond that ends at
// it, or to the first one if it is zero.
func parseMahimahi(name string, in *table.Reader, lines int) (*Trace, error) {
	const cure = "a Mahimahi trace has one whole millisecond a line, and a list of rates needs traces.step and traces.rate_unit"
	if b := labelOf(in.Caption); !strings.ContainsAny(in.Caption, "0123456789") &&
		(b.rateUnit != 0 || b.rate && !strings.Contains(in.Caption, " ") || b.time && b.timeUnit != 0 && b.timeUnit != time.Millisecond) {
		return nil, in.ErrorAt(in.CaptionLine, "the header %s does not name milliseconds; %s", table.Quote(in.Caption), cure)
	}
	// Typical traces change rate about once a line; the cap spares a fast link, which does not.
	b := Builder{segments: make([]Segment, 0, min(lines+2, 1<<18))}
	var last, count int64
	flush := func() {
		b.Add(time.Duration(last-1)*time.Millisecond-b.Duration(), 0)
		b.Add(time.Millisecond, opportunityRate*units.Rate(count))
		count = 0
	}
	err := eachRow(in, func(row []string) error {
		v, err := in.Number(row[0])
		at := int64(min(v, 1e16))
		switch {
		case err != nil || v < 0 || v != math.Trunc(v):
			return fmt.Errorf("%s is not a timestamp; %s", table.Quote(row[0]), cure)
		case at < last:
			return errTimeGoesBack(float64(last), float64(at), "ms")
		case at > maxDuration.Milliseconds():
			return errTooLong("milliseconds from 0")
		case at > max(last, 1) && count > 0:
			flush()
		}
		last = at
		if count++; opportunityRate*units.Rate(count) > maxRate {
			return fmt.Errorf("the rate at %d ms is past the limit of %v; check that times are in milliseconds", at, maxRate)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if last > 0 {
		flush()
	}
	t, err := finish(&b, name, "mahimahi")
	if err == nil {
		t.Notes = in.Notes()
	}
	return t, err
}
