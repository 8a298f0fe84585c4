package gcc

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// unlimited stands for a limit that is not in force.
const unlimited units.Rate = math.MaxFloat64 / 16

// Constants of the control in libwebrtc's LossBasedBweV2.
const (
	minObservations = 3
	startInherent   = 0.01
	stepUp          = 1.02 // candidates beside the current bandwidth
	stepDown        = 0.95
	maxRise         = 1.3 // within riseWindow, while limited by loss
	riseWindow      = 300 * time.Millisecond
	rampUp          = 1.5 // times the acknowledged rate, while limited by loss
	rampUpNearHold  = 1.2 // instead, until the acknowledged rate is nearHold times the held one
	nearHold        = 1.3
	firstHold       = 300 * time.Millisecond // doubles with each cut
	maxHold         = time.Minute
	paddingSpan     = 2 * time.Second
)

type lossState uint8

const (
	lossUnlimited  lossState = iota // the delay-based estimate rules
	lossDecreasing                  // or holding
	lossIncreasing                  // backed by padding
)

// lossControl is the loss-based estimate. Its clock is model.end, a send time.
type lossControl struct {
	rate  units.Rate
	state lossState

	low, high units.Rate
	acked     units.Rate // the last known, or zero
	model     lossModel
	channel   channel

	riseLimit, holdRate, paddingRate units.Rate
	riseFrom, holdUntil, paddingFrom time.Duration
	nextHold                         time.Duration
}

func newLossControl(low, high units.Rate) lossControl {
	return lossControl{
		low: low, high: high, channel: channel{inherent: startInherent},
		riseLimit: unlimited, riseFrom: never, holdUntil: never, paddingFrom: never, nextHold: firstHold,
	}
}

func (l *lossControl) ready() bool {
	return l.channel.bandwidth > 0 && l.model.count >= minObservations
}

// update takes a report and the delay-based estimate, which may be unlimited.
func (l *lossControl) update(r *report, delay, acked units.Rate, appLimited bool) {
	if acked > 0 {
		l.acked = acked
	}
	if !l.model.observe(r) {
		return
	}
	if l.channel.bandwidth == 0 {
		if delay == unlimited {
			return
		}
		l.channel.bandwidth, l.rate = delay, delay
	}
	var candidates [5]units.Rate
	best := l.model.choose(l.channel.inherent, l.candidates(candidates[:0], delay, appLimited))
	best.bandwidth = l.limitRise(best)

	floor, ceiling := max(l.acked, l.low), l.high
	if l.model.mean > lossOffset {
		ceiling = lossBalance / units.Rate(l.model.mean-lossOffset)
	}
	rate := max(floor, min(best.bandwidth, ceiling, delay))
	if rate < best.bandwidth {
		best.inherent = 0
	}
	l.channel = channel{rate, best.inherent}

	if l.state == lossDecreasing && l.model.end < l.holdUntil && rate < delay {
		l.holdRate = max(l.holdRate, floor)
		l.rate = min(l.holdRate, rate)
		return
	}
	l.move(rate, rate < delay && rate < l.high)
}

func (l *lossControl) candidates(dst []units.Rate, delay units.Rate, appLimited bool) []units.Rate {
	current, limit := l.channel.bandwidth, l.high
	if l.state != lossUnlimited && l.riseLimit != unlimited {
		limit = l.riseLimit
	}
	limit = max(limit, current)
	dst = append(dst, min(current.Scale(stepUp), limit), current, current.Scale(stepDown))
	if l.acked > 0 && (!appLimited || l.padding()) {
		dst = append(dst, min(l.acked, limit))
	}
	if delay > current && delay != unlimited {
		dst = append(dst, min(delay, limit))
	}
	return dst
}

func (l *lossControl) padding() bool { return l.paddingFrom+paddingSpan >= l.model.end }

// limitRise returns as much of the best channel's bandwidth as may be believed now.
func (l *lossControl) limitRise(best channel) units.Rate {
	current, next := l.channel.bandwidth, best.bandwidth
	if l.model.mean > best.inherent {
		next = min(next, current)
	}
	if l.state == lossUnlimited {
		return next
	}
	if l.model.end < l.riseFrom+riseWindow {
		next = min(next, l.riseLimit)
	}
	if next <= current || l.acked == 0 {
		return next
	}
	factor := rampUp
	if l.acked < l.holdRate.Scale(nearHold) {
		factor = rampUpNearHold
	}
	next = max(current, min(next, l.acked.Scale(factor)))
	if next == current && l.state == lossDecreasing {
		next += units.Bps // counts as a rise, which starts the padding that can lift the acknowledged rate
	}
	return next
}

// move adopts a rate and the state that goes with it.
func (l *lossControl) move(rate units.Rate, limited bool) {
	now := l.model.end
	rising := l.state == lossDecreasing && rate > l.rate
	if l.state == lossIncreasing { // a rate that only holds is still rising, until its padding has run out
		rising = rate >= l.rate && (l.padding() || rate > l.paddingRate)
	}
	switch {
	case !limited:
		l.state = lossUnlimited
		l.holdRate, l.holdUntil, l.nextHold = 0, never, firstHold
		l.paddingRate, l.paddingFrom = 0, never
	case rising:
		l.state = lossIncreasing
		if rate > l.paddingRate {
			l.paddingRate, l.paddingFrom = rate, now
		}
	default:
		if l.state != lossDecreasing {
			l.holdRate, l.holdUntil, l.nextHold = rate, now+l.nextHold, min(2*l.nextHold, maxHold)
		}
		l.state = lossDecreasing
		l.paddingRate, l.paddingFrom = 0, never
	}
	l.rate = rate
	if limited && l.riseFrom+riseWindow < now {
		l.riseLimit, l.riseFrom = max(l.channel.bandwidth.Scale(maxRise), lowestRate), now
	}
}
