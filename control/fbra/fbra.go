// Package fbra is FEC-based rate adaptation (Nagy, Singh, Ott and Eggert, MMSys 2014). It probes with
// parity packets, which repair the losses that a probe causes, and turns them into video if the path holds.
package fbra

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// The values are those of the FBRA that NVC-CC was compared with.
const (
	// These are one-way delays over their 80th percentile.
	stayAbove, cutAbove, cutAgainAbove = 1.1, 1.6, 2.0
	// sparserAbove is the delay, over its 40th percentile, at which a probe sends less parity.
	sparserAbove = 1.2
	// During a probe, one packet in every interval is parity.
	minInterval, startInterval, maxInterval = 2, 8, 14
	margin                                  = 0.9  // of an undershoot and of the bounce back
	lossCut                                 = 0.85 // when an undershoot has not ended the losses
)

// silence is how long no report may come before the rate is halved: ten of the usual reports.
const silence = 500 * time.Millisecond

type state uint8

const (
	stay state = iota
	probe
	up
	down
	undershoot // one report long, to drain the queue
)

// Controller is FBRA.
type Controller struct {
	setup    control.Setup
	path     path
	state    state
	before   state      // at the last report
	rate     units.Rate // of video
	goodput  units.Rate // before the undershoot
	interval int
	deadline time.Duration // for the next feedback
}

// New returns a controller that is ready for Start.
func New() *Controller { return new(Controller) }

// Start implements [control.Controller].
func (c *Controller) Start(s control.Setup) control.Decision {
	*c = Controller{setup: s, rate: s.StartRate, interval: startInterval}
	return c.decide()
}

// Update implements [control.Controller].
func (c *Controller) Update(f *control.Feedback) control.Decision {
	c.setup.TakeLimit(f)
	switch {
	case c.path.add(f):
		c.deadline = f.Now + max(silence, 4*c.path.clock.Interval())
		if c.path.due(f.Now) {
			c.step(c.path.report(f.Now))
		}
	case c.deadline > 0 && f.Now >= c.deadline:
		c.state, c.rate, c.deadline = down, c.rate/2, f.Now+silence
	}
	c.rate = c.setup.Clamp(c.rate)
	return c.decide()
}

func (c *Controller) step(r report) {
	before := c.before
	c.before = c.state
	switch c.state {
	case stay:
		switch {
		case r.lost || r.high > stayAbove && before == stay:
			c.cut(r)
		case r.high > stayAbove: // once may be jitter
		case r.low <= 1:
			c.state, c.interval = probe, max(c.interval-1, minInterval)
		default:
			c.state = probe
		}
	case probe:
		switch {
		case r.lost || r.high > cutAbove:
			c.cut(r)
		case r.high > stayAbove:
			c.state = stay
		case r.low > sparserAbove:
			c.interval = min(c.interval+1, maxInterval)
		default:
			c.state, c.rate = up, c.probeRate()
		}
	case up:
		if c.state = stay; r.lost || r.high > cutAbove {
			c.cut(r)
		}
	case down:
		if c.state = stay; !r.lost && r.high > cutAgainAbove {
			c.cut(r)
		}
	case undershoot:
		if c.state = stay; r.lost {
			c.rate *= lossCut
		} else {
			c.rate = c.goodput * margin
		}
	}
}

// cut goes as far below the goodput as the rate was above it. The limit is near, so probes start small again.
func (c *Controller) cut(r report) {
	c.rate = max(min(c.rate, 2*r.goodput-c.rate), r.goodput/2) * margin
	c.state, c.goodput, c.interval = undershoot, r.goodput, maxInterval
}

// probeRate returns the rate of video and parity together.
func (c *Controller) probeRate() units.Rate {
	return c.setup.Clamp(c.rate.Scale(float64(c.interval) / float64(c.interval-1)))
}

func (c *Controller) decide() control.Decision {
	d := control.Decision{Target: c.rate, Wake: c.deadline}
	if c.state == probe && c.rate > 0 {
		d.Target = c.probeRate()
		d.FEC.Ratio = float64(d.Target/c.rate) - 1
	}
	return d
}
