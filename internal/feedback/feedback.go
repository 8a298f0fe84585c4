// Package feedback times a receiver's transport feedback (TWCC), for simulated and real receivers alike.
package feedback

import (
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// Constants of libwebrtc's feedback generator, which gives reports a share of the bandwidth.
const (
	firstInterval = 100 * time.Millisecond
	minInterval   = 50 * time.Millisecond
	maxInterval   = 250 * time.Millisecond
	reportSize    = 68 // bytes, with all headers
	reportShare   = 0.05
)

// libwebrtc takes that bandwidth from the receiver's estimate for its own sending. Our receivers send
// no media, so they assume the same rate both ways: the highest received in the last few periods.
// Like an estimate, that outlasts a brief dip.
const (
	period  = 500 * time.Millisecond
	periods = 4
)

// Schedule gives the time between one receiver's reports.
type Schedule struct {
	fixed    bool
	interval time.Duration

	since  time.Duration // when the period began
	before int           // bytes received by then
	rates  [periods]units.Rate
	next   int // place in rates
}

// NewSchedule returns a schedule of the given interval, or for zero one that adapts as libwebrtc's does.
func NewSchedule(fixed time.Duration) Schedule {
	if fixed > 0 {
		return Schedule{fixed: true, interval: fixed}
	}
	return Schedule{interval: firstInterval}
}

// Next returns the time until the next report, given all bytes received since time zero. Call it at
// time zero, and whenever a report is due.
func (s *Schedule) Next(now time.Duration, received int) time.Duration {
	if s.fixed || now-s.since < period {
		return s.interval
	}
	if received > s.before { // silence says nothing of the way back
		s.rates[s.next] = units.RateOf(received-s.before, now-s.since)
		s.next = (s.next + 1) % periods
		rate := max(s.rates[0], s.rates[1], s.rates[2], s.rates[3])
		s.interval = min(max(rate.Scale(reportShare).Time(reportSize), minInterval), maxInterval)
	}
	s.since, s.before = now, received
	return s.interval
}
