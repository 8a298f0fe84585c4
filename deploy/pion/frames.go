package pion

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/sending"
	"github.com/rtcgym/rtcgym/units"
)

// Plan is what the controller wants of the camera's next frame.
type Plan struct {
	Skip bool       // leave it unencoded
	Rate units.Rate // for the encoder, after audio, repair and headers; unlike GetTargetBitrate, it may be below MinRate
	// Budget, if not zero, is the most bytes that the frame may have; see [control.Decision.FrameWindow].
	Budget int
	// FEC is the parity that the controller asks for. The estimator makes none. What is sent on the
	// stream's FEC SSRC is measured and left out of Rate; a sender that sends parity in any other way
	// divides Rate by one plus the ratio.
	FEC control.Parity
	// Estimate is the path's rate, for layered video; see [control.Decision.Estimate].
	Estimate units.Rate

	// Layer, with Config.Simulcast, is the highest layer that a client is to encode, or the one that an SFU
	// is to forward. It counts from zero.
	Layer int
	// LayerRates are a simulcast client's rates for its encoders. They are zero above Layer, and while Skip is set.
	LayerRates [MaxLayers]units.Rate
}

// plan decides on the camera's next frame.
func (c *call) plan(now time.Duration) Plan {
	c.tickMeters(now)
	core, inFlight := &c.core, c.history.inFlight
	core.Pacer.Sync(now)
	plan := Plan{
		Skip: core.Pacer.PausesEncoder(inFlight, c.pacer.oldestWait(now)),
		Rate: c.encoderRate(), Budget: core.FrameBudget(inFlight, core.Parity.Ratio), FEC: core.Parity, Estimate: core.Estimate,
	}
	if c.forwards {
		plan.Layer = c.allocator.Select(core, core.EncoderRate(c.audioRate(), core.Parity.Ratio))
		return plan
	}
	if core.SkipsFrame() && !c.needsFrame(now) {
		plan.Skip = true
	}
	if len(c.allocator.Rates) > 0 && !plan.Skip {
		plan.Layer = c.allocator.Divide(plan.LayerRates[:], core, plan.Rate)
	}
	return plan
}

// needsFrame reports whether only a frame can draw the feedback that a pause waits for: the
// controller's padding has no stream to go on, and nothing that will be reported has left lately.
func (c *call) needsFrame(now time.Duration) bool {
	sent := &c.history.packets
	cannotPad := c.core.Pacer.PaddingRate() > 0 && c.pacer.padded == nil
	return cannotPad && c.core.Pacer.Queued() == 0 && sent.Len() > 0 && now-sent.Back().Sent >= sending.KeepAliveInterval
}

// audioRate returns the measured rate of audio. A plain average would take seconds to rise to it, and
// the encoder would fill the pacer meanwhile.
func (c *call) audioRate() units.Rate {
	fps := c.core.FPS
	warmth := float64(c.warmth.Rate(fps)) / (8 * fps)
	if warmth <= 0 {
		return 0
	}
	return c.audio.Rate(fps).Scale(1 / warmth)
}

// encoderRate returns the video's part of the target. Parity is measured, where the simulator knows its ratio.
func (c *call) encoderRate() units.Rate {
	return c.core.EncoderRate(c.audioRate()+c.parity.Rate(c.core.FPS), 0)
}

// NextFrame is to be called once for each of the camera's frames, before it is encoded. A sender
// that only follows GetTargetBitrate works too, but goes on filling the queue in an outage.
func (e *Estimator) NextFrame() Plan {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.begin()
	return e.call.plan(e.now())
}

// Encoded tells the controller of a frame's size, quantiser and type; Captured is filled in. Without
// it, frames are read off the packets' marker bits, with neither quantiser nor type. A simulcast client
// calls it once for each picture, with the size of all its layers.
func (e *Estimator) Encoded(f control.Frame) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.call.described = true
	f.Captured = e.now()
	e.call.encoded(f)
}

// SetEncoderMax tells the controller of the most that the encoder can use at its present size, as
// [control.Feedback.EncoderMax]. GCC probes when that rises. A rate that is not above zero stands for no limit.
func (e *Estimator) SetEncoderMax(rate units.Rate) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.call.feedback.EncoderMax = 0
	if rate > 0 {
		e.call.feedback.EncoderMax = min(rate, units.Gbps)
	}
}

// Report passes on what the receiver has said of playback, over a channel of the application's own.
// Without it the controller hears only of keyframe requests.
func (e *Estimator) Report(r control.ReceiverReport) {
	e.mu.Lock()
	defer e.mu.Unlock()
	r.KeyframeRequests = e.call.feedback.Receiver.KeyframeRequests
	e.call.feedback.Receiver = r
}
