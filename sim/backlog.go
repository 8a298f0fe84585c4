package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/internal/pacing"
	"github.com/rtcgym/rtcgym/units"
)

// queueDelay returns how long the oldest packet in the pacer has waited.
func (f *flow) queueDelay(now time.Duration) time.Duration {
	oldest := now
	if p := &f.pacer; p.queued > 0 {
		if s := &f.streams[mainLane]; s.unsent < s.media.End() {
			oldest = s.frameOf(s.unsent).captured + f.scenario.Video.EncodeTime
		}
		if p.resends.Len() > 0 {
			oldest = min(oldest, p.resends.Front().since)
		}
		if p.parity.Len() > 0 {
			oldest = min(oldest, p.parity.Front().since)
		}
	}
	return now - oldest
}

// drainRate returns the given pacing rate, or the higher one that empties the queue in time.
func (f *flow) drainRate(now time.Duration, rate units.Rate) units.Rate {
	queued, limit := f.pacer.queued, f.scenario.Sender.MaxQueue
	if float64(queued)*8e9 <= float64(rate)*float64(limit-f.queueDelay(now)) {
		return rate // even the oldest packet has time enough, which spares the mean
	}
	return max(rate, pacing.DrainRate(queued, f.meanWait(now), limit))
}

// meanWait returns how long the queued packets have waited on average, since a window last held them.
func (f *flow) meanWait(now time.Duration) time.Duration {
	p, s := &f.pacer, &f.streams[mainLane]
	var sum time.Duration
	count := 0
	add := func(since time.Duration, packets int) {
		sum += (now - since) * time.Duration(packets)
		count += packets
	}
	for pos := s.unsent; pos < s.media.End(); {
		fr := s.frameOf(pos)
		end := fr.first + fr.packets
		add(fr.captured+f.scenario.Video.EncodeTime, end-pos)
		pos = end
	}
	for i := range p.resends.Len() {
		add(p.resends.At(i).since, 1)
	}
	for i := range p.parity.Len() {
		add(p.parity.At(i).since, 1)
	}
	return min(sum/time.Duration(max(count, 1)), now-p.heldUntil)
}

func (f *flow) queuePausesEncoder(now time.Duration) bool {
	p := &f.pacer
	if p.queued == 0 {
		return false
	}
	queue := pacing.Queue{Bytes: p.queued, Rate: p.rate, Oldest: f.queueDelay(now), Held: f.windowFull()}
	return queue.PausesEncoder(f.scenario.Sender.MaxQueue)
}

// flush makes way for a keyframe: it drops the main stream's queued packets, retransmissions and
// parity. As in libwebrtc, it leaves them if an earlier keyframe is among them.
func (f *flow) flush(now time.Duration) {
	p, s := &f.pacer, &f.streams[mainLane]
	for pos := s.unsent; pos < s.media.End(); pos++ {
		if s.frameOf(pos).Key {
			return
		}
	}
	if s.unsent < s.media.End() && f.coder.frames > 0 {
		f.closeBlock(now, s.media.End())
	}
	for ; s.unsent < s.media.End(); s.unsent++ {
		m := s.media.Pos(s.unsent)
		m.flushed = true
		p.queued -= int(m.size)
		if m.last {
			f.record.FramesSkipped++
		}
	}
	for range p.resends.Len() {
		r := *p.resends.Front()
		p.resends.Pop()
		if r.lane != mainLane {
			p.resends.Push(r)
			continue
		}
		p.queued -= int(r.size)
		if r.media >= s.media.First() {
			s.media.Pos(r.media).waiting = false
		}
	}
	p.parity.PopN(p.parity.Len())
	p.queued -= p.parityQueued
	p.parityQueued = 0
}
