package sending

import "github.com/rtcgym/rtcgym/units"

const (
	// leastShare is the part of its rate from which a layer is worth encoding. libwebrtc's table has 0.2 to 0.35.
	leastShare = 0.3
	// mostShare is the multiple of its rate that a lower layer takes while it is the highest one on. The table has about this.
	mostShare = 1.4
	// hysteresis is how many times its need must be there for a layer to be switched on: libwebrtc's, for a camera.
	hysteresis = 1.2
	// forwardMargin is the same for a layer that is forwarded. It is lower, because it counts on the layer's whole rate.
	forwardMargin = 1.1
	// Each switch costs an SFU a keyframe. So it bears a rate of down to bearableShare of its layer's for dipTime
	// seconds, and after a step down stays there for restTime. These are our choices.
	bearableShare, dipTime, restTime = 0.7, 1.0, 3.0
)

// Allocator chooses among simulcast layers, for a client that encodes them or an SFU that forwards one.
// Until the top layer is on, it has the pacer pad up to the target. Any controller then sees its
// whole target tried, and so can learn that the next layer fits.
type Allocator struct {
	Rates []units.Rate // of the layers' video, rising
	Pads  bool
	top   int // the highest layer that is on

	dip  float64 // seconds for which the rate has been short of that layer's
	rest float64 // seconds until a step up is allowed
}

// Divide shares the video's rate among the layers that a client encodes, and returns the highest that is on. As in
// libwebrtc, a layer gets nothing until those below it have their rates. The lowest is always on.
func (a *Allocator) Divide(dst []units.Rate, c *Core, available units.Rate) int {
	clear(dst)
	top := 0
	left := available
	for top+1 < len(a.Rates) {
		need := a.Rates[top+1].Scale(leastShare)
		if top+1 > a.top {
			need *= hysteresis
		}
		if left-a.Rates[top] < need {
			break
		}
		dst[top] = a.Rates[top]
		left -= a.Rates[top]
		top++
	}
	dst[top] = min(left, a.Rates[top].Scale(mostShare))
	if top == len(a.Rates)-1 {
		dst[top] = min(left, a.Rates[top])
	}
	a.settle(c, top, a.Pads)
	return top
}

// Select returns the layer that an SFU is to forward, given the video's rate. Ask once a frame. An SFU cannot skip frames, so
// it takes a wish for that as so much less rate. It does not pad for a controller that sends probes of its own:
// those find the next layer sooner, and GCC sends them only while it is not padded.
func (a *Allocator) Select(c *Core, available units.Rate) int {
	available = available.Scale(1 - c.skip)
	top := 0
	for layer, need := range a.Rates {
		if layer > a.top {
			need *= forwardMargin
		}
		if available >= need {
			top = layer
		}
	}
	top = a.damp(top, available, 1/c.FPS)
	a.settle(c, top, a.Pads && !c.probes)
	return top
}

// damp returns the layer to forward, given the one that fits at this frame.
func (a *Allocator) damp(fits int, available units.Rate, interval float64) int {
	a.rest -= interval
	if fits >= a.top {
		a.dip = 0
		if a.rest > 0 {
			return a.top
		}
		return fits
	}
	a.dip += interval
	if a.dip < dipTime && available >= a.Rates[a.top].Scale(bearableShare) {
		return a.top
	}
	a.dip = 0
	a.rest = restTime
	return fits
}

func (a *Allocator) settle(c *Core, top int, pads bool) {
	a.top = top
	c.seeksLayer = pads && top < len(a.Rates)-1
}
