package gcc

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/units"
)

// Constants of libwebrtc's AimdRateControl.
const (
	defaultRTT    = 200 * time.Millisecond
	backoff       = 0.85 // share of the acknowledged rate kept after overuse
	backoffMargin = 5 * units.Kbps
	logGrowth     = 0.0769610411361284 // ln 1.08: 8% a second while the capacity is unknown
	minGrowth     = units.Kbps         // in one step
	minAdditive   = 4 * units.Kbps     // in one second
	headroom      = 1.5                // the rate grows to at most headroom*acked + headroomBase
	headroomBase  = 10 * units.Kbps
	detectorLag   = 100 * time.Millisecond
	assumedFPS    = 30
	assumedPacket = 1200 * 8 // bits
)

// aimd raises the rate while usage is normal, cuts it on overuse, and holds it while a queue drains.
type aimd struct {
	rate, low  units.Rate
	acked      units.Rate // the last known
	rtt        time.Duration
	changed    time.Duration
	increasing bool
	capacity   capacity
}

func newAIMD(low, start units.Rate) aimd {
	return aimd{rate: start, low: low, acked: start, rtt: defaultRTT, changed: never, capacity: capacity{variance: minVariance}}
}

func (a *aimd) set(now time.Duration, rate units.Rate) {
	a.rate, a.changed = quick.Max(rate, a.low), now
}

// mayDecrease reports whether the last change has had time to show, or was plainly not enough.
func (a *aimd) mayDecrease(now time.Duration, acked units.Rate) bool {
	return now-a.changed >= min(max(a.rtt, 10*time.Millisecond), 200*time.Millisecond) || acked < a.rate/2
}

func (a *aimd) update(now time.Duration, usage Usage, acked units.Rate) {
	if acked > 0 {
		a.acked = acked
	}
	switch usage {
	case Normal:
		if !a.increasing {
			a.changed = now
		}
		a.set(now, a.increased(max(now-a.changed, 0)))
	case Overuse:
		a.set(now, a.decreased())
	}
	a.increasing = usage == Normal
}

func (a *aimd) increased(elapsed time.Duration) units.Rate {
	if c := &a.capacity; a.acked > c.mean+c.margin {
		c.mean = 0
	}
	limit := a.acked.Scale(headroom) + headroomBase
	if a.rate >= limit {
		return a.rate
	}
	seconds := float64(elapsed) * 1e-9
	if a.capacity.mean == 0 {
		return quick.Min(limit, a.rate+quick.Max(a.rate.Scale(math.Exp(logGrowth*quick.Min(seconds, 1))-1), minGrowth))
	}
	// Near the capacity, add one packet in twice the time that overuse takes to show.
	frame := float64(a.rate) * (1.0 / assumedFPS)
	packets := math.Ceil(frame / assumedPacket)
	perSecond := units.Rate(frame / (packets * 2e-9 * (float64(a.rtt) + float64(detectorLag))))
	return quick.Min(limit, a.rate+quick.Max(perSecond, minAdditive).Scale(seconds))
}

func (a *aimd) decreased() units.Rate {
	c := &a.capacity
	rate := a.acked.Scale(backoff)
	if rate > backoffMargin {
		rate -= backoffMargin
	}
	if rate > a.rate && c.mean > 0 {
		rate = c.mean.Scale(backoff)
	}
	if a.acked < c.mean-c.margin {
		c.mean = 0
	}
	c.add(a.acked)
	return min(rate, a.rate)
}

// Constants of libwebrtc's LinkCapacityEstimator. Variances are divided by the mean, in kbit/s.
const (
	capacityGain = 0.05
	minVariance  = 0.4
	maxVariance  = 2.5
)

// capacity follows the acknowledged rate at the moments of overuse.
type capacity struct {
	mean     units.Rate // zero when unknown
	margin   units.Rate // three standard deviations
	variance float64
}

func (c *capacity) add(acked units.Rate) {
	if c.mean == 0 {
		c.mean = acked
	}
	c.mean += (acked - c.mean).Scale(capacityGain)
	miss := (c.mean - acked).Kbps()
	c.variance += capacityGain * (miss*miss/max(c.mean.Kbps(), 1) - c.variance)
	c.variance = min(max(c.variance, minVariance), maxVariance)
	c.margin = units.Kbps.Scale(3 * math.Sqrt(c.variance*c.mean.Kbps()))
}
