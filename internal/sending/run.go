package sending

import "time"

// Run is a pacer part of the way through several [Media] turns. It gives what Next, Remove and Sent
// would give for each packet, but fits in registers.
type Run struct {
	At     time.Duration // when the next packet may leave
	paid   time.Duration
	queued int
	stop   int // the bytes still queued when the window is full
}

// CanRun reports whether a [Run] may stand for the coming [Media] turns, and is worth it.
func (p *Pacer) CanRun() bool {
	return p.queued > 2*(MaxPayload+p.header) && p.burst > 0 && p.padding == 0 && p.target == 0 && p.parity == 0
}

// StartRun begins a run at a [Media] turn.
func (p *Pacer) StartRun(inFlight int) Run {
	r := Run{At: p.ready, paid: p.paid, queued: p.queued}
	if p.window > 0 {
		r.stop = p.queued - (p.window - inFlight)
	}
	return r
}

// Open reports whether another packet may leave before the given time.
func (r Run) Open(until time.Duration) bool { return r.At < until && r.queued > r.stop }

// Advance returns the run after a packet has left at r.At.
func (p *Pacer) Advance(r Run, size int) Run {
	r.queued -= size
	r.paid = charge(r.paid, r.At, p.cost(size))
	r.At = p.after(r.At, r.paid, r.queued)
	return r
}

// EndRun takes a run of video packets that were all queued at one time, and returns their bytes.
func (p *Pacer) EndRun(r Run, since, lastSent time.Duration, packets int) int {
	bytes := p.queued - r.queued
	p.Remove(since, bytes, packets)
	p.ready = r.At
	p.paid = r.paid
	p.lastSent = lastSent
	return bytes
}
