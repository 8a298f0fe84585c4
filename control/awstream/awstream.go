// Package awstream is the rate adaptation of AWStream (Zhang et al., SIGCOMM 2018), over BBR. It
// steps along a ladder of rates by what it sees of the sender's own queue.
package awstream

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/bbr"
	"github.com/rtcgym/rtcgym/units"
)

// The values are those of the authors' runtime.
const (
	tick        = 100 * time.Millisecond
	drainGain   = 0.5
	clearTicks  = 20 // without congestion, after which the queue counts as empty
	tolerated   = 4  // signals of congestion during startup
	margin      = 0.9
	steadyWait  = 5 // empty signals before a probe
	probeSteps  = 3
	probeExcess = 1.05
)

const (
	// levels is our choice. The ladder stands for the frame rates of one quality.
	levels = 10
	// The application's queue begins where TCP's send buffer ends. Linux sizes that at two windows,
	// one of which is in flight, and at no less than about this many bytes.
	minBuffer = 87_000
)

type state uint8

const (
	startup state = iota
	degrade
	steady
	probe
)

// Controller is AWStream.
type Controller struct {
	transport *bbr.Controller
	setup     control.Setup
	state     state
	level     int // from 1 to levels

	lastTick  time.Duration
	sentBytes int64
	drain     units.Rate
	clear     int // ticks in a row
	count     int // of the state's signals
}

// New returns a controller that is ready for Start.
func New() *Controller { return &Controller{transport: bbr.New()} }

// Start implements [control.Controller].
func (c *Controller) Start(s control.Setup) control.Decision {
	*c = Controller{transport: c.transport, setup: s}
	c.level = c.below(s.StartRate)
	return c.decide(c.transport.Start(s))
}

// Update implements [control.Controller].
func (c *Controller) Update(f *control.Feedback) control.Decision {
	c.setup.TakeLimit(f)
	d := c.transport.Update(f)
	if since := f.Now - c.lastTick; since >= tick {
		c.drain += (units.RateOf(int(f.SentBytes-c.sentBytes), since) - c.drain).Scale(drainGain)
		c.lastTick, c.sentBytes = f.Now, f.SentBytes
		if c.clear++; f.Queued+f.InFlight > max(2*d.Window, minBuffer) {
			c.clear = 0
			c.congested()
		} else if c.clear > clearTicks {
			c.clear = 0
			c.empty()
		}
	}
	return c.decide(d)
}

func (c *Controller) congested() {
	switch c.state {
	case startup:
		if c.count++; c.count <= tolerated {
			return
		}
	case probe:
		c.state, c.count = steady, 0
		return
	}
	c.state, c.count, c.level = degrade, 0, min(c.level, c.below(c.drain.Scale(margin)))
}

func (c *Controller) empty() {
	switch c.state {
	case startup:
		if c.level = min(c.level+1, levels); c.level == levels {
			c.state, c.count = steady, 0
		}
	case degrade:
		c.state = steady
	case steady:
		if c.count++; c.count >= steadyWait && c.level < levels {
			c.state, c.count = probe, 1
		}
	case probe:
		if c.count++; c.count > probeSteps {
			c.state, c.count, c.level = steady, 0, c.level+1
		}
	}
}

func (c *Controller) rate(level int) units.Rate {
	return c.setup.MaxRate.Scale(float64(level) / levels)
}

// below returns the highest level within a rate, or the lowest.
func (c *Controller) below(r units.Rate) int {
	return min(max(int(levels*r/c.setup.MaxRate), 1), levels)
}

// decide keeps the transport's pacing and window, and the padding with which that measures the path.
// Frames are not skipped for a backlog, since that is what the ladder goes by.
func (c *Controller) decide(d control.Decision) control.Decision {
	d.Target, d.Estimate, d.Skip, d.Wake = c.rate(c.level), 0, 0, c.lastTick+tick
	if c.state == probe {
		d.Padding = max(d.Padding, d.Target+c.rate(1).Scale(probeExcess*float64(c.count)/probeSteps))
	}
	return d
}
