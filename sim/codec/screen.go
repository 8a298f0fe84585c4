package codec

import (
	"math"

	"github.com/rtcgym/rtcgym/internal/seeds"
)

const (
	// screenQP is the finest quantiser that libwebrtc gives VP8 for a screen, level 12. There it holds
	// the quality to have converged.
	screenQP = 23.5
	// repeatPeriod is the seconds between repeats of an unchanged screen, in libwebrtc's zero-hertz mode.
	repeatPeriod = 1

	// A screen rests for an exponential time, and then shows a new slide, scrolls, or is typed on for an
	// exponential time. These seconds and chances are our choice.
	meanRest, meanScroll, meanTyping = 5, 1, 3
	slideChance, scrollChance        = 0.4, 0.3
	keystrokes                       = 5 // a second
)

// desktop is what happens on a shared screen. It depends on the seed alone.
type desktop struct {
	seed   uint64
	fps    float64
	repeat int // frames

	events     uint64  // drawn so far
	start, end int     // the frames of the present or the coming event
	every      int     // frames between its changes
	change     float64 // the complexity of each, or zero for a new slide

	next  int     // the first frame not yet passed over
	owed  float64 // the greatest complexity of the changes that are not yet encoded
	count int     // of those changes
	slide bool    // one of them replaced the picture
}

func (d *desktop) reset(cfg *Config, seed uint64) {
	*d = desktop{seed: seeds.Derive(seed, 2), fps: cfg.FPS, repeat: int(math.Round(repeatPeriod * cfg.FPS))}
	d.draw()
}

// draw chooses the next event.
func (d *desktop) draw() {
	seed := seeds.Derive(d.seed, d.events)
	d.events++
	uniform := func(i uint64) float64 { return (float64(seeds.Derive(seed, i)>>12) + 0.5) / (1 << 52) }
	frames := func(i uint64, mean float64) int { return int(math.Round(-mean * d.fps * math.Log(uniform(i)))) }
	d.start = d.end + frames(0, meanRest)
	d.end = d.start + 1
	d.every = 1
	switch kind := uniform(1); {
	case kind < slideChance:
		d.change = 0
	case kind < slideChance+scrollChance:
		d.change = 1
		d.end += frames(2, meanScroll)
	default:
		d.change = typing
		d.end += frames(2, meanTyping)
		d.every = max(int(d.fps/keystrokes), 1)
	}
}

// pass notes the changes up to the given frame.
func (d *desktop) pass(index int) {
	for ; d.next <= index; d.next++ {
		if d.next == d.end {
			d.draw()
		}
		if d.next >= d.start && (d.next-d.start)%d.every == 0 {
			d.count++
			d.owed = max(d.owed, d.change)
			d.slide = d.slide || d.change == 0
		}
	}
}

// unchanged is the complexity of a frame in which nothing moved. It is not zero, for others divide by it.
const unchanged = 1e-4

// describe scales a picture's complexity by what has changed since the last frame that was encoded.
func (d *desktop) describe(p *picture, index int) {
	d.pass(index)
	p.complexity *= max(d.owed*math.Pow(float64(d.count), gapExponent), unchanged)
	p.replaced = d.slide
}

// encoded says that no change is owed any more.
func (d *desktop) encoded() {
	d.owed = 0
	d.count = 0
	d.slide = false
}

// Idle reports whether there is nothing to send at this frame of the camera: the video is a screen that
// has not changed, its quality has converged, and no repeat is due. Indices must not fall.
func (e *Encoder) Idle(index int) bool { return e.isScreen && e.screenIdle(index) }

func (e *Encoder) screenIdle(index int) bool {
	e.desktop.pass(index)
	converged := e.modelled.detail >= convergedShare*e.modelled.mostDetail
	due := e.keyOwed || index-e.last >= e.desktop.repeat || index-e.lastKey >= e.keyEvery
	return e.desktop.count == 0 && converged && !due
}

// convergedShare allows for rounding in the detail.
const convergedShare = 0.999
