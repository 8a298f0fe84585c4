package codec

import "math"

// Video reaches the encoder as a run of pictures, which come from a replay or are drawn at random.
// Both measure quality as detail: the size in bytes of a keyframe that would look as good.

// picture is what the encoder needs to know of a camera frame.
type picture struct {
	complexity float64 // see Frame
	swing      float64 // the frame's size over what the rate control aims at, which errs
	upkeep     float64 // the bytes that keep the reference's detail in this frame, as a share of it
	detail     float64 // of the reference
	cut        bool    // a scene has begun since the last frame that was encoded
	replaced   bool    // a screen shows a new slide, which costs what a keyframe does
	stretched  float64 // what a distant reference multiplies the cost by, or zero
}

// refinement is the bytes that a predicted frame pays for each byte of detail that it adds. It is
// fitted to x264, with the constants of a replay.
const refinement = 1.9

// detailAfter returns the detail that a predicted frame of the given size has. The frame pays for
// the upkeep of that detail and for refining the reference, and falls behind if it is too small:
//
//	size = upkeep * after + refinement * (after - detail)
func (p *picture) detailAfter(size float64) float64 {
	return (size + refinement*p.detail) / (p.upkeep + refinement)
}

// sizeFor is the inverse of detailAfter.
func (p *picture) sizeFor(after float64) float64 {
	return p.upkeep*after + refinement*(after-p.detail)
}

// stretch accounts for a reference that is gap frames back. Prediction never costs more than a keyframe.
func (p *picture) stretch(gap int) {
	factor := math.Pow(float64(gap), gapExponent)
	p.complexity *= factor
	p.stretched = factor
	p.upkeep = min(p.upkeep*factor, max(p.upkeep, 1))
}
