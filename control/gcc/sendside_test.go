package gcc

import (
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

func TestClassicLossRule(t *testing.T) {
	for _, tc := range []struct {
		name          string
		packets, lost int
		delay, want   units.Rate // kbit/s, from a target of 1000
	}{
		{"no loss at the start: the delay-based rate", 64, 0, 3000, 3000},
		{"under 2%: grow", 64, 1, 3000, 1081},
		{"up to the delay-based rate", 64, 1, 1050, 1050},
		{"up to 10%: hold", 64, 6, 3000, 1000},
		{"25%: cut by half of that, once", 64, 16, 3000, 875},
		{"19 packets say nothing", 19, 10, 1000, 1000},
	} {
		var s sendSide
		s.reset(lowestRate, 1000*kbps, 6000*kbps)
		s.onDelayEstimate(tc.delay*kbps, false)
		s.onReport(time.Second, &report{packets: tc.packets, lostPackets: tc.lost}, 0, false)
		s.update(time.Second)
		near(t, tc.name, s.target, tc.want*kbps)
		if s.update(1900 * ms); tc.lost > 0 {
			near(t, tc.name+", 900 ms later", s.target, tc.want*kbps)
		}
	}
}

func TestALongRoundTripCutsOnceASecond(t *testing.T) {
	var s sendSide
	s.reset(lowestRate, 1000*kbps, 6000*kbps)
	s.onSent(0)
	for _, step := range []struct {
		now, sent time.Duration
		want      units.Rate
	}{{5000, 3000, 1000}, {5100, 5100, 800}, {6000, 6000, 800}, {6100, 6100, 640}} {
		s.onSent(step.sent * ms)
		s.update(step.now * ms)
		near(t, (step.now * ms).String(), s.target, step.want*kbps)
	}
}

// The path takes 30 ms there and 20 ms back. Most reports leave 25 ms after their packet came, and one at once.
func TestTheRoundTripLeavesOutTheWaitForAReport(t *testing.T) {
	const offset = time.Hour // of the receiver's clock
	var s sendSide
	s.reset(lowestRate, 300*kbps, 1000*kbps)
	for now := 100 * ms; now <= time.Second; now += 100 * ms {
		arrived := now - 20*ms - 25*ms
		if now == 500*ms {
			arrived = now - 20*ms
		}
		var r report
		r.read(&control.Feedback{Now: now, Packets: []control.Packet{{Sent: arrived - 30*ms, Arrived: arrived + offset, Size: 1000}}})
		s.onReport(now, &r, 0, false)
	}
	if s.rtt != 50*ms {
		t.Errorf("the round trip is %v, want 50ms", s.rtt)
	}
}
