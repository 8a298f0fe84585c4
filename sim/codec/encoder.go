package codec

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/internal/quick"
)

const (
	// repayment is the time, in seconds, over which statistical video makes up for an overshoot.
	repayment = 1.0
	// minFrame is the size in bytes of a frame in which every block is skipped.
	minFrame = 40
	// A frame n frames from its reference costs n^gapExponent times as much to predict. With x264 on
	// the embedded clips and n up to 8, the exponent is from 0.3 to 0.6.
	gapExponent = 0.4
	// cbrKeyframeInterval is our choice, as PDStream (arXiv 2502.04691) gives none.
	cbrKeyframeInterval = 2 * time.Second

	// Under a budget, the two versions aim at these multiples of the last frame: our choice, about 3
	// steps of QP finer and 4 coarser.
	better, worse = 1.5, 0.6
	maxSkips      = 3
)

// Encoder is a real-time encoder. Its operating rate follows the target with a lag, less what it owes
// for earlier overshoots. Sizes swing around that rate with the content, and quality builds up or
// wears away over several frames.
//
// A copy of an Encoder goes on from the same reference with the same video, independently.
type Encoder struct {
	drawn    statistical
	replay   replay   // in use if it has footage
	modelled modelled // in use, with drawn, if it has a model
	desktop  desktop  // in use for a screen
	isScreen bool

	adaptation adaptation
	adapts     bool     // the video has a size, and the rate control is the encoder's own
	full       *footage // of a replay with a size
	restarted  bool     // at a new size, so that the next frame opens a stream
	height     int
	stride     float64 // the camera's frames for each that the frame rate allows

	perRate  float64 // bytes a frame for each bit a second of the target
	follow   float64 // the share of the gap to the target that one frame closes
	repay    float64 // the share of the debt that one frame repays
	maxDebt  float64 // frames
	credit   float64 // the most unspent bytes that are kept for later, in frames
	keyRatio float64
	keyEvery int // frames
	strict   bool

	next    int     // the camera's frame after the last that was asked for
	last    int     // the camera's frame that is the reference, or -1
	lastKey int     // the camera's frame that was the last keyframe
	keyOwed bool    // a frame that had to be a keyframe was skipped
	skips   int     // in a row
	inGroup int     // frames since the last keyframe, at a fixed quality
	refused int     // the budget that the last frame did not fit, at a fixed quality
	budget  float64 // bytes a frame, after the lag
	debt    float64 // bytes produced beyond the budget
	aim     float64 // bytes, of the last frame
}

// Reset starts a new stream. The content depends on the seed alone, not on the rates asked for.
func (e *Encoder) Reset(cfg Config, seed uint64) {
	*e = Encoder{
		perRate: 1 / (8 * cfg.FPS), follow: 1, maxDebt: max(repayment*cfg.FPS, 1), keyRatio: cfg.KeyframeRatio,
		keyEvery: math.MaxInt, strict: cfg.Keyframes == "cbr-strict", last: -1, keyOwed: true,
		isScreen: cfg.IsScreen(), stride: 1,
	}
	e.repay, e.credit = 1/e.maxDebt, e.maxDebt
	if f := cfg.Profile.top(cfg.Height); f != nil {
		e.replay.reset(f, seed)
		e.repay, e.credit = min(1/(replayRepayment*cfg.FPS), 1), replayCredit*cfg.FPS
		spend := replaySpend
		if f.tuning != nil {
			e.full = f
			spend = f.tuning.spend
		}
		e.perRate *= spend
	} else {
		e.drawn.reset(&cfg, seed)
	}
	if cfg.Profile.model != nil {
		e.modelled.reset(&cfg, seed)
		e.credit = modelCredit * cfg.FPS
	}
	if e.isScreen {
		e.desktop.reset(&cfg, seed)
	}
	if cfg.DisplayHeight() > 0 {
		e.resetAdaptation(&cfg)
	}
	if cfg.Lag > 0 {
		e.follow = 1 - math.Exp(-1/(cfg.FPS*cfg.Lag.Seconds()))
	}
	if interval := cfg.keyframeInterval(); interval > 0 {
		e.keyEvery = int(math.Round(interval.Seconds() * cfg.FPS))
	}
}

// Seek makes a replay start at the given frame of its clip, where [Encoder.Reset] draws one. Statistical video ignores it.
func (e *Encoder) Seek(frame int) { e.replay.start = max(frame, 0) }

func (c *Config) keyframeInterval() time.Duration {
	switch {
	case c.KeyframeInterval != nil:
		return *c.KeyframeInterval
	case c.Keyframes == "cbr-loose" || c.Keyframes == "cbr-strict" || c.IsDual():
		return cbrKeyframeInterval
	}
	return 0
}

// Encode returns the next frame. Indices must rise from one request to the next. The first frame is
// a keyframe, and so are those at scene cuts and after the keyframe interval. If a frame that had to
// be a keyframe is skipped, the next takes its place.
//
// Unless the request has a budget, video with a size may change that size, at the cost of a keyframe,
// and may drop the frame.
func (e *Encoder) Encode(req Request) (f Frame) {
	adapts := e.adapts && req.Budget == 0
	if adapts {
		if !e.admit(req.Index, req.Rate) {
			e.keyOwed = e.keyOwed || req.Key
			return Frame{}
		}
		req.Rate = e.adaptation.limit(req.Rate)
	}
	target := float64(req.Rate) * e.perRate
	if e.next == 0 {
		e.budget = target
	}
	for range req.Index + 1 - e.next {
		e.budget += e.follow * (target - e.budget)
	}
	var p picture
	replayed := e.replay.footage != nil
	if replayed {
		e.replay.advance(&p, e.next, req.Index)
	} else {
		e.drawn.advance(&p, e.next, req.Index)
	}
	e.next = req.Index + 1
	if e.isScreen {
		e.desktop.describe(&p, req.Index)
		e.repayWith(float64(req.Index-e.last) - e.stride) // idle or dropped
	}
	modelled := e.modelled.model != nil
	if modelled {
		e.modelled.describe(&p)
	}
	if gap := req.Index - e.last; gap > 1 && e.last >= 0 && !e.isScreen {
		p.stretch(gap)
	}
	f.Key = req.Key || e.keyOwed || p.cut || req.Index-e.lastKey >= e.keyEvery

	var size float64
	if req.Budget > 0 {
		if size = e.choose(&p, f.Key, float64(req.Budget)); size == 0 {
			e.keyOwed = f.Key
			return Frame{}
		}
	} else {
		e.aim = e.stride * (e.budget - quick.Clamp(e.debt*e.repay, -0.1*e.budget, 0.5*e.budget))
		size = e.size(&p, e.aim, f.Key)
		e.debt = quick.Clamp(e.debt+size-e.stride*e.budget, -e.credit*e.budget, e.maxDebt*e.budget)
	}
	f.Size, f.Complexity = int(size+0.5), p.complexity
	f.Height = e.height
	e.restarted = false
	e.last, e.keyOwed, e.skips = req.Index, false, 0

	detail := size
	if f.Key {
		e.lastKey = req.Index
	} else if !p.replaced {
		detail = p.detailAfter(size)
	}
	switch {
	case modelled:
		e.modelled.settle(&f, detail)
	case replayed:
		e.replay.settle(&f, detail)
	default:
		e.drawn.settle(&f, detail)
	}
	if e.isScreen {
		e.desktop.encoded()
	}
	if adapts {
		e.adaptation.dropper.fill(size, f.Key, e.adaptation.fps)
		e.adaptation.scaler.observe(req.Index, f.QP)
	}
	return f
}

// repayWith repays the debt with the bytes of frames that were not encoded. They earn no credit, for
// spending that would only have more frames dropped.
func (e *Encoder) repayWith(frames float64) {
	e.debt = max(e.debt-frames*e.budget, min(e.debt, 0))
}

// size returns the bytes that come out when the rate control aims at the given number a frame.
func (e *Encoder) size(p *picture, aim float64, key bool) float64 {
	size, replayed := aim, e.replay.footage != nil
	key = key || p.replaced
	switch {
	case e.strict || aim <= 0:
	case !key:
		size *= p.swing
	case replayed:
		size *= e.replay.keyRatio(p, aim, e.last < 0 || e.restarted)
	case e.restarted:
		size *= openingRatio
	default:
		size *= e.keyRatio
	}
	if replayed {
		return e.replay.limit(p, size, key)
	}
	if e.modelled.model != nil {
		size = e.modelled.limit(p, size, key)
	}
	return quick.Clamp(size, minFrame, math.MaxInt32)
}

// choose returns the size of the better or the worse version of a frame, or zero to skip it.
func (e *Encoder) choose(p *picture, key bool, budget float64) float64 {
	if e.last < 0 { // nothing to be better or worse than, so start from what would fit
		e.aim = budget * budget / e.size(p, budget, key)
	}
	aim := max(e.aim*better, minFrame)
	size := e.size(p, aim, key)
	if size > budget {
		aim = max(e.aim*worse, minFrame)
		size = e.size(p, aim, key)
	}
	if size > budget && e.skips < maxSkips {
		e.skips++
		return 0
	}
	// At the finest quantiser a higher aim changes nothing, and must not grow without end.
	e.aim = min(aim, max(e.aim, budget))
	return size
}
