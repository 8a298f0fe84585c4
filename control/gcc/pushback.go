package gcc

import (
	"time"

	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/units"
)

// Constants of libwebrtc's congestion window and CongestionWindowPushbackController.
const (
	queueAllowance = 350 * time.Millisecond // that the window holds beyond a round trip
	minWindow      = 3000                   // bytes
	rttReports     = 32
	pushbackFloor  = 30 * units.Kbps
	maxSteps       = 1000 // our bound on one update's work; far more than the ratio needs to settle
)

// pushback sheds frames while more bytes are in flight than the congestion window allows.
type pushback struct {
	ratio    float64 // share of the target that may be sent
	window   float64 // bytes, or zero before the first round trip
	inFlight float64 // after the last update

	rtts    [rttReports]time.Duration
	reports int
	lowest  int // index in rtts
}

// onRTT takes the longest round trip of a report.
func (p *pushback) onRTT(rtt time.Duration) {
	slot, old := p.reports%rttReports, p.rtts[p.lowest]
	p.rtts[slot] = rtt
	p.reports++
	if rtt <= old {
		p.lowest = slot
	} else if slot == p.lowest {
		for i, r := range p.rtts[:min(p.reports, rttReports)] {
			if r < p.rtts[p.lowest] {
				p.lowest = i
			}
		}
	}
}

// resize moves the window half-way to what the target needs, the given number of times.
func (p *pushback) resize(target units.Rate, times int64) {
	if p.reports == 0 {
		return
	}
	goal := float64(target) * (float64(p.rtts[p.lowest]) + float64(queueAllowance)) * (1 / 8e9)
	if p.window == 0 {
		p.window = goal
	}
	for range min(times, 32) {
		p.window = (p.window + goal) / 2
	}
	p.window = quick.Max(p.window, minWindow)
}

// advance takes the steps that fell between two updates, while the sent bytes left at an even pace.
func (p *pushback) advance(sent float64, steps int64) {
	if p.ratio == 1 && p.inFlight+sent <= p.window {
		return
	}
	steps = min(steps, maxSteps)
	each := sent / float64(steps)
	for i := range steps {
		p.step(p.inFlight + each*float64(i+1))
	}
}

func (p *pushback) step(inFlight float64) {
	switch {
	case p.window == 0 || inFlight < 0.1*p.window:
		p.ratio = 1
	case inFlight > 1.5*p.window:
		p.ratio *= 0.9
	case inFlight > p.window:
		p.ratio *= 0.95
	case p.ratio < 1:
		p.ratio = quick.Min(p.ratio*1.05, 1)
	}
	if p.ratio < 1e-300 { // arithmetic on subnormal numbers is slow
		p.ratio = 1e-300
	}
}

func (p *pushback) limit(target units.Rate) units.Rate {
	if p.ratio == 1 {
		return target
	}
	return quick.Max(target.Scale(p.ratio), quick.Min(target, pushbackFloor))
}

// wait returns how long the sender can go without feedback before the window may be full.
func (p *pushback) wait(pacing units.Rate) time.Duration {
	room := (p.window - p.inFlight) * 8e9
	switch {
	case p.window == 0 || room >= float64(pacing)*float64(maxWait):
		return maxWait
	case room <= 0 || p.ratio < 1:
		return minWait
	default:
		return max(time.Duration(room/float64(pacing)), minWait)
	}
}
