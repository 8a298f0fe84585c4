package pion

import (
	"github.com/rtcgym/rtcgym/control"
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
// it, frames are read off the packets' marker bits, with neither quantiser nor type.
func (e *Estimator) Encoded(f control.Frame) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.call.described, f.Captured = true, e.now()
	e.call.encoded(f)
}

// Report passes on what the receiver has said of playback, over a channel of the application's own.
// Without it the controller hears only of keyframe requests.
func (e *Estimator) Report(r control.ReceiverReport) {
	e.mu.Lock()
	defer e.mu.Unlock()
	r.KeyframeRequests = e.call.feedback.Receiver.KeyframeRequests
	e.call.feedback.Receiver = r
}
