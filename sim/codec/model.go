package codec

import (
	"math"

	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/codec/profile"
)

const (
	// The models' curves are centred on this quantiser and this number of pixels.
	centreQP, centrePixels = 30, 1280 * 720
	// modelHeight is the height of a model's source, unless the config gives one.
	modelHeight = 720
	// finestQP is the finest quantiser that was measured. More bytes are sent, but buy nothing.
	finestQP = 10
	// modelCredit is the most seconds of unspent bytes that are kept for later. It is our choice: half of
	// what the frame dropper lets through.
	modelCredit = bucketLevel / 2
	// A drawn difficulty lies within this many deviations of the typical one.
	difficultyBound = 2
)

// plane gives log2 of a frame's bytes.
type plane struct{ base, perQP, perDoubling float64 }

// at takes the quantiser less centreQP, and log2 of the pixels over centrePixels.
func (p *plane) at(qp, doublings float64) float64 {
	return p.base + p.perQP*qp + p.perDoubling*doublings
}

// A model is what libvpx's VP8 makes of a kind of content, at any size and quantiser.
type model struct {
	key, predicted plane   // the second at 30 frames a second
	spread         float64 // the deviation of log2 of the difficulty, between calls

	// At the display's size, quality in dB is linear in the quantiser.
	ssim, ssimPerQP, psnr, psnrPerQP float64
	// At 1/s of the display's height, the encoder's errors are enlarged, which costs enlarged*log2(s) dB
	// of SSIM. The scaling adds a distortion of its own, of blur - blurSlope*log2(s-1) dB. PSNR loses
	// psnrShare times what SSIM does.
	enlarged, blur, blurSlope, psnrShare float64
}

// scaling returns the two costs of encoding at 1/s of the display's height.
func (m *model) scaling(s float64) (enlarged, ceiling float64) {
	if s <= 1 {
		return 0, 0
	}
	return m.enlarged * math.Log2(s), m.blur - m.blurSlope*math.Log2(s-1)
}

// quality takes the quantiser less centreQP, and what [model.scaling] returned.
func (m *model) quality(qp, enlarged, ceiling float64) (ssimDB, psnr float64) {
	ssimDB, psnr = m.ssim+m.ssimPerQP*qp, m.psnr+m.psnrPerQP*qp
	if ceiling == 0 {
		return ssimDB, psnr
	}
	loss := enlarged + addDB(ssimDB-enlarged-ceiling)
	return quick.Clamp(ssimDB-loss, 1, 100), quick.Clamp(psnr-m.psnrShare*loss, 10, 100)
}

// modelled is statistical video with a size. It takes its complexity and scene cuts from [statistical].
type modelled struct {
	*model
	difficulty float64 // log2
	logGap     float64 // log2 of what the frame rate adds to a predicted frame
	display    int     // lines

	// At the present size:
	logKey, logUpkeep       float64 // at centreQP
	leastDetail, mostDetail float64
	leastPredicted          float64 // bytes of a typical frame at the coarsest quantiser
	enlarged, ceiling       float64

	finest float64 // QP
	upkeep float64 // of a typical frame, at the reference's quantiser
	detail float64
}

func (m *modelled) reset(cfg *Config, seed uint64) {
	*m = modelled{model: cfg.Profile.model, logGap: gapExponent * math.Log2(30/cfg.FPS), display: cfg.DisplayHeight(), finest: finestQP}
	if cfg.IsScreen() {
		m.finest = screenQP
	}
	m.difficulty = m.spread * quick.Clamp(normal(seeds.Derive(seed, 1)), -difficultyBound, difficultyBound)
	if cfg.Difficulty != nil {
		m.difficulty = math.Log2(*cfg.Difficulty)
	}
}

// resize takes effect at the next frame, which must be a keyframe.
func (m *modelled) resize(size profile.Size) {
	doublings := math.Log2(float64(size.Pixels()) / centrePixels)
	m.logKey = m.key.at(0, doublings) + m.difficulty
	m.logUpkeep = m.predicted.at(0, doublings) - m.key.at(0, doublings) + m.logGap
	m.leastDetail = exp2(m.key.at(modelCoarsest-centreQP, doublings) + m.difficulty)
	m.mostDetail = exp2(m.key.at(m.finest-centreQP, doublings) + m.difficulty)
	m.leastPredicted = min(exp2(m.predicted.at(modelCoarsest-centreQP, doublings)+m.difficulty+m.logGap), m.leastDetail)
	m.enlarged, m.ceiling = m.scaling(float64(m.display) / float64(size.Height))
}

// describe fills in the costs of a picture whose complexity is known.
func (m *modelled) describe(p *picture) {
	p.upkeep = p.complexity * m.upkeep
	p.detail = m.detail
}

// limit raises a size to that of the coarsest quantiser. Only a screen is also held to its finest, so
// that other video can fill any rate.
func (m *modelled) limit(p *picture, size float64, key bool) float64 {
	least, most := m.leastDetail, m.mostDetail
	if !key {
		least = quick.Clamp(p.complexity*m.leastPredicted, 0, least)
	}
	if m.model != &screen {
		most = math.MaxInt32
	} else if !key {
		most = p.sizeFor(most)
	}
	return quick.Clamp(size, least, most)
}

// settle makes a frame of the given detail the reference, and fills in its quality.
func (m *modelled) settle(f *Frame, detail float64) {
	m.detail = quick.Clamp(detail, m.leastDetail, m.mostDetail)
	qp := (log2(m.detail) - m.logKey) / m.key.perQP
	m.upkeep = exp2(quick.Clamp(m.logUpkeep+(m.predicted.perQP-m.key.perQP)*qp, -100, 0))
	f.QP = centreQP + qp
	f.SSIMdB, f.PSNR = m.quality(qp, m.enlarged, m.ceiling)
}
