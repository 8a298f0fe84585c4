// Package sim simulates a video call packet by packet, in integer virtual time.
//
// A call is a pure function of its scenario, its trace, its seed and its controller's decisions.
// It uses no goroutine and no clock, and allocates nothing once its buffers have grown.
package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// Each part draws from a stream of its own, so that two controllers meet the same video.
const (
	videoStream = iota
	lossStream
	clockStream
	controllerStream
	returnStream
	crossStream
)

// VideoSeed returns the seed of the video in a call with the given seed.
func VideoSeed(call uint64) uint64 { return seeds.Derive(call, videoStream) }

// ControllerSeed returns the [control.Setup.Seed] of a call with the given seed.
func ControllerSeed(call uint64) uint64 { return seeds.Derive(call, controllerStream) }

// Call is one simulated call. The zero value is ready for Start, and a Call can be started again
// to reuse its memory. It must not be copied or used concurrently.
type Call struct {
	// OnShow, if set before Start, is called with each frame that the receiver shows.
	OnShow func(*metrics.Frame)

	scenario Scenario
	now      time.Duration
	stride   time.Duration // the least one-way delay
	err      error

	flow          flow
	forward, back path
	crowd         crowd
}

// Start begins a call at time zero. The scenario must pass [Scenario.Validate].
func (c *Call) Start(s *Scenario, t *trace.Trace, seed uint64, ctrl control.Controller) {
	c.scenario, c.now, c.err = *s, 0, nil
	n, lead := &c.scenario.Network, s.Cross.Lead
	c.forward.resetForward(n, t, -lead, seeds.Derive(seed, lossStream))
	c.back.resetReturn(n, t, -lead, seeds.Derive(seed, returnStream))
	c.flow.reset(c, seed, ctrl)
	c.flow.receiver.player.onShow = c.OnShow
	c.crowd.reset(c, seeds.Derive(seed, crossStream))
	c.stride = never
	for _, p := range c.forward.ports {
		c.stride = min(c.stride, p.leastDelay())
	}
	if c.crowd.present {
		c.now = -lead
		c.runCrowded(0)
	}
	c.flow.sender.start()
}

// RunUntil advances the call to the given time, and includes the controller's updates at that
// time. How a call is divided into runs does not change it. It stops early at an error; see [Call.Err].
//
// There is no event queue. Nothing that one end does can reach the other in less than the one-way
// delay, so each stage works through that much time on its own, or up to the sender's next update.
func (c *Call) RunUntil(end time.Duration) {
	if c.crowd.present {
		c.runCrowded(end)
		return
	}
	for f := &c.flow; c.now < end && c.err == nil; {
		due := f.sender.due()
		until := min(end, due, c.now+c.stride)
		f.sender.run(c.now, until)
		f.receiver.run(until)
		c.forward.carry(until)
		if !c.back.bare {
			c.back.carry(until)
		}
		c.now = until
		if due == until {
			f.sender.react(until)
		}
	}
}

// Apply replaces the controller's last decision from now on.
func (c *Call) Apply(d control.Decision) { c.flow.sender.apply(c.now, &d) }

// Now returns the time that the call has reached.
func (c *Call) Now() time.Duration { return c.now }

// Err returns why the call stopped: the controller made a decision that is not a number.
func (c *Call) Err() error { return c.err }

func (c *Call) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// Setup returns what the controller was told at the start.
func (c *Call) Setup() control.Setup { return c.flow.sender.setup }

// Target returns the target in force, after the application's limits.
func (c *Call) Target() units.Rate { return c.flow.sender.core.Target }

// Truth returns the state of the network now.
func (c *Call) Truth() control.Truth { return c.flow.truth(c.now) }

// Totals returns the running counts.
func (c *Call) Totals() metrics.Totals {
	t := c.flow.record.Totals
	t.Stalled, t.PacketsDropped = c.flow.record.StalledAt(c.now), c.flow.out.dropped
	return t
}

// IdleUntil returns the [metrics.Recorder.IdleUntil] of the picture on screen.
func (c *Call) IdleUntil() time.Duration { return c.flow.record.IdleUntil() }

// Metrics scores the call so far. The reward is left at zero.
func (c *Call) Metrics() metrics.Values {
	v := c.flow.values(c.now)
	v[metrics.Fairness], v[metrics.LinkUtilization] = 1, v[metrics.Utilization]
	if c.crowd.present {
		v[metrics.Fairness], v[metrics.LinkUtilization] = c.crowd.shares.score(&c.forward, c.now)
	}
	return v
}

// Flows returns the rate of each flow, this call's first, or nil if the call is alone.
func (c *Call) Flows() []metrics.Flow {
	if !c.crowd.present {
		return nil
	}
	return c.crowd.shares.flows(c.now)
}

// Run simulates a whole call of the given length and scores it.
func Run(s Scenario, t *trace.Trace, seed uint64, ctrl control.Controller, length time.Duration) (metrics.Values, error) {
	if err := s.Validate(); err != nil {
		return metrics.Values{}, err
	}
	c := new(Call)
	c.Start(&s, t, seed, ctrl)
	c.RunUntil(length)
	return c.Metrics(), c.err
}
