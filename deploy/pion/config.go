package pion

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/units"
)

// Config holds an estimator's settings. A zero field takes the default, which is the simulator's.
type Config struct {
	// The target is held within MinRate and MaxRate, whatever the controller says: 50 kbit/s and 8 Mbit/s.
	MinRate, MaxRate units.Rate
	StartRate        units.Rate    // 300 kbit/s
	FrameInterval    time.Duration // a thirtieth of a second
	Seed             uint64

	PacingFactor float64       // over the target, for a controller that sets no pacing rate: 1.1
	Burst        time.Duration // how far the pacer may run ahead: 40 ms; negative for not at all
	MaxQueue     time.Duration // in which the pacer tries to empty its queue: 2 s
	// Timeout is how long a packet may go unreported before the target is halved, and again for each
	// further such time: 2 s.
	Timeout time.Duration
	// Overhead is the bytes that each RTP packet gains on its way out: 44, for IPv4, UDP and SRTP's longer tag.
	Overhead int

	// Record, if set, receives the call as JSON Lines for "rtcgym logs ingest". It is written as the
	// controller decides, so give it a buffer, and flush that after Close.
	Record io.Writer
	Header record.Header // of the recording

	Filter Filter // may be nil

	Simulcast *Simulcast // nil for one layer of video
	// AppLimited tells the controller that the sender will use less than its target for long stretches, as
	// a shared screen does. GCC then probes now and then. An SFU always counts as such a sender.
	AppLimited bool
	// ClockTick, if not zero, is what the controller's send times are rounded down to: 1 ms as in libwebrtc.
	ClockTick time.Duration
}

// Filter drops video from the pacer's queue, as a sender of layered video does.
type Filter interface {
	// Enqueue sees each video packet that joins the queue.
	Enqueue(h *rtp.Header)
	// Drop is asked about the oldest one, perhaps several times, with the rate that the controller
	// sees in the path, or an infinite one if the packet's turn has not come.
	Drop(h *rtp.Header, waited time.Duration, rate units.Rate) bool
}

func (c *Config) complete() error {
	c.MaxRate = cmp.Or(c.MaxRate, max(8*units.Mbps, c.MinRate))
	c.MinRate = cmp.Or(c.MinRate, min(50*units.Kbps, c.MaxRate))
	c.StartRate = c.clamp(cmp.Or(c.StartRate, 300*units.Kbps))
	c.FrameInterval = cmp.Or(c.FrameInterval, time.Second/30)
	c.PacingFactor = cmp.Or(c.PacingFactor, 1.1)
	c.Burst = max(cmp.Or(c.Burst, 40*time.Millisecond), 0)
	c.MaxQueue = cmp.Or(c.MaxQueue, 2*time.Second)
	c.Timeout = cmp.Or(c.Timeout, 2*time.Second)
	c.Overhead = cmp.Or(c.Overhead, 44)
	switch {
	case !(c.MinRate >= units.Kbps && c.MinRate <= c.MaxRate && c.MaxRate <= units.Gbps) || math.IsNaN(float64(c.StartRate)):
		return fmt.Errorf("MinRate %v and MaxRate %v: give them in order, from 1kbps to 1Gbps, as in 300*units.Kbps", c.MinRate, c.MaxRate)
	case !(c.PacingFactor >= 1 && c.PacingFactor <= 100):
		return fmt.Errorf("PacingFactor %v is out of range; give from 1 to 100", c.PacingFactor)
	case min(c.FrameInterval, c.MaxQueue, c.Timeout) < time.Millisecond || c.Overhead < 0:
		return fmt.Errorf("FrameInterval %v, MaxQueue %v, Timeout %v, Overhead %d: give times of at least 1ms, and no negative size", c.FrameInterval, c.MaxQueue, c.Timeout, c.Overhead)
	case c.ClockTick < 0:
		return fmt.Errorf("ClockTick %v is negative; give 0 for exact send times", c.ClockTick)
	case c.Simulcast != nil:
		return c.Simulcast.validate()
	}
	return nil
}

func (c *Config) clamp(r units.Rate) units.Rate { return min(max(r, c.MinRate), c.MaxRate) }
