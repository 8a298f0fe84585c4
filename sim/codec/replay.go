package codec

import (
	"math"
	"slices"

	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/codec/profile"
)

// These make a replay behave as x264 does at a constant bitrate with a buffer of half a second. They
// are fitted to it on the clips that docs/video.md lists.
const (
	// The encoder aims at replaySpend of its target, and makes up for an overshoot in replayRepayment
	// seconds. It can save replayCredit seconds of unspent bytes for later, and loses any more.
	replaySpend, replayRepayment, replayCredit = 0.98, 0.75, 0.125
	// A frame that is c times as complex as recent ones comes out c^surprise times as large. Each
	// frame has the weight recency among the recent ones.
	surprise, recency = 0.67, 0.14
	// The rate control is slow to lower its quantiser. For each step of QP below the recent ones, a
	// frame falls short by the share caution, up to maxCaution.
	caution, maxCaution = 0.17, 0.5
	// On top of that the rate control errs at random. The deviation of the log size is this at QP 25,
	// in proportion to the quantiser's step elsewhere, and at most maxMisjudgement.
	misjudgement, maxMisjudgement = 0.12, 0.8
	// If a keyframe needs k times a typical frame's bytes to keep the quality, it gets keyBoost*sqrt(k)
	// times them, and at most keyLimit. The first of a stream gets openingRatio.
	keyBoost, keyLimit, openingRatio = 2.1, 10, 2.1
)

// point is a frame at one quantiser.
type point struct {
	logKey, logPredicted float64 // bytes
	qp, ssimDB, psnr     float64
}

// ladder is a frame at each quantiser, from the finest.
type ladder []point

// at interpolates between rungs, which are numbered from 0.
func (l ladder) at(rung float64) point {
	i := min(int(rung), len(l)-2)
	a, b, t := &l[i], &l[i+1], rung-float64(i)
	mix := func(x, y float64) float64 { return x + t*(y-x) }
	return point{mix(a.logKey, b.logKey), mix(a.logPredicted, b.logPredicted), mix(a.qp, b.qp), mix(a.ssimDB, b.ssimDB), mix(a.psnr, b.psnr)}
}

// find returns the rung at which a keyframe has the given size, or the nearer end of the ladder.
func (l ladder) find(logKey float64) float64 {
	if logKey >= l[0].logKey {
		return 0
	}
	for i := 1; i < len(l); i++ {
		if logKey >= l[i].logKey {
			return float64(i) - (logKey-l[i].logKey)/(l[i-1].logKey-l[i].logKey)
		}
	}
	return float64(len(l) - 1)
}

// upTo cuts the ladder off at a quantiser, if that lies within it.
func (l ladder) upTo(qp float64) ladder {
	for i := 1; i < len(l); i++ {
		if l[i-1].qp < qp && qp <= l[i].qp {
			l[i] = l.at(float64(i-1) + (qp-l[i-1].qp)/(l[i].qp-l[i-1].qp))
			return l[:i+1]
		}
	}
	return l
}

// shot is a frame of a profile.
type shot struct {
	ladder
	logComplexity float64
	cut           bool
}

// footage is a profile made ready for replay. It never changes, so calls can share it.
type footage struct {
	shots []shot

	// A profile of version 1 has none of these.
	size    profile.Size
	tuning  *tuning
	smaller *footage // the next size down
}

func newFootage(p *profile.Profile) (f *footage) {
	t := tunings[p.Encoder]
	for _, s := range slices.Backward(p.Sizes()) {
		f = &footage{shots: newShots(s.Frames), size: s.Size, tuning: t, smaller: f}
		for i := 0; t != nil && i < len(f.shots); i++ {
			f.shots[i].ladder = f.shots[i].upTo(t.coarsest)
		}
	}
	return f
}

// nearest returns the size whose height is nearest in ratio, from this one down.
func (f *footage) nearest(height int) *footage {
	for f.smaller != nil && height*height < f.size.Height*f.smaller.size.Height {
		f = f.smaller
	}
	return f
}

// newShots leaves out the first frame, which has no reference.
func newShots(frames []profile.Frame) []shot {
	shots := make([]shot, len(frames)-1)
	var mean float64
	for i, f := range frames[1:] {
		s := shot{ladder: make(ladder, len(f.Key)), cut: f.Cut}
		for j, r := range f.Predicted {
			s.ladder[j] = point{math.Log(float64(f.Key[j].Size)), math.Log(float64(r.Size)), r.QP, r.SSIMdB, r.PSNR}
			s.logComplexity += s.ladder[j].logPredicted / float64(len(f.Key))
		}
		shots[i], mean = s, mean+s.logComplexity/float64(len(shots))
	}
	for i := range shots {
		shots[i].logComplexity -= mean
	}
	return shots
}

// replay plays footage in a loop, one shot for each of the camera's frames.
type replay struct {
	*footage
	seed  uint64
	start int
	now   *shot
	rung  float64 // of the reference

	recentComplexity, recentQP float64 // the first as a logarithm
}

func (r *replay) reset(f *footage, seed uint64) {
	seed = seeds.Derive(seed, 0)
	*r = replay{footage: f, seed: seed, start: int(seed % uint64(len(f.shots)))}
}

// advance passes over the camera's frames from first to last, and describes the last.
func (r *replay) advance(p *picture, first, last int) {
	for i := first; i <= last; i++ {
		r.now = &r.shots[(r.start+i)%len(r.shots)]
		p.cut = p.cut || r.now.cut
		r.recentComplexity += max(recency, 1/float64(i+1)) * (r.now.logComplexity - r.recentComplexity)
	}
	held := r.now.at(r.rung)
	p.complexity = math.Exp(r.now.logComplexity)
	deviation := min(misjudgement*exp2((held.qp-25)/6), maxMisjudgement)
	miss := deviation * (normal(seeds.Derive(r.seed, uint64(last))) - deviation/2)
	if first > 0 { // else there is no reference
		r.recentQP += max(recency, 1/float64(first)) * (held.qp - r.recentQP)
	}
	p.swing = math.Exp(surprise*(r.now.logComplexity-r.recentComplexity)+miss) * (1 - quick.Clamp(caution*(r.recentQP-held.qp), 0, maxCaution))
	p.upkeep, p.detail = math.Exp(held.logPredicted-held.logKey), math.Exp(held.logKey)
}

// keyRatio returns a keyframe's size over the aim.
func (r *replay) keyRatio(p *picture, aim float64, first bool) float64 {
	if first {
		return openingRatio
	}
	return quick.Clamp(keyBoost*math.Sqrt(p.detail/aim), 1, keyLimit)
}

// limit returns the size nearest to the given one that the quantisers can make. So a still scene
// falls short of a high target, and a busy one overshoots a low target.
func (r *replay) limit(p *picture, size float64, key bool) float64 {
	finest, coarsest := &r.now.ladder[0], &r.now.ladder[len(r.now.ladder)-1]
	least, most := coarsest.logPredicted, p.sizeFor(math.Exp(finest.logKey))
	if key {
		least, most = coarsest.logKey, math.Exp(finest.logKey)
	} else if r.tuning != nil && p.stretched > 0 {
		least = min(least+math.Log(p.stretched), max(least, coarsest.logKey))
	}
	return max(min(size, most), math.Exp(least))
}

// settle makes a frame of the given detail the reference, and fills in its quality.
func (r *replay) settle(f *Frame, detail float64) {
	r.rung = r.now.find(math.Log(detail))
	q := r.now.at(r.rung)
	f.QP, f.SSIMdB, f.PSNR = q.qp, q.ssimDB, q.psnr
}
