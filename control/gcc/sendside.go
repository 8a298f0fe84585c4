package gcc

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/units"
)

// Constants of libwebrtc's SendSideBandwidthEstimation.
const (
	rtcpInterval    = time.Second     // between the receiver reports that carry loss and round trip
	startPhase      = 2 * time.Second // after the first of them
	lossPackets     = 20              // needed for a loss fraction
	lossLifetime    = 6 * time.Second
	lowLoss         = 0.02
	highLoss        = 0.1
	classicGrowth   = 1.08 // over the lowest target of the last classicWindow
	classicWindow   = time.Second
	classicCutPause = 300 * time.Millisecond // plus a round trip
	maxRTT          = 3 * time.Second
	rttBackoff      = 0.8
	rttBackoffPause = time.Second
)

// unheard stands for the least of no times.
const unheard = time.Duration(math.MaxInt64)

type pastTarget struct {
	at   time.Duration
	rate units.Rate
}

// sendSide sets the target from the delay-based estimate, loss, and very long round trips.
type sendSide struct {
	target    units.Rate
	state     lossState
	low, high units.Rate
	delay     units.Rate // the delay-based estimate, or unlimited
	loss      lossControl
	cutAt     time.Duration

	// What a receiver report would say, worked out from transport feedback.
	rtt                   time.Duration
	forward, leastBack    time.Duration // the newest way there, and the quickest way back since the last receiver report
	packets, lost         int
	fraction              float64 // lost, in steps of 1/256
	firstRTCP, nextRTCP   time.Duration
	fractionAt            time.Duration
	fractionUsed          bool                   // for a cut
	history               ring.Queue[pastTarget] // rising, so the front is the minimum
	lastSent, heard, echo time.Duration          // echo is the round trip at the time heard
}

func (s *sendSide) reset(low, start, high units.Rate) {
	s.history.Clear()
	*s = sendSide{
		target: start, low: low, high: high, delay: unlimited, loss: newLossControl(low, high), history: s.history,
		rtt: defaultRTT, leastBack: unheard, cutAt: never, firstRTCP: never, nextRTCP: rtcpInterval, fractionAt: never, heard: never, lastSent: never,
	}
}

func (s *sendSide) set(rate units.Rate) {
	s.target = quick.Clamp(quick.Min(rate, s.delay), s.low, s.high)
}

// setMax takes the application's limit.
func (s *sendSide) setMax(high units.Rate) {
	s.high = max(min(high, highestRate), s.low)
	s.loss.high = s.high
	s.set(s.target)
}

// onReordered takes back losses. The loss model can do so only for the observation that is still open.
func (s *sendSide) onReordered(packets []control.Packet) {
	s.lost = max(s.lost-len(packets), 0)
	m := &s.loss.model
	for _, p := range packets {
		if sendTime(p.Sent) > m.end {
			m.lost = max(m.lost-int64(p.Size), 0)
		}
	}
}

func (s *sendSide) onSent(at time.Duration) {
	if s.lastSent = at; s.heard == never {
		s.heard = at
	}
}

func (s *sendSide) onDelayEstimate(rate units.Rate, probed bool) {
	s.delay = rate
	if probed {
		s.target = rate
		s.history.Clear()
	}
	s.set(s.target)
}

func (s *sendSide) onReport(now time.Duration, r *report, acked units.Rate, appLimited bool) {
	s.loss.update(r, s.delay, acked, appLimited)
	s.packets += r.packets
	s.lost += r.lostPackets
	if len(r.received) > 0 {
		s.heard, s.echo = now, r.minRTT
		s.forward = r.minRTT - r.back
		s.leastBack = min(s.leastBack, r.back)
	}
	if now < s.nextRTCP {
		return
	}
	s.nextRTCP = now + rtcpInterval
	if s.firstRTCP == never {
		s.firstRTCP = now
	}
	// RTCP's round trip has no wait for a report in it. Of a second's reports, one has hardly waited.
	if s.leastBack != unheard {
		s.rtt = max(s.forward+s.leastBack, time.Millisecond)
	}
	s.leastBack = unheard
	if s.packets >= lossPackets {
		s.fraction = float64(min(s.lost*256/s.packets, 255)) / 256
		s.fractionAt, s.fractionUsed, s.packets, s.lost = now, false, 0, 0
	}
}

// rttTooHigh counts time spent sending without an answer as part of the round trip.
func (s *sendSide) rttTooHigh() bool { return s.echo > maxRTT-max(s.lastSent-s.heard, 0) }

func (s *sendSide) update(now time.Duration) {
	switch {
	case s.rttTooHigh():
		if now-s.cutAt >= rttBackoffPause {
			s.cutAt = now
			s.set(s.target.Scale(rttBackoff))
		}
	case !s.loss.ready():
		s.classic(now)
	default:
		s.state = s.loss.state
		s.set(s.loss.rate)
	}
}

// classic is the loss rule of the GCC draft. It serves until the loss model has enough observations.
func (s *sendSide) classic(now time.Duration) {
	starting := s.firstRTCP == never || now-s.firstRTCP < startPhase
	if starting && s.fraction == 0 && s.delay != unlimited && s.delay > s.target {
		s.history.Clear()
		s.history.Push(pastTarget{now, s.target})
		s.set(s.delay)
		return
	}
	h := &s.history
	for h.Len() > 0 && now-h.Front().at >= classicWindow {
		h.Pop()
	}
	for h.Len() > 0 && h.Back().rate >= s.target {
		h.PopBack()
	}
	h.Push(pastTarget{now, s.target})

	switch {
	case now-s.fractionAt >= lossLifetime:
	case s.fraction <= lowLoss:
		s.set(h.Front().rate.Scale(classicGrowth) + units.Kbps)
	case s.fraction > highLoss && !s.fractionUsed && now-s.cutAt >= classicCutPause+s.rtt:
		s.cutAt, s.fractionUsed = now, true
		s.set(s.target.Scale(1 - s.fraction/2))
	}
}
