package trace

import (
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// drawWide draws the kind of link as well as the link. It is fitted to no data: its ranges are meant
// to reach past every set of traces on all sides.
func drawWide(r random) *Trace {
	sometimes := func(chance float64, s span) float64 {
		if r.Float64() >= chance {
			return 0
		}
		return r.logUniform(s)
	}
	gaps, deepest := sometimes(0.3, span{0.02, 1}), r.logUniform(span{0.005, 0.2})
	k := linkKind{
		family: "wide", mean: span{0.1, 50}, tick: r.logUniform(span{0.06, 1}),
		drift: r.logUniform(span{0.03, 0.8}), memory: r.logUniform(span{1, 30}), noise: r.logUniform(span{0.03, 0.6}),
		gapChance: span{gaps, gaps}, gap: r.logUniform(span{0.01, 0.05}),
		dips:    episodes{perMinute: sometimes(0.5, span{2, 30}), length: span{0.05, 0.8}, gain: span{0.01, 0.8}},
		fades:   episodes{perMinute: sometimes(0.6, span{0.5, 6}), length: span{1, 20}, gain: span{deepest, 2}, ramp: sometimes(0.6, span{0.1, 1})},
		outages: episodes{perMinute: sometimes(0.35, span{0.5, 8}), length: span{0.1, 2}},
		blanks:  episodes{perMinute: sometimes(0.1, span{0.5, 2}), length: span{2, 10}},
	}
	t := k.draw(r)
	if r.Float64() < 0.15 { // spells of random loss
		worst := r.logUniform(span{0.02, 0.2})
		for at := time.Duration(0); at < mixedDuration; at += units.Seconds(r.logUniform(span{0.5, 15})) {
			t.Loss = append(t.Loss, Step[float64]{Start: at, Value: sometimes(0.5, span{worst / 4, worst})})
		}
	}
	if r.Float64() < 0.1 { // changes of route
		least := r.logUniform(span{0.02, 0.15})
		for at := time.Duration(0); at < mixedDuration; at += units.Seconds(r.logUniform(span{2, 30})) {
			t.RTT = append(t.RTT, Step[time.Duration]{Start: at, Value: units.Seconds(least + sometimes(0.6, span{0.01, 0.2}))})
		}
	}
	return t
}
