// Package sending is the core of a video sender, after libwebrtc's: the limits on a decision, the pacer with
// its probes and padding, and the encoder's budget. It has no clock and holds no packet. The simulator
// and the pion sender each keep their own queues, and ask it what is to leave and when.
package sending

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/units"
)

// Never is later than any time of a call, and can still be added to.
const Never = time.Duration(math.MaxInt64 / 2)

// Limits on what a controller may ask for.
const (
	// LeastRate is the lowest rate of pacing, and of padding that is sent at all.
	LeastRate = units.Kbps
	maxPacing = 100 * units.Gbps
	// headroom is how many times the maximum rate a controller may pad or probe at.
	headroom = 8
	// minWake keeps a controller's timer from stopping the clock.
	minWake        = 100 * time.Microsecond
	maxParityRatio = 4
	maxBlockFrames = 64
)

// Config is what the application decides.
type Config struct {
	MinRate, MaxRate units.Rate
	FPS              float64
	PacingFactor     float64       // over the target, for a controller that sets no pacing rate
	Burst            time.Duration // how far the pacer may run ahead of its rate
	MaxQueue         time.Duration // in which the pacer tries to empty its queue

	Header    int // bytes of a packet that are not payload
	Transport int // those of them that lie outside RTP

	FEC         control.Parity // while the controller asks for none
	PadToTarget bool
	Background  bool // some video waits for what other packets leave of the target
	MinPackets  int  // that a frame is spread over, if it is large enough
}

// Clamp returns a rate held within the limits.
func (c *Config) Clamp(r units.Rate) units.Rate { return quick.Clamp(r, c.MinRate, c.MaxRate) }

// Core is one sender's state. Reset makes it ready.
type Core struct {
	Config
	Pacer Pacer

	// The decision in force, within the limits.
	Target, Estimate units.Rate
	FrameWindow      int
	Parity           control.Parity
	Wake             time.Duration // or Never
	skip             float64

	seeksLayer bool    // see [Allocator]
	probes     bool    // the controller has asked for one
	skipOwed   float64 // frames
	perPacket  float64 // one over the size of a full packet
	Repair     Meter   // of retransmissions
}

// Reset starts a call, and keeps the memory.
func (c *Core) Reset(cfg Config) {
	*c = Core{Config: cfg, Pacer: c.Pacer, Wake: Never, perPacket: 1 / float64(MaxPayload+cfg.Header)}
	c.Pacer.reset(&cfg)
}

// Valid reports whether a decision can be carried out. An infinite value can: it stands for the nearest limit.
func Valid(d *control.Decision) bool {
	return !math.IsNaN(float64(d.Target)) && !math.IsNaN(float64(d.Pacing)) && !math.IsNaN(float64(d.Padding)) &&
		!math.IsNaN(d.Skip) && !math.IsNaN(d.FEC.Ratio)
}

// Apply puts a [Valid] decision in force.
func (c *Core) Apply(now time.Duration, d *control.Decision) {
	c.Target = c.Clamp(d.Target)
	c.Estimate = c.Target
	if d.Estimate > 0 {
		c.Estimate = c.Clamp(d.Estimate)
	}
	c.skip = quick.Clamp(d.Skip, 0, 1)
	c.FrameWindow = d.FrameWindow
	c.Parity = c.FEC
	if d.FEC.Ratio > 0 {
		c.Parity = control.Parity{Ratio: min(d.FEC.Ratio, maxParityRatio), Frames: min(d.FEC.Frames, maxBlockFrames)}
	}
	switch {
	case d.Wake <= now:
		c.Wake = Never
	case d.Wake != c.Wake: // a timer that is already set stays, however near it is
		c.Wake = min(max(d.Wake, now+minWake), Never)
	}
	if len(d.Probes) > 0 && !d.Fallback {
		c.probes = true
	}
	c.instructPacer(now, d)
}

func (c *Core) instructPacer(now time.Duration, d *control.Decision) {
	p := &c.Pacer
	p.asked = quick.Clamp(d.Pacing, LeastRate, maxPacing)
	if d.Pacing <= 0 {
		p.asked = c.Target.Scale(c.PacingFactor)
	}
	p.padding = 0
	if d.Padding >= LeastRate {
		p.padding = min(d.Padding, headroom*c.MaxRate)
	}
	if c.PadToTarget && d.FrameWindow == 0 { // a controller that sizes each frame has no target to fill
		p.padding = max(p.padding, c.Target)
	}
	if c.seeksLayer && c.skip < 1 {
		p.padding = max(p.padding, c.Target.Scale(1-c.skip))
	}
	if c.Background {
		p.target = c.Target
	}
	p.window = d.Window
	p.smooth = d.Smooth
	for _, cluster := range d.Probes {
		p.prober.Add(now, cluster, headroom*c.MaxRate)
	}
	p.stale = true
}
