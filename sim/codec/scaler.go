package codec

import (
	"math"
	"math/bits"
)

// The constants of libwebrtc's QualityScaler, with its default field trial.
const (
	// The seconds between checks: until the first step down, after it, and while there are too few frames.
	fastPeriod, slowPeriod, waitingPeriod = 2, 5, 1
	// A check needs minSamples frames, and takes the share dropped from about the last dropWindow.
	minSamples, dropWindow = 60, 150
	tooManyDropped         = 0.6
	// What each millisecond leaves of the smoothed QP that is held against the high and the low threshold.
	highMemory, lowMemory = 0.9995, 0.9999
)

// A verdict is the way in which the scaler would move the video.
type verdict int

const (
	stay verdict = iota
	stepDown
	stepUp
)

// scaler is libwebrtc's quality scaler. It asks for less video when the quantiser stays coarse or most
// frames are dropped, and for more when the quantiser stays fine.
type scaler struct {
	*tuning
	fps               float64
	keepHigh, keepLow float64 // over one of the camera's frames
	slow              bool    // it has stepped down
	due               int     // the camera's frame of the next check

	samples       int
	dropped       [(dropWindow + 63) / 64]uint64 // a ring of bits, by sample
	last          int                            // the camera's frame of the last QP, or -1
	quick, steady float64                        // the smoothed QPs
}

func (s *scaler) reset(t *tuning, fps float64) {
	*s = scaler{
		tuning: t, fps: fps, due: int(fastPeriod * fps), last: -1,
		keepHigh: math.Pow(highMemory, 1000/fps), keepLow: math.Pow(lowMemory, 1000/fps),
	}
}

// drop notes a frame that the dropper left out.
func (s *scaler) drop() {
	i := uint(s.samples) % dropWindow
	s.dropped[i/64] |= 1 << (i % 64)
	s.samples++
}

// observe notes a frame that was encoded.
func (s *scaler) observe(index int, qp float64) {
	i := uint(s.samples) % dropWindow
	s.dropped[i/64] &^= 1 << (i % 64)
	s.samples++
	if s.last < 0 {
		s.quick = qp
		s.steady = qp
		s.last = index
	}
	for ; s.last < index; s.last++ {
		s.quick = qp + s.keepHigh*(s.quick-qp)
		s.steady = qp + s.keepLow*(s.steady-qp)
	}
}

// check is for when the frame due has come. Capped says that the encoder's limit for its size, and not
// the target, holds the rate; the quantiser might then never fall, so it need not for a step up.
func (s *scaler) check(index int, capped bool) (v verdict) {
	dropped := 0
	for _, word := range s.dropped {
		dropped += bits.OnesCount64(word)
	}
	enough := s.samples >= minSamples
	switch {
	case !enough:
	case float64(dropped) >= tooManyDropped*float64(min(s.samples, dropWindow)), s.quick > s.high:
		v = stepDown
		s.slow = true
	case s.steady <= s.low, capped:
		v = stepUp
	}
	period := fastPeriod
	if s.slow && enough {
		period = slowPeriod
	} else if s.slow {
		period = waitingPeriod
	}
	s.due = index + int(float64(period)*s.fps)
	if v != stay {
		s.samples = 0
		s.last = -1
		clear(s.dropped[:])
	}
	return v
}
