// Package bbr is BBR version 1, which paces at the highest delivery rate of the last ten round trips.
// [Controller] drives a video call, and [Bulk] a transfer that competes with one.
package bbr

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/internal/backlog"
	"github.com/rtcgym/rtcgym/control/internal/rtt"
)

// probeRTTGain is the share of a bandwidth-delay product that a call keeps in flight during
// ProbeRTT. Four packets would freeze the picture every ten seconds.
const probeRTTGain = 0.75

// fadeShare is the share of the newest delivery rate that the encoder gets while the link has
// slowed and the estimate has not yet followed. The rest drains the queue.
const fadeShare = 0.8

// Controller is BBR for video. The encoder follows the bandwidth estimate, and padding fills the
// phases that probe for more, so that an encoder's shortfall is not taken for the link's.
type Controller struct {
	setup control.Setup
	model model
	clock rtt.Clock
	rtt   time.Duration // the newest
	floor int           // the window in ProbeRTT
}

// New returns a controller that is ready for Start.
func New() *Controller { return new(Controller) }

// Start implements [control.Controller].
func (c *Controller) Start(s control.Setup) control.Decision {
	*c = Controller{setup: s, model: c.model}
	c.model.reset(s.Seed)
	return c.decide(&control.Feedback{})
}

// Update implements [control.Controller].
func (c *Controller) Update(f *control.Feedback) control.Decision {
	c.setup.TakeLimit(f)
	if newest := c.clock.Observe(f); newest != nil {
		a := summarise(f)
		a.rtt, a.interval = c.clock.Of(newest), c.clock.Interval()
		c.rtt = a.rtt
		// ProbeRTT begins by taking the newest round trip for the least, which must not raise its floor.
		floor := max(int(probeRTTGain*float64(c.model.bdp(1)+c.unreported())), minWindow)
		if c.model.mode != probeRTT || floor < c.floor {
			c.floor = floor
		}
		c.model.update(&a, 0, c.floor)
	}
	return c.decide(f)
}

// unreported returns the bytes that arrive between two reports. They count as in flight, but fill no queue.
func (c *Controller) unreported() int { return int(c.model.bandwidth().Bytes(c.clock.Interval())) }

func (c *Controller) decide(f *control.Feedback) control.Decision {
	m := &c.model
	rate, gain := max(m.bandwidth(), c.setup.MinRate), m.pacingGain()
	window := max(m.window()+max(m.aggregation.allowance(rate), c.unreported()), minWindow)
	switch m.mode {
	case startup:
		rate, window = max(rate, c.setup.StartRate), max(window, initialWindow)
	case probeRTT:
		gain, window = probeRTTGain, c.floor
	}
	d := control.Decision{Target: rate, Pacing: rate.Scale(gain * pacingMargin), Window: window}
	if c.rtt > windowGain*m.minRTT+c.clock.Interval() {
		// The window allows so long a round trip only if the estimate is too high.
		d.Target = min(rate, m.latest*fadeShare)
	} else if gain > 1 {
		// There is no use in finding much more than the encoder may take.
		d.Padding = min(d.Pacing, c.setup.MaxRate.Scale(cycle[0]))
	}
	return backlog.Fit(d, f)
}
