// Package gcc is Google Congestion Control as libwebrtc runs it for video with
// transport-wide feedback and default settings.
//
// Each stage has a file, and its comments name the libwebrtc class whose constants it uses.
// docs/controllers.md lists what is modelled and where the two differ.
package gcc

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/internal/sending"
	"github.com/rtcgym/rtcgym/units"
)

const (
	pacingFactor    = 1.1            // VideoSendStreamImpl's, with transport-wide feedback
	lowestRate      = 5 * units.Kbps // kCongestionControllerMinBitrate
	highestRate     = units.Gbps     // SendSideBandwidthEstimation's, for a call that sets no maximum
	probeFloor      = 0.85           // share of the acknowledged rate below which a probe cannot push the estimate
	processInterval = 25 * time.Millisecond

	// libwebrtc runs a timer every processInterval. Here each update makes up for the ticks since
	// the last, and a timer is needed only once feedback is late.
	minWait = 75 * time.Millisecond // longer than the 50 ms between reports
	maxWait = 250 * time.Millisecond

	never time.Duration = -1 << 61 // long ago, yet safe to subtract from any time of a call
)

// Controller is GCC. Call Start before Update.
type Controller struct {
	report   report
	acked    ackedRate
	delay    delayControl
	sendSide sendSide
	prober   prober
	alr      alrDetector
	pushback pushback

	periodic    bool // it probes while the application limits the sender
	updated     time.Duration
	sentBytes   int64
	sentPackets int64
}

var _ control.Controller = (*Controller)(nil)

// New returns a controller.
func New() *Controller { return &Controller{} }

// Start implements [control.Controller].
func (c *Controller) Start(s control.Setup) control.Decision {
	low, high := max(s.MinRate, lowestRate), highestRate
	if s.MaxRate > 0 && s.MaxRate < high {
		high = s.MaxRate
	}
	high = max(high, low)
	start := min(max(s.StartRate, low), high)

	c.updated, c.sentBytes, c.sentPackets = 0, 0, 0
	c.periodic = s.AppLimited
	c.acked.reset()
	c.delay.reset(low, start)
	c.sendSide.reset(low, start, high)
	c.prober.reset(start, high)
	c.alr = alrDetector{ended: never}
	c.pushback = pushback{ratio: 1}
	return c.decide(0)
}

// Update implements [control.Controller]. The decision's Probes hold until the next call.
func (c *Controller) Update(f *control.Feedback) control.Decision {
	c.catchUp(f)
	c.onLimits(f)
	recovered := false
	if len(f.Packets) > 0 {
		recovered = c.onReport(f)
	}
	c.sendSide.update(f.Now)

	target := c.sendSide.target
	mayProbe := c.mayProbe()
	c.prober.onEstimate(f.Now, target, mayProbe)
	if recovered && mayProbe && c.alr.recent(f.Now) {
		c.prober.afterDrop(f.Now)
	}
	if c.periodic && c.alr.limited && mayProbe {
		c.prober.periodic(f.Now, c.alr.began)
	}
	c.pushback.inFlight = float64(f.InFlight)
	if len(f.Packets) > 0 {
		c.pushback.step(c.pushback.inFlight)
		c.pushback.resize(target, 1)
	}
	return c.decide(f.Now)
}

func (c *Controller) mayProbe() bool {
	return c.delay.detector.usage == Normal && !c.sendSide.rttTooHigh() && !c.LossLimited()
}

// onLimits takes a change in the application's limit or the encoder's maximum. As in libwebrtc, the
// prober compares it with the estimate from before the change.
func (c *Controller) onLimits(f *control.Feedback) {
	if f.MaxRate > 0 {
		c.sendSide.setMax(f.MaxRate)
		c.prober.onLimit(f.Now, c.sendSide.high, c.mayProbe())
	}
	if f.EncoderMax != c.prober.encoderMax {
		c.prober.onEncoderMax(f.Now, f.EncoderMax, c.mayProbe() && c.alr.limited)
	}
}

// catchUp does what libwebrtc would have done for each sent packet and timer tick since the last update.
func (c *Controller) catchUp(f *control.Feedback) {
	bytes, packets := f.SentBytes-c.sentBytes, f.SentPackets-c.sentPackets
	ticks := int64(f.Now/processInterval - c.updated/processInterval)
	c.updated, c.sentBytes, c.sentPackets = f.Now, f.SentBytes, f.SentPackets

	if bytes > 0 {
		c.alr.onSent(f.LastSent, bytes, c.sendSide.target)
		c.sendSide.onSent(f.LastSent)
	}
	c.prober.expire(f.Now)
	c.pushback.resize(c.sendSide.target, ticks)
	c.pushback.advance(float64(bytes), packets+ticks)
}

// onReport passes feedback through the stages in the order of GoogCcNetworkController. It reports
// whether a queue has just finished draining.
func (c *Controller) onReport(f *control.Feedback) (recovered bool) {
	r := &c.report
	r.read(f)
	if len(f.Reordered) > 0 {
		r.addReordered(f)
		c.sendSide.onReordered(f.Reordered)
	}
	if len(r.received) > 0 {
		c.pushback.onRTT(r.maxRTT)
		c.acked.add(r.received)

		var probe units.Rate
		if r.probes {
			probe = c.prober.measure(r.received)
		}
		if probe > 0 {
			probe = max(probe, min(c.delay.aimd.rate, c.acked.rate.Scale(probeFloor)))
		}
		result := c.delay.update(f.Now, r.received, c.acked.rate, probe)
		if result.updated {
			c.sendSide.onDelayEstimate(c.delay.aimd.rate, result.probed)
		}
		recovered = result.recovered
	}
	c.sendSide.onReport(f.Now, r, c.acked.rate, c.alr.limited)
	c.delay.aimd.rtt = c.sendSide.rtt
	return recovered
}

func (c *Controller) decide(now time.Duration) control.Decision {
	target := c.sendSide.target
	allowed := quick.Max(c.pushback.limit(target), c.sendSide.low)
	pace := target.Scale(pacingFactor)
	var padding units.Rate
	if c.sendSide.state == lossIncreasing {
		padding = allowed
	}
	return control.Decision{
		Target:  target,
		Pacing:  pace,
		Padding: padding,
		Skip:    sending.SkipShare(target, allowed),
		Probes:  c.prober.take(),
		Wake:    now + c.pushback.wait(pace),
	}
}

// Usage returns the delay detector's view of the bottleneck.
func (c *Controller) Usage() Usage { return c.delay.detector.usage }

// Trend returns the slope of the queuing delay, scaled as it is for comparison with [Controller.Threshold].
func (c *Controller) Trend() float64 { return c.delay.detector.trend }

// Threshold returns the size of trend, from 6 to 600, past which the link counts as overused or underused.
func (c *Controller) Threshold() float64 { return c.delay.detector.threshold }

// AckedRate returns the rate at which packets were delivered over the last second or so. It is
// zero while too few packets have been acknowledged.
func (c *Controller) AckedRate() units.Rate { return c.acked.rate }

// DelayRate returns the delay-based estimate. It caps the target, and may exceed the call's maximum.
func (c *Controller) DelayRate() units.Rate { return c.delay.aimd.rate }

// LossLimited reports whether loss holds the target below the delay-based estimate.
func (c *Controller) LossLimited() bool { return c.sendSide.state != lossUnlimited }

// ApplicationLimited reports whether the sender has lately used well under its target.
func (c *Controller) ApplicationLimited() bool { return c.alr.limited }
