package codec

import (
	"math"

	"github.com/rtcgym/rtcgym/sim/codec/profile"
	"github.com/rtcgym/rtcgym/units"
)

// The values of Config.Degradation, beside auto.
const (
	maintainFramerate  = "maintain-framerate"
	maintainResolution = "maintain-resolution"
	balanced           = "balanced"
)

const (
	qvga, vga = 320 * 240, 640 * 480
	// maxInitialDrops is the most frames that libwebrtc drops at the start, for being too large for the target.
	maxInitialDrops = 4
)

// adaptation is the size and frame rate that video with a size is encoded at, and what chooses them.
type adaptation struct {
	dropper dropper
	scaler  scaler

	drops, scales bool // whether each of the two is in use
	balanced      bool
	limited       bool // by libwebrtc's rate for each size
	initialDrops  int  // that are still allowed

	source  profile.Size
	step    int // down the ladder of sizes
	size    profile.Size
	maxRate units.Rate

	cameraFPS, fps float64
	phase          float64 // frames that a lowered frame rate has earned
}

// degradation resolves auto as libwebrtc does.
func (c *Config) degradation() string {
	switch {
	case c.Degradation != "" && c.Degradation != "auto":
		return c.Degradation
	case c.IsScreen():
		return maintainResolution
	}
	return maintainFramerate
}

// resetAdaptation starts video with a size at its full size and frame rate.
func (e *Encoder) resetAdaptation(cfg *Config) {
	e.adaptation = adaptation{
		drops: cfg.FrameDropper, scales: cfg.degradation() != maintainResolution, balanced: cfg.degradation() == balanced,
		limited: cfg.Profile.model != &game, cameraFPS: cfg.FPS, fps: cfg.FPS,
	}
	a, t := &e.adaptation, &vp8
	a.source = widescreen(cfg.DisplayHeight())
	if f := cfg.Profile.top(cfg.Height); f != nil {
		a.source = f.size
		t = f.tuning
	}
	if a.scales {
		a.initialDrops = maxInitialDrops
	}
	a.scaler.reset(t, cfg.FPS)
	e.adapts = true
	e.moveTo(0)
}

func widescreen(height int) profile.Size {
	return profile.Size{Width: (height*8 + 4) / 9 * 2, Height: height}
}

// moveTo changes to the given step of the ladder, if there is one.
func (e *Encoder) moveTo(step int) bool {
	if step < 0 {
		return false
	}
	if e.full != nil {
		f := e.full
		for i := 0; i < step && f != nil; i++ {
			f = f.smaller
		}
		if f == nil {
			return false
		}
		e.replay.footage = f
		e.resize(f.size)
	} else {
		var room [profile.MaxSizes]profile.Size
		sizes := profile.AppendLadder(room[:0], e.adaptation.source)
		if step >= len(sizes) {
			return false
		}
		e.resize(sizes[step])
	}
	e.adaptation.step = step
	return true
}

func (e *Encoder) resize(size profile.Size) {
	a := &e.adaptation
	a.size = size
	a.maxRate = 0
	if a.limited && size.Height < a.source.Height {
		a.maxRate = defaultMaxRate(size.Pixels(), e.isScreen)
	}
	if e.modelled.model != nil {
		e.modelled.resize(size)
	}
	e.height = size.Height
	e.keyOwed = true
	e.restarted = true
}

// defaultMaxRate is libwebrtc's GetMaxDefaultVideoBitrateKbps.
func defaultMaxRate(pixels int, isScreen bool) units.Rate {
	switch {
	case pixels <= qvga && isScreen:
		return 1200 * units.Kbps
	case pixels <= qvga:
		return 600 * units.Kbps
	case pixels <= vga:
		return 1700 * units.Kbps
	case pixels <= 960*540:
		return 2000 * units.Kbps
	}
	return 2500 * units.Kbps
}

// MaxRate returns the most that the encoder uses at its present size, or zero for no limit, as at the full size.
func (e *Encoder) MaxRate() units.Rate { return e.adaptation.maxRate }

// SetHeight makes the encoder keep to one height, as for a layer of simulcast. Call it after
// [Encoder.Reset]. Quality is still taken at the display's size. A replay uses the nearest size that was
// measured, and video without a size only has its frames labelled.
func (e *Encoder) SetHeight(height int) {
	height = max(height, 1)
	e.adaptation.scales = false
	e.adaptation.initialDrops = 0
	if e.modelled.model != nil {
		e.resize(widescreen(height))
	} else if e.full != nil {
		e.replay.footage = e.full.nearest(height)
		e.resize(e.replay.size)
	}
	e.height = height
}

// admit adapts the size and the frame rate, and reports whether to encode the frame.
func (e *Encoder) admit(index int, rate units.Rate) bool {
	a := &e.adaptation
	if a.initialDrops > 0 && e.dropForSize(rate) {
		return false
	}
	if a.scales && index >= a.scaler.due {
		e.adapt(a.scaler.check(index, a.maxRate > 0 && rate >= a.maxRate))
	}
	if a.fps < a.cameraFPS {
		a.phase += a.fps / a.cameraFPS
		if a.phase < 1 {
			return false
		}
		a.phase--
	}
	if a.drops && a.dropper.drops(float64(a.limit(rate))/8, a.fps) {
		a.scaler.drop()
		if !e.isScreen { // which repays with all the frames that it leaves out
			e.repayWith(e.stride)
		}
		return false
	}
	return true
}

func (a *adaptation) limit(rate units.Rate) units.Rate {
	if a.maxRate > 0 && rate > a.maxRate {
		return a.maxRate
	}
	return rate
}

// dropForSize is libwebrtc's initial frame drop: until a frame is encoded, one that is too large for the
// target is dropped, and the video steps down.
func (e *Encoder) dropForSize(rate units.Rate) bool {
	a := &e.adaptation
	pixels := a.size.Pixels()
	tooLarge := rate < 300*units.Kbps && pixels > qvga || rate < 500*units.Kbps && pixels > vga
	if rate == 0 || !tooLarge {
		a.initialDrops = 0
		return false
	}
	a.initialDrops--
	e.adapt(stepDown)
	return true
}

// adapt takes one step, as libwebrtc's VideoStreamAdapter does. When balanced, the frame rate goes first.
func (e *Encoder) adapt(v verdict) {
	a := &e.adaptation
	least, most := a.cameraFPS, a.cameraFPS
	if a.balanced {
		least, most = balancedFPS(a.size.Pixels())
		most = min(most, a.cameraFPS)
	}
	switch {
	case v == stepDown && a.fps > least:
		a.fps = least
	case v == stepDown:
		e.moveTo(a.step + 1)
	case v == stepUp && a.fps < most:
		a.fps = most
	case v == stepUp && !e.moveTo(a.step-1):
		a.fps = a.cameraFPS
	}
	e.stride = a.cameraFPS / a.fps
}

// balancedFPS returns the frame rates to step down and up to at a size, from libwebrtc's
// BalancedDegradationSettings.
func balancedFPS(pixels int) (least, most float64) {
	switch {
	case pixels <= qvga:
		return 7, 10
	case pixels <= 480*360:
		return 10, 15
	case pixels <= vga:
		return 15, math.Inf(1)
	}
	return math.Inf(1), math.Inf(1)
}
