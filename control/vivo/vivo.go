// Package vivo is the rate adaptation of ViVo (Han et al., MobiCom 2020) as Octopus's authors
// rebuilt it, over BBR: the target is the harmonic mean of the last 20 frames' download rates.
package vivo

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/bbr"
	"github.com/rtcgym/rtcgym/units"
)

const frames = 20

// Controller is ViVo. It takes the packets that arrive in one frame interval for a frame.
type Controller struct {
	transport *bbr.Controller
	setup     control.Setup
	pacing    units.Rate
	last      control.Packet

	began, busy time.Duration // of the sample in progress, on the receiver's clock
	bytes       int
	perByte     [frames]float64 // seconds
	samples     int
}

// New returns a controller that is ready for Start.
func New() *Controller { return &Controller{transport: bbr.New()} }

// Start implements [control.Controller].
func (c *Controller) Start(s control.Setup) control.Decision {
	*c = Controller{transport: c.transport, setup: s}
	return c.decide(c.transport.Start(s))
}

// Update implements [control.Controller].
func (c *Controller) Update(f *control.Feedback) control.Decision {
	c.setup.TakeLimit(f)
	for i := range f.Packets {
		if p := &f.Packets[i]; !p.Lost {
			c.arrive(p)
		}
	}
	return c.decide(c.transport.Update(f))
}

func (c *Controller) arrive(p *control.Packet) {
	if c.last.Size == 0 {
		c.began = p.Arrived
	} else if p.Sent-c.last.Sent <= 2*c.pacing.Time(int(c.last.Size)) { // the sender did not pause
		c.bytes, c.busy = c.bytes+int(p.Size), c.busy+p.Arrived-c.last.Arrived
	}
	if c.last = *p; p.Arrived-c.began >= c.setup.FrameInterval && c.busy > 0 {
		c.perByte[c.samples%frames] = c.busy.Seconds() / float64(c.bytes)
		c.samples, c.began, c.busy, c.bytes = c.samples+1, p.Arrived, 0, 0
	}
}

func (c *Controller) decide(d control.Decision) control.Decision {
	c.pacing, d.Target, d.Estimate = max(d.Pacing, units.Kbps), c.setup.StartRate, 0
	if n := min(c.samples, frames); n > 0 {
		sum := 0.0
		for _, s := range c.perByte[:n] {
			sum += s
		}
		d.Target = units.Rate(8 * float64(n) / sum)
	}
	return d
}
