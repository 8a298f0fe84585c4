// Package nada is Network-Assisted Dynamic Adaptation (RFC 8698), worked out at the sender from
// transport feedback. It settles where the congestion signal is 10 ms times the maximum rate over its own.
package nada

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/internal/backlog"
	"github.com/rtcgym/rtcgym/units"
)

// The names and values are those of RFC 8698, section 4.1, for a flow of priority 1.
const (
	xRef     = 0.010
	kappa    = 0.5
	eta      = 2
	tau      = 0.5
	delta    = 100 * time.Millisecond
	dFilt    = 120 * time.Millisecond
	gammaMax = 0.5
	qBound   = 0.050
	// The rate-shaping buffer moves the encoder's and the pacer's rates apart by shaping times the
	// rate that would empty it in a frame's time, up to maxShaping of the reference rate.
	shaping    = 0.1
	maxShaping = 0.05
)

// early lets a report that jitter has brought forward a little still count as delta after the last.
const early = delta / 10

// Controller is NADA.
type Controller struct {
	setup   control.Setup
	signal  signal
	rate    units.Rate // r_ref
	x       float64    // x_prev
	updated time.Duration
}

// New returns a controller that is ready for Start.
func New() *Controller { return new(Controller) }

// Start implements [control.Controller].
func (c *Controller) Start(s control.Setup) control.Decision {
	*c = Controller{setup: s, signal: c.signal, rate: s.StartRate}
	c.signal.reset()
	return c.decide(&control.Feedback{})
}

// Update implements [control.Controller].
func (c *Controller) Update(f *control.Feedback) control.Decision {
	c.setup.TakeLimit(f)
	before := c.signal.delivered
	c.signal.add(f)
	if elapsed := f.Now - c.updated; c.signal.delivered > before && elapsed >= delta-early {
		x := c.signal.next()
		if c.signal.calm() {
			c.rampUp(f.Now - f.Packets[len(f.Packets)-1].Sent)
		} else {
			c.adapt(x, min(elapsed.Seconds(), tau))
		}
		c.rate, c.x, c.updated = c.setup.Clamp(c.rate), x, f.Now
	}
	return c.decide(f)
}

// rampUp is equations 3 and 4: as fast a rise as keeps the queue within qBound until it is noticed.
func (c *Controller) rampUp(rtt time.Duration) {
	gamma := min(gammaMax, qBound/(rtt+delta+dFilt).Seconds())
	c.rate = max(c.rate, c.signal.received().Scale(1+gamma))
}

// adapt is equations 5 to 7.
func (c *Controller) adapt(x, elapsed float64) {
	offset := x - xRef*float64(c.setup.MaxRate/c.rate)
	c.rate = c.rate.Scale(1 - kappa*(elapsed/tau*offset/tau+eta*(x-c.x)/tau))
}

// decide is equations 11 to 14.
func (c *Controller) decide(f *control.Feedback) control.Decision {
	shift := min(c.rate*maxShaping, units.RateOf(f.Queued, c.setup.FrameInterval)*shaping)
	return backlog.Pause(control.Decision{Target: c.rate - shift, Pacing: c.rate + shift, Smooth: true}, f)
}
