package codec

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/rtcgym/rtcgym/sim/codec/profile"
)

// A sample is the mean over a clip's frames, at one size and quantiser.
type sample struct {
	clip                                 int
	qp, doublings, shrink                float64 // as a model takes them
	logKey, logPredicted, ssimDB, psnrDB float64
}

// samples leaves out the finest quantiser, which is finer than any that libwebrtc lets VP8 use.
func samples(t *testing.T, names ...string) (all []sample) {
	for clip, name := range names {
		p, err := profile.Load(filepath.Join("testdata", "fit", name+".csv"))
		if err != nil {
			t.Fatal(err)
		}
		for _, size := range p.Sizes() {
			for i := 1; i < len(p.Frames[0].Key); i++ {
				var key, predicted, ssim, psnr []float64
				for _, f := range size.Frames[1:] {
					key = append(key, float64(f.Key[i].Size))
					predicted = append(predicted, float64(f.Predicted[i].Size))
					ssim = append(ssim, f.Predicted[i].SSIMdB)
					psnr = append(psnr, f.Predicted[i].PSNR)
				}
				all = append(all, sample{
					clip: clip, qp: p.Frames[0].Key[i].QP - centreQP,
					doublings: math.Log2(float64(size.Size.Pixels()) / centrePixels), shrink: float64(p.Size.Height) / float64(size.Size.Height),
					logKey: math.Log2(stat.Mean(key, nil)), logPredicted: math.Log2(stat.Mean(predicted, nil)),
					ssimDB: stat.Mean(ssim, nil), psnrDB: stat.Mean(psnr, nil),
				})
			}
		}
	}
	return all
}

// leastSquares sets the parameters, and an offset for each clip, by a search along one axis at a time.
// The offsets have a mean of zero, so that each clip counts equally in the base. It logs the error that is left.
func leastSquares(t *testing.T, name string, all []sample, residual func(s *sample, offset float64) float64, parameters ...*float64) []float64 {
	offsets := make([]float64, all[len(all)-1].clip+1)
	for i := 1; i < len(offsets); i++ {
		parameters = append(parameters, &offsets[i])
	}
	cost := func() (sum float64) {
		offsets[0] = 0
		offsets[0] = -floats.Sum(offsets)
		for i := range all {
			r := residual(&all[i], offsets[all[i].clip])
			sum += r * r
		}
		return sum
	}
	best := cost()
	for step := 1.0; step > 1e-5; {
		before := best
		for _, p := range parameters {
			for _, move := range []float64{step, -step} {
				*p += move
				if c := cost(); c < best {
					best = c
				} else {
					*p -= move
				}
			}
		}
		if best > before-1e-9 {
			step /= 2
		}
	}
	t.Logf("%s: the RMS error is %.2f, after the clips' offsets of %.2f", name, math.Sqrt(cost()/float64(len(all))), offsets)
	return offsets
}

func fitPlane(t *testing.T, name string, all []sample, logBytes func(*sample) float64) (p plane, offsets []float64) {
	residual := func(s *sample, offset float64) float64 { return p.at(s.qp, s.doublings) + offset - logBytes(s) }
	offsets = leastSquares(t, name, all, residual, &p.base, &p.perQP, &p.perDoubling)
	return p, offsets
}

func logKey(s *sample) float64       { return s.logKey }
func logPredicted(s *sample) float64 { return s.logPredicted }

// fitModel fits predicted frames to the second set of samples, and all else to the first.
func fitModel(t *testing.T, all, moving []sample) (m model, difficulties []float64) {
	m = model{ssim: 20, blur: 20}
	m.key, _ = fitPlane(t, "log2 of a keyframe", all, logKey)
	m.predicted, difficulties = fitPlane(t, "log2 of a predicted frame", moving, logPredicted)
	quality := func(s *sample) (ssimDB, psnr float64) {
		enlarged, ceiling := m.scaling(s.shrink)
		return m.quality(s.qp, enlarged, ceiling)
	}
	leastSquares(t, "SSIM", all, func(s *sample, offset float64) float64 {
		ssimDB, _ := quality(s)
		return ssimDB + offset - s.ssimDB
	}, &m.ssim, &m.ssimPerQP, &m.enlarged, &m.blur, &m.blurSlope)
	m.psnr = 40
	leastSquares(t, "PSNR", all, func(s *sample, offset float64) float64 {
		_, psnr := quality(s)
		return psnr + offset - s.psnrDB
	}, &m.psnr, &m.psnrPerQP, &m.psnrShare)
	return m, difficulties
}

func (m *model) numbers() []any {
	return []any{
		m.key.base, m.key.perQP, m.key.perDoubling, m.predicted.base, m.predicted.perQP, m.predicted.perDoubling, m.spread,
		m.ssim, m.ssimPerQP, m.psnr, m.psnrPerQP, m.enlarged, m.blur, m.blurSlope, m.psnrShare,
	}
}

// This is the fit itself: with -v it prints the values for fitted.go.
func TestTheModelsAreFittedToTheMeasuredClips(t *testing.T) {
	const literal = `
		key: plane{%.4g, %.4g, %.4g}, predicted: plane{%.4g, %.4g, %.4g}, spread: %.4g,
		ssim: %.4g, ssimPerQP: %.4g, psnr: %.4g, psnrPerQP: %.4g,
		enlarged: %.4g, blur: %.4g, blurSlope: %.4g, psnrShare: %.4g,`
	check := func(name string, fitted model) {
		t.Log(name + ":" + fmt.Sprintf(literal, fitted.numbers()...))
		for i, x := range models[name].numbers() {
			if math.Abs(x.(float64)/fitted.numbers()[i].(float64)-1) > 0.02 { // the search stops at a slightly different point with other rounding
				t.Errorf("%s: number %d is %v, which is not the fit's", name, i, x)
			}
		}
	}
	cameras := samples(t, "dog", "bunny", "signing", "street")
	m, difficulties := fitModel(t, cameras, cameras)
	m.spread = stat.StdDev(difficulties, nil)
	check("camera", m)

	flight := samples(t, "game")
	m, _ = fitModel(t, flight, flight)
	m.spread = renderedSpread
	check("game", m)

	m, _ = fitModel(t, samples(t, "slides", "scrolling", "terminal"), samples(t, "scrolling"))
	m.spread = renderedSpread
	check("screen", m)
	terminal, _ := fitPlane(t, "log2 of a frame of typing", samples(t, "terminal"), logPredicted)
	if fitted := math.Exp2(terminal.base - m.predicted.base); math.Abs(typing/fitted-1) > 0.005 {
		t.Errorf("typing is %v, and the fit gives %.4g", typing, fitted)
	}
}
