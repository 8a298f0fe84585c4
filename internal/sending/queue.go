package sending

import (
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// minDrainTime is the least time in which libwebrtc's PacingController tries to empty its queue.
const minDrainTime = time.Millisecond

// backlog counts what waits in a sender's queues.
type backlog struct {
	queued     int // bytes, but for those of background video
	parity     int // those of them that are parity
	packets    int
	times      time.Duration // the sum of the times at which those packets came; it may wrap round
	background int           // bytes
}

// Queued returns the bytes that wait, but for those of background video.
func (b *backlog) Queued() int { return b.queued }

// BackgroundQueued returns the bytes of background video that wait.
func (b *backlog) BackgroundQueued() int { return b.background }

func (b *backlog) add(now time.Duration, bytes, packets int) {
	b.queued += bytes
	b.packets += packets
	b.times += now * time.Duration(packets)
}

// Remove takes packets of video or retransmissions out, whether to be sent or dropped, given when they came.
func (b *backlog) Remove(since time.Duration, bytes, packets int) { b.add(since, -bytes, -packets) }

// RemoveParity is Remove for a packet of parity.
func (b *backlog) RemoveParity(since time.Duration, size int) {
	b.Remove(since, size, 1)
	b.parity -= size
}

// RemoveBackground is Remove for a packet of background video.
func (b *backlog) RemoveBackground(size int) { b.background -= size }

// Add takes packets of video or retransmissions, and the size of the largest.
func (p *Pacer) Add(now time.Duration, bytes, packets, largest int) {
	p.add(now, bytes, packets)
	p.prober.Queued(now, largest-p.transport)
	p.stale = true
}

// AddParity takes a packet of parity.
func (p *Pacer) AddParity(now time.Duration, size int) {
	p.add(now, size, 1)
	p.parity += size
	p.stale = true
}

// AddBackground takes background video.
func (p *Pacer) AddBackground(bytes int) {
	p.background += bytes
	p.stale = true
}

// drainRate returns the given rate, or the higher one at which the queue empties before its mean packet has waited
// for the limit. The time for which a full window held the queue does not count.
func (p *Pacer) drainRate(now time.Duration, rate units.Rate) units.Rate {
	waited := now*time.Duration(p.packets) - p.times // by all packets together
	if float64(p.queued)*8e9 <= float64(rate)*float64(p.maxQueue-waited) {
		return rate // there is time enough even by that measure, which spares the division
	}
	meanWait := min(waited/time.Duration(p.packets), now-p.heldUntil)
	return max(rate, units.RateOf(p.queued, max(p.maxQueue-meanWait, minDrainTime)))
}

// PausesEncoder reports whether the expected time to send the queue is over the limit, as libwebrtc's
// CongestionControlHandler asks. Behind a full window no rate foretells that time, so the oldest packet's
// wait stands for it; otherwise the queue would grow for as long as an outage lasts.
func (p *Pacer) PausesEncoder(inFlight int, oldest time.Duration) bool {
	if p.windowFull(inFlight) {
		return oldest > p.maxQueue
	}
	return float64(p.queued) > p.rate.Bytes(p.maxQueue)+1 // the byte allows for rounding in the drain rate
}
