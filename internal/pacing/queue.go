package pacing

import (
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// minDrainTime is the least time in which libwebrtc's PacingController tries to empty its queue.
const minDrainTime = time.Millisecond

// DrainRate returns the pacing rate at which a queue empties before its mean packet has waited for the limit.
func DrainRate(queued int, meanWait, limit time.Duration) units.Rate {
	return units.RateOf(queued, max(limit-meanWait, minDrainTime))
}

// Queue describes a pacer's queue.
type Queue struct {
	Bytes  int
	Rate   units.Rate    // in force, and so at least the drain rate
	Oldest time.Duration // the longest wait so far
	Held   bool          // by a full congestion window
}

// PausesEncoder reports whether the expected time to send the queue is over the limit, as
// libwebrtc's CongestionControlHandler asks. Behind a full window no rate foretells that time, so the
// wait so far stands for it; otherwise the queue would grow for as long as an outage lasts.
func (q Queue) PausesEncoder(limit time.Duration) bool {
	if q.Held {
		return q.Oldest > limit
	}
	return float64(q.Bytes) > q.Rate.Bytes(limit)+1 // the byte allows for rounding in the drain rate
}
