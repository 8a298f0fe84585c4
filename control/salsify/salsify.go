// Package salsify is the transport of Salsify (Fouladi et al., NSDI 2018). It has no target bitrate:
// each frame may be as large as keeps the data in flight within 100 ms of the link's time.
package salsify

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/internal/rtt"
	"github.com/rtcgym/rtcgym/units"
)

// The values are those of the authors' sender and receiver.
const (
	delayGoal = 100 * time.Millisecond
	gain      = 0.1 // of the moving average of the time between arrivals
	// Packets of packetSize bytes leave speedUp times as fast as they arrive, within these spacings.
	speedUp                = 5
	minSpacing, maxSpacing = 500 * time.Microsecond, 2 * time.Millisecond
	packetSize             = 1400
)

// Controller is Salsify.
type Controller struct {
	setup control.Setup
	clock rtt.Clock
	last  control.Packet // the newest delivered
	gap   float64        // seconds between arrivals, on average
	size  float64        // bytes in a packet, on average

	reported time.Duration // when the last report came
	updated  time.Duration
	produced int64   // bytes sent or queued by then
	credit   float64 // bytes that the maximum bitrate still allows
}

// New returns a controller that is ready for Start.
func New() *Controller { return new(Controller) }

// Start implements [control.Controller].
func (c *Controller) Start(s control.Setup) control.Decision {
	*c = Controller{setup: s}
	return c.Update(&control.Feedback{})
}

// Update implements [control.Controller].
func (c *Controller) Update(f *control.Feedback) control.Decision {
	c.setup.TakeLimit(f)
	if c.clock.Observe(f) != nil {
		c.reported = f.Now
	}
	for i := range f.Packets {
		if p := &f.Packets[i]; !p.Lost && p.Kind != control.Audio {
			c.arrive(p)
		}
	}
	rate := c.rate()
	// Salsify's receiver acknowledges each packet. What it would have acknowledged since the last
	// report is taken to have arrived, until the next report is overdue.
	window := rate.Bytes(delayGoal + min(f.Now-c.reported, c.clock.Interval()))
	interval := max(c.setup.FrameInterval, time.Millisecond)
	return control.Decision{
		Target:      rate,
		FrameWindow: max(int(min(window, c.ceiling(f))), 1),
		Pacing:      min(max(speedUp*rate, units.RateOf(packetSize, maxSpacing)), max(units.RateOf(packetSize, minSpacing), 2*c.setup.Clamp(rate))),
		Smooth:      true,
		Wake:        f.Now - f.Now%interval + interval, // as the camera takes its next frame
	}
}

// arrive averages the time between arrivals, without the sender's own pauses between frames.
func (c *Controller) arrive(p *control.Packet) {
	if c.last.Size > 0 {
		gap := p.Arrived - c.last.Arrived
		if pause := p.Sent - c.last.Sent; pause > maxSpacing {
			gap -= pause
		}
		c.gap += gain * (max(gap, 0).Seconds() - c.gap)
		c.size += gain * (float64(p.Size) - c.size)
	}
	c.last = *p
}

func (c *Controller) rate() units.Rate {
	if c.size == 0 {
		return c.setup.StartRate
	}
	return max(units.Rate(8*c.size/max(c.gap, 1e-6)), c.setup.MinRate)
}

// ceiling returns the window that keeps the call within its maximum bitrate, over any delayGoal.
func (c *Controller) ceiling(f *control.Feedback) float64 {
	limit, produced := c.setup.MaxRate, f.SentBytes+int64(f.Queued)
	c.credit = min(c.credit+limit.Bytes(f.Now-c.updated)-float64(produced-c.produced), limit.Bytes(delayGoal))
	c.updated, c.produced = f.Now, produced
	return float64(f.InFlight+f.Queued) + c.credit + limit.Bytes(c.setup.FrameInterval)
}
