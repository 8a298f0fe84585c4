package shaper

import (
	"math"
	"slices"
	"sort"
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// Policer is a token bucket in front of the queue. It starts full, and drops what it has no tokens for.
type Policer struct {
	Rate  units.Rate // zero for no policer
	Burst int        // bytes
}

// conforms reports whether the policer passes a datagram. It counts no tokens: each datagram puts off
// the time at which the bucket is full again, and that may be at most one bucket's worth ahead.
func (l *Link) conforms(d *datagram) bool {
	p := &l.cfg.Policer
	if p.Rate == 0 {
		return true
	}
	earn := func(bytes int) time.Duration { return units.Seconds(min(8*float64(bytes)/float64(p.Rate), 1e9)) }
	repaid := max(l.repaid, d.at) + earn(d.size())
	if repaid-d.at > earn(p.Burst) {
		return false
	}
	l.repaid = repaid
	return true
}

// launch loses a datagram that has left the queue, or works out when it arrives.
func (l *Link) launch(d datagram) {
	cfg := &l.cfg
	if cfg.Loss != nil && l.rng.Float64() < cfg.Loss(d.at) {
		l.drop(&d)
		return
	}
	d.at += cfg.Delay(d.at)
	if cfg.Jitter > 0 {
		deviation := float64(cfg.Jitter) / 3
		d.at += min(time.Duration(math.Abs(deviation*l.rng.NormFloat64())), cfg.Jitter)
	}
	l.landed = max(l.landed, d.at)
	d.at = l.landed
	if cfg.Reorder > 0 && l.rng.Float64() < cfg.Reorder {
		d.at += time.Duration(l.rng.Int64N(int64(cfg.ReorderDelay) + 1))
	}
	place := sort.Search(len(l.flying), func(i int) bool { return l.flying[i].at > d.at })
	l.flying = slices.Insert(l.flying, place, d)
}
