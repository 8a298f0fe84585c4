package codec

import (
	"math"

	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/internal/seeds"
)

// These, and the defaults of Scatter and KeyframeRatio, are fitted to the embedded profiles.
const (
	// memory is the correlation of one frame's size with the next one's.
	memory = 0.46

	// Quality at 1 Mbit/s and 30 frames a second, and its change with each doubling of the rate.
	baseQP, slopeQP     = 17.4, -5.0
	baseSSIM, slopeSSIM = 23.3, 2.6
	basePSNR, slopePSNR = 48.7, 3.3
)

// statistical is random video. The logarithm of its complexity is an AR(1) process, scenes end at
// random, and quality rises with the logarithm of the detail.
type statistical struct {
	seed      uint64
	scatter   float64
	upkeep    float64 // of a typical frame
	perDetail float64 // the inverse of the detail at 1 Mbit/s
	cutChance uint64  // a frame, out of 2^32
	level     float64 // standard normal
	detail    float64
}

func (s *statistical) reset(cfg *Config, seed uint64) {
	*s = statistical{
		seed: seeds.Derive(seed, 0), scatter: cfg.Scatter, upkeep: 1 / cfg.KeyframeRatio,
		// At another frame rate, frames are further apart or closer, and cost more or less to predict.
		perDetail: 8 * 30 / (1e6 * cfg.KeyframeRatio * math.Pow(cfg.FPS/30, gapExponent)),
	}
	s.level = normal(s.seed)
	if cfg.SceneLength > 0 {
		s.cutChance = uint64(min(1/(cfg.FPS*cfg.SceneLength.Seconds()), 1) * (1 << 32))
	}
}

// advance passes over the camera's frames from first to last, and describes the last.
func (s *statistical) advance(p *picture, first, last int) {
	for i := first; i <= last; i++ {
		draw := seeds.Derive(s.seed, uint64(i))
		s.level = memory*s.level + math.Sqrt(1-memory*memory)*normal(draw)
		p.cut = p.cut || draw>>32 < s.cutChance
	}
	c := exp2(math.Log2E * s.scatter * (s.level - s.scatter/2)) // with a mean of 1
	p.complexity, p.swing, p.upkeep, p.detail = c, c, c*s.upkeep, s.detail
}

// settle makes a frame of the given detail the reference, and fills in its quality.
func (s *statistical) settle(f *Frame, detail float64) {
	s.detail = detail
	doublings := log2(detail * s.perDetail)
	f.QP = quick.Clamp(baseQP+slopeQP*doublings, 0, 51)
	f.SSIMdB = quick.Clamp(baseSSIM+slopeSSIM*doublings, 1, 100)
	f.PSNR = quick.Clamp(basePSNR+slopePSNR*doublings, 15, 100)
}
