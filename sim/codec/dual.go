package codec

import (
	"math"

	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/sim/codec/internal/allocate"
)

const (
	// durationFactor keeps a dual stage within a fifth of the time between keyframes, as in the paper.
	durationFactor = 5
	// maxStage bounds the search, in frames, when keyframes are far apart.
	maxStage = 60
	// usualSize is the most that stream 1's frame may be over a typical one for the stage to end: our choice.
	usualSize = 1.2
	// Stream 2 gets at least minPlayback of the target, even if the stage then overruns, and stream 1
	// at least minReference: our choices.
	minPlayback, minReference = 0.3, 0.1
)

// Pair is what one of the camera's frames is encoded to.
type Pair struct {
	// Main is for playback. It refers to the last Main, unless it is a keyframe or Joins is set.
	Main Frame
	// Joins says that Main refers to the last Slow, and ends the dual stage.
	Joins bool
	// Slow, if it has a size, is a keyframe or refers to the last Slow. It can take its time.
	Slow Frame
}

// Dual is PDStream's pseudo-dual streaming (Xiao et al., arXiv 2502.04691). At a periodic keyframe
// the encoder is cloned. One copy, stream 2, goes on with predicted frames for playback. The other,
// stream 1, makes the keyframe, and then a predicted frame whenever its last has been sent, until
// such a frame is of the usual size. It then takes over playback.
//
// A keyframe that was asked for, or that starts a scene, has no reference that stream 2 could use,
// and is sent as usual.
type Dual struct {
	// NoCredit keeps the rate control from spending later what it left unused. A pacer that is no
	// faster than the target would only queue that.
	NoCredit bool

	model   allocate.Model
	longest int // stage, in frames

	// The complexity of a frame against an older reference is learned by predicting each frame from
	// one up to a stage ago.
	past   Encoder
	since  int     // frames since that one
	motion float64 // their summed complexity, which stands for the SAD between the two

	active    bool
	reference Encoder // stream 1
	share     float64 // of the target, for stream 2
}

// NewDual returns the state of a stream that is yet to start.
func NewDual(cfg Config) *Dual {
	longest := int(cfg.keyframeInterval().Seconds() * cfg.FPS / durationFactor)
	return &Dual{longest: min(max(longest, 2), maxStage), share: 1}
}

// SlowShare returns the part of the target that is set aside for stream 1, or zero outside a dual stage.
func (d *Dual) SlowShare() float64 { return 1 - d.share }

// Encode encodes the next frame with e, which is always the encoder of playback. Idle says that
// every Slow frame so far has been sent.
func (d *Dual) Encode(e *Encoder, req Request, idle bool) (out Pair) {
	if d.NoCredit {
		e.debt = max(e.debt, 0)
	}
	if d.active {
		out = d.proceed(e, req, idle)
	} else if out = d.begin(e, req); out.Main.Size > 0 && !out.Main.Key && !d.active {
		d.learn(e, req, &out.Main)
	}
	return out
}

// begin encodes a frame outside a dual stage, and starts one if that is a periodic keyframe.
func (d *Dual) begin(e *Encoder, req Request) Pair {
	if req.Index-e.lastKey < e.keyEvery {
		return Pair{Main: e.Encode(req)}
	}
	clone := *e
	key := e.Encode(req)
	clone.keyEvery = math.MaxInt
	if trial := clone; key.Size == 0 || trial.Encode(req).Key {
		return Pair{Main: key}
	}
	d.active, d.reference, *e = true, *e, clone
	plan := d.model.Search(allocate.Stage{Budget: clone.budget, Key: float64(key.Size), KeyQP: key.QP, Longest: d.longest})
	d.share = quick.Clamp(plan.PlaybackShare(), minPlayback, 1-minReference)
	e.budget *= d.share // the new target takes effect at once
	return Pair{Main: d.play(e, req), Slow: key}
}

func (d *Dual) play(e *Encoder, req Request) Frame {
	req.Rate = req.Rate.Scale(d.share)
	return e.Encode(req)
}

// proceed encodes a frame within a dual stage.
func (d *Dual) proceed(e *Encoder, req Request, idle bool) Pair {
	out := Pair{Main: d.play(e, req)}
	whole := e.budget / d.share
	usual := whole * e.stride
	if out.Main.Key {
		d.end(e, whole, e.debt)
		return out
	}
	if !idle || out.Main.Size == 0 {
		return out
	}
	// Stream 1's frame costs what stream 2's does at the same quantiser, times its greater complexity.
	trial := d.reference
	frame := trial.encodeAt(req.Index, e.aim, false)
	size := float64(out.Main.Size) * frame.Complexity / out.Main.Complexity
	if size > usualSize*usual && !frame.Key {
		out.Slow = d.reference.encodeAt(req.Index, size*e.aim/float64(frame.Size), false)
		return out
	}
	d.reference.adaptation = e.adaptation // which has followed playback, at the same size
	d.reference.stride = e.stride
	*e = d.reference
	out.Main = e.encodeAt(req.Index, usual, false)
	out.Joins = !out.Main.Key
	d.end(e, whole, e.debt) // stream 1 got only what the target left, so no older debt stands
	return out
}

// end gives the encoder of playback the whole target again.
func (d *Dual) end(e *Encoder, budget, debt float64) {
	e.budget, e.debt, e.keyEvery = budget, debt, d.reference.keyEvery
	d.active, d.share, d.since = false, 1, 0
}

// learn updates the model with a predicted frame that e has just made.
func (d *Dual) learn(e *Encoder, req Request, f *Frame) {
	d.model.ObserveFrame(f.QP, f.Complexity, float64(f.Size))
	if d.since > 0 {
		trial := d.past
		d.motion += f.Complexity
		d.model.ObserveGap(d.motion, trial.encodeAt(req.Index, e.aim, false).Complexity)
	}
	if d.since++; d.since == 1 || d.since > d.longest {
		d.past, d.since, d.motion = *e, 1, 0
	}
}
