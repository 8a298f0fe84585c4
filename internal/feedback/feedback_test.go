package feedback

import (
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/units"
)

const ms = time.Millisecond

// receive runs a schedule for a while at a rate, and returns its last interval.
func receive(s *Schedule, now *time.Duration, bytes *int, rate units.Rate, length time.Duration) (interval time.Duration) {
	for end := *now + length; *now < end; *now += interval {
		interval = s.Next(*now, *bytes)
		*bytes += int(rate.Bytes(interval))
	}
	return interval
}

func TestReportsTakeATwentiethOfTheRateWithinTheirLimits(t *testing.T) {
	// A report is 544 bits, so at 80 kbit/s it may go every 544 / 4000 s.
	for rate, want := range map[units.Rate]time.Duration{30 * units.Kbps: 250 * ms, 80 * units.Kbps: 136 * ms, units.Mbps: 50 * ms} {
		s, now, bytes := NewSchedule(0), time.Duration(0), 0
		first := receive(&s, &now, &bytes, rate, 300*ms)
		settled := receive(&s, &now, &bytes, rate, 5*time.Second)
		silent := receive(&s, &now, &bytes, 0, 10*time.Second)
		if first != 100*ms || (settled-want).Abs() > ms || (silent-want).Abs() > ms {
			t.Errorf("at %v the interval is %v, then %v, and %v in silence; want %v", rate, first, settled, silent, want)
		}
	}
}

func TestAFixedIntervalStays(t *testing.T) {
	s, now, bytes := NewSchedule(20*ms), time.Duration(0), 0
	if got := receive(&s, &now, &bytes, 30*units.Kbps, 5*time.Second); got != 20*ms {
		t.Errorf("the interval is %v", got)
	}
}
