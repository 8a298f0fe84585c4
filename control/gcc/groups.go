package gcc

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
)

// Constants of libwebrtc's InterArrivalDelta.
const (
	groupSpan    = 5 * time.Millisecond   // of send times
	burstGap     = 5 * time.Millisecond   // between arrivals that the network has bunched
	burstSpan    = 100 * time.Millisecond // of arrival times
	clockJump    = 3 * time.Second
	maxReordered = 3 // groups in a row
)

type group struct {
	firstSent, sent       time.Duration
	firstArrived, arrived time.Duration
	reported              time.Duration
}

// grouper gathers packets that left or arrived together, and compares each group with the one before.
type grouper struct {
	current, previous group
	groups            int // how many of those two exist
	reordered         int
}

// absorb adds packets to the current group while they belong there, ignores those that are older than
// the group, and returns how many it has dealt with. The next one must be given to open.
func (g *grouper) absorb(now time.Duration, packets []control.Packet) (n int) {
	if g.groups == 0 {
		return 0
	}
	for c := &g.current; n < len(packets); n++ {
		sent, arrived := packets[n].Sent, packets[n].Arrived
		if sent < c.firstSent {
			continue
		}
		if sent-c.firstSent > groupSpan && sent != c.sent {
			if gap := arrived - c.arrived; gap > burstGap || gap >= sent-c.sent || arrived-c.firstArrived >= burstSpan {
				break
			}
		}
		c.sent, c.arrived, c.reported = max(c.sent, sent), arrived, now
	}
	return n
}

// open starts a group. It returns the gaps between the two groups before it, if they can be trusted.
func (g *grouper) open(now, sent, arrived time.Duration) (sendGap, arrivalGap time.Duration, ok bool) {
	c, p := &g.current, &g.previous
	if ok = g.groups == 2; ok {
		sendGap, arrivalGap = c.sent-p.sent, c.arrived-p.arrived
		if arrivalGap-(c.reported-p.reported) >= clockJump {
			*g = grouper{}
			return 0, 0, false
		}
		if arrivalGap < 0 {
			if g.reordered++; g.reordered >= maxReordered {
				*g = grouper{}
			}
			return 0, 0, false
		}
		g.reordered = 0
	} else {
		g.groups++
	}
	p.sent, p.arrived, p.reported = c.sent, c.arrived, c.reported
	c.firstSent, c.sent, c.firstArrived, c.arrived, c.reported = sent, sent, arrived, arrived, now
	return sendGap, arrivalGap, ok
}
