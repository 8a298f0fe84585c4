package codec

import (
	"math"

	"github.com/rtcgym/rtcgym/units"
)

// encodeAt encodes a frame with no rate control, scaler or dropper: it aims at the given bytes, and
// makes no periodic keyframe.
func (e *Encoder) encodeAt(index int, aim float64, key bool) Frame {
	every, follow, adapts, stride := e.keyEvery, e.follow, e.adapts, e.stride
	e.adapts = false
	e.stride = 1
	e.debt, e.keyEvery, e.follow, e.budget = 0, math.MaxInt, 0, aim
	f := e.Encode(Request{Index: index, Key: key, Rate: units.Rate(aim / e.perRate)})
	e.keyEvery, e.follow = every, follow
	e.adapts = adapts
	e.stride = stride
	return f
}

// EncodeFixed is [Encoder.Encode] at the quality that predicted frames have at the given rate. It
// keeps to the request's rate or budget by skipping frames, which makes the next one larger. The
// interval between keyframes counts the frames that are encoded.
func (e *Encoder) EncodeFixed(req Request, quality units.Rate) Frame {
	allowed := float64(req.Rate) * e.perRate
	debt := max(e.debt-allowed, -allowed)
	if e.debt, e.keyOwed = debt, e.keyOwed || req.Key; debt > 0 && req.Budget == 0 {
		return Frame{}
	}
	trial, aim := *e, float64(quality)*e.perRate
	key := e.keyOwed || e.inGroup >= e.keyEvery
	if !key {
		aim *= min(math.Pow(float64(req.Index-e.last), gapExponent), e.keyRatio)
	}
	f := trial.encodeAt(req.Index, aim, key)
	// A frame too large for any budget would never go, so one goes whenever the budget has stopped growing.
	if req.Budget > 0 && f.Size > req.Budget && (req.Budget > e.refused || req.Budget == 1) {
		e.refused = req.Budget
		return Frame{}
	}
	*e = trial
	if e.inGroup++; f.Key {
		e.inGroup = 1
	}
	e.debt, e.refused = debt+float64(f.Size), 0
	return f
}
