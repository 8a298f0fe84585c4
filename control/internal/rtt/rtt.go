// Package rtt recovers, from reports that come every so often, the round trips that a sender would
// see if each packet were acknowledged at once.
package rtt

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
)

const (
	// span is the least time for which the quickest return is kept. It is short enough to follow clock drift.
	span = 5 * time.Second
	// usualInterval is assumed until reports show otherwise.
	usualInterval = 50 * time.Millisecond
)

// Clock relates the receiver's clock to the sender's. The zero value is ready.
type Clock struct {
	// back is the least time from an arrival to its report, with the clocks' offset, in this span and the last.
	back     [2]time.Duration
	spanAt   time.Duration
	reportAt time.Duration
	interval time.Duration
}

// Observe takes each update, and returns its newest delivered packet, or nil if it has none.
func (c *Clock) Observe(f *control.Feedback) *control.Packet {
	for i := len(f.Packets) - 1; i >= 0; i-- {
		if p := &f.Packets[i]; !p.Lost {
			c.report(f.Now, f.Now-p.Arrived)
			return p
		}
	}
	return nil
}

func (c *Clock) report(now, back time.Duration) {
	if c.interval == 0 {
		*c = Clock{back: [2]time.Duration{back, back}, spanAt: now, reportAt: now, interval: usualInterval}
		return
	}
	if now-c.spanAt >= span {
		c.back, c.spanAt = [2]time.Duration{back, c.back[0]}, now
	}
	c.back[0] = min(c.back[0], back)
	// An outage is not a slower schedule of reports, so a long gap counts only as twice the usual.
	c.interval += (min(now-c.reportAt, 2*c.interval) - c.interval) / 8
	c.reportAt = now
}

// Of returns the round trip of a delivered packet of the last update. It is positive. Where a fault of
// the receiver's clock makes it impossible, it is the time until the report, which needs only the sender's.
func (c *Clock) Of(p *control.Packet) time.Duration {
	rtt := p.Arrived + min(c.back[0], c.back[1]) - p.Sent
	if rtt <= 0 {
		return max(c.reportAt-p.Sent, time.Microsecond)
	}
	return max(rtt, time.Microsecond)
}

// Interval returns the usual time between reports.
func (c *Clock) Interval() time.Duration {
	if c.interval == 0 {
		return usualInterval
	}
	return c.interval
}
