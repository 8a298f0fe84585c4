package codec

import (
	"math"

	"github.com/rtcgym/rtcgym/internal/quick"
)

const (
	// carry is the share of its reference's error that a frame inherits. It is our choice, for GRACE
	// was measured only with clean references.
	carry = 0.9
	// graceFrame is the bytes in a frame of GRACE's measurements at 1 Mbit/s and 25 frames a second.
	graceFrame = 5000
)

// damage returns the distortion, 1 - SSIM, that a loss adds to a frame, as a multiple of the
// distortion of the whole frame. It is a least-squares fit, in decibels, to the profiles of GRACE
// (Cheng et al.) that Zhengxu Xia published, averaged over 39 videos.
func damage(size int, lost float64) float64 {
	return (0.40*lost + 0.86*math.Pow(lost, 6.9)) * math.Pow(float64(size)/graceFrame, 0.66)
}

// Decoder gives the quality of frames as they are shown. Give it each frame that was sent, in order.
//
// For h264, whose frames are decoded only when they and their references are whole, that is the
// quality that was encoded. For nvc a loss adds an error, which later frames inherit until a keyframe
// or until the two ends resynchronise.
type Decoder struct {
	tolerant bool
	resync   int

	carried float64 // distortion
	age     int     // frames since the error began
	last    Frame   // that was decoded
}

// Reset starts a new stream.
func (d *Decoder) Reset(cfg Config) { *d = Decoder{tolerant: cfg.Tolerant(), resync: cfg.Resync} }

// Decode returns the quality of the next frame, of whose packets the given share arrived.
func (d *Decoder) Decode(f *Frame, received float64) (ssimDB, psnr float64) {
	if !d.tolerant {
		return f.SSIMdB, f.PSNR
	}
	return d.conceal(f, 1-quick.Clamp(received, 0, 1))
}

// Miss accounts for a frame that was sent and not decoded at all. It does the harm of a frame like
// the last, with every packet lost.
func (d *Decoder) Miss() {
	if d.tolerant {
		like := d.last
		like.Key = false
		d.conceal(&like, 1)
	}
}

func (d *Decoder) conceal(f *Frame, lost float64) (ssimDB, psnr float64) {
	d.last = *f
	if f.Key || d.age >= d.resync {
		d.carried, d.age = 0, 0
	}
	if lost == 0 && d.carried == 0 {
		return f.SSIMdB, f.PSNR
	}
	clean := 1 - SSIM(f.SSIMdB)
	d.carried = carry*d.carried + clean*damage(f.Size, lost)
	d.age++
	drop := min(10*math.Log10(1+d.carried/clean), f.SSIMdB)
	return f.SSIMdB - drop, max(f.PSNR-drop*slopePSNR/slopeSSIM, 0)
}
