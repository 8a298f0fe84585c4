// Package vegas is TCP Vegas under a video call. It keeps two to four of its packets in the
// bottleneck's queue, and the encoder follows its window divided by the round trip.
package vegas

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/internal/backlog"
	"github.com/rtcgym/rtcgym/control/internal/cwnd"
	"github.com/rtcgym/rtcgym/control/internal/rtt"
	"github.com/rtcgym/rtcgym/units"
)

// The values are those of Linux's tcp_vegas.c. The first three are packets in the queue.
const (
	alpha, beta = 2, 4 // the window grows below the one and shrinks above the other
	gamma       = 1    // slow start ends above this
	minSamples  = 3    // in a round
	lossBeta    = 0.5
	// pacingGain is Linux's for a paced flow in congestion avoidance.
	pacingGain = 1.2
)

const (
	// segment is a full video packet, in bytes.
	segment = 1250
	// initialWindow is RFC 6928's, in segments. It holds until a round trip is known.
	initialWindow = 10
	// smoothing is the gain, at each report, with which the encoder follows a rise. At 1 its lag makes the queue swing.
	smoothing = 1.0 / 16
)

// Controller is Vegas.
type Controller struct {
	setup  control.Setup
	clock  rtt.Clock
	window cwnd.Window
	base   time.Duration // the least round trip of the call
	rtt    time.Duration // the mean of the last report
	mean   units.Rate    // of the window over the round trip

	roundAt time.Duration // a round ends when a packet sent since is delivered
	least   time.Duration // round trip in this round
	samples int
	bytes   int // delivered in this round
}

// New returns a controller that is ready for Start.
func New() *Controller { return new(Controller) }

// Start implements [control.Controller].
func (c *Controller) Start(s control.Setup) control.Decision {
	*c = Controller{setup: s}
	return c.decide(&control.Feedback{})
}

// Update implements [control.Controller].
func (c *Controller) Update(f *control.Feedback) control.Decision {
	c.setup.TakeLimit(f)
	newest := c.clock.Observe(f)
	if newest == nil {
		return c.decide(f)
	}
	w := &c.window
	if c.base == 0 {
		c.base = c.clock.Of(newest)
		*w = cwnd.New(max(c.setup.StartRate.Bytes(c.base)/segment, cwnd.Floor))
	}
	var sum, n time.Duration
	for i := range f.Packets {
		p := &f.Packets[i]
		if p.Lost {
			if !w.Recovering(p) {
				w.Cut(f.Now, lossBeta)
			}
			continue
		}
		sample := c.clock.Of(p)
		if c.samples++; c.samples == 1 || sample < c.least {
			c.least = sample
		}
		c.base, c.bytes, sum, n = min(c.base, sample), c.bytes+int(p.Size), sum+sample, n+1
		if w.SlowStart() && !w.Recovering(p) {
			w.Grow(float64(p.Size) / segment)
		}
	}
	c.rtt = sum / n
	if newest.Sent >= c.roundAt && c.samples >= minSamples && !w.Recovering(newest) {
		c.adjust(units.RateOf(c.bytes, f.Now-c.roundAt))
		c.roundAt, c.samples, c.bytes = f.Now, 0, 0
	}
	if most := max(c.setup.MaxRate.Bytes(c.rtt)*pacingGain/segment, cwnd.Floor); w.Size > most {
		w.Size, w.Threshold = most, most
	}
	if c.mean += (c.rate() - c.mean) * smoothing; w.SlowStart() {
		c.mean = c.rate()
	}
	return c.decide(f)
}

// adjust ends a round that was delivered at the given rate.
func (c *Controller) adjust(carried units.Rate) {
	w := &c.window
	switch queued := w.Size * float64(c.least-c.base) / float64(c.base); {
	case w.SlowStart() && queued > gamma:
		// Back to what the path has carried. The window has doubled since the packets that show that.
		w.Size = max(min(w.Size, carried.Bytes(c.base)/segment+1), cwnd.Floor)
	case w.SlowStart():
		return
	case queued > beta:
		w.Size = max(w.Size-1, cwnd.Floor)
	case queued < alpha:
		w.Size++
	}
	w.Threshold = min(w.Threshold, w.Size)
}

func (c *Controller) rate() units.Rate { return units.RateOf(int(c.window.Size*segment), c.rtt) }

func (c *Controller) decide(f *control.Feedback) control.Decision {
	if c.rtt == 0 {
		start := c.setup.StartRate
		return backlog.Fit(control.Decision{Target: start, Pacing: start * pacingGain, Window: initialWindow * segment}, f)
	}
	rate := c.rate()
	d := control.Decision{Target: min(rate, c.mean), Pacing: rate * pacingGain}
	// What arrives between two reports counts as in flight, but fills no queue.
	d.Window = int(c.window.Size*segment + rate.Bytes(c.clock.Interval()))
	if c.window.SlowStart() {
		// An encoder lags behind a window that doubles, and an unused window would never meet a queue.
		d.Padding = min(rate, c.setup.MaxRate)
	}
	return backlog.Fit(d, f)
}
