package sim

import (
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/units"
)

// port is one flow's use of one path: what it has sent, and what is about to reach its other end.
// The times in both are on the flow's own clock.
type port struct {
	outbox []packet
	inbox  ring.Queue[packet]
	labels *labelled // of what is sent through it, if that is messages
	media  bool      // it carries a call's packets, which may be reordered
	portState
}

type portState struct {
	path        *path
	id          uint8
	epoch       time.Duration // the call's time at which the flow's clock reads zero
	oneWay      time.Duration // the flow's own delay, or zero for the path's
	known       span          // the time for which the delay is knownDelay
	knownDelay  time.Duration
	lastArrival time.Duration
	taken       int // packets of the outbox that the path has merged

	dropped, audioDropped int
}

// attach empties the port and joins it to a path. The round trip may be zero, for the path's own.
func (p *port) attach(to *path, epoch, rtt time.Duration) {
	p.outbox = p.outbox[:0]
	p.inbox.Clear()
	p.portState = portState{path: to, id: uint8(len(to.ports)), epoch: epoch, lastArrival: -never}
	if rtt > 0 {
		p.oneWay = oneWay(rtt)
	}
	to.ports = append(to.ports, p)
}

func oneWay(rtt time.Duration) time.Duration { return max(rtt, minRTT) / 2 }

// delay returns the propagation delay at a time of the call.
func (p *port) delay(at time.Duration) time.Duration {
	if at >= p.known.from && at < p.known.until {
		return p.knownDelay
	}
	return p.findDelay(at)
}

func (p *port) findDelay(at time.Duration) time.Duration {
	p.knownDelay, p.known = p.oneWay, span{-never, never}
	if p.oneWay == 0 {
		rtt := &p.path.rtt
		p.knownDelay = oneWay(rtt.at(at))
		p.known = span{rtt.from, rtt.to}
	}
	return p.knownDelay
}

// leastDelay returns the shortest that the propagation delay ever is.
func (p *port) leastDelay() time.Duration {
	if p.oneWay > 0 {
		return p.oneWay
	}
	return oneWay(p.path.rtt.least())
}

// send puts a packet in the outbox, and returns it for what it carries to be filled in.
func (p *port) send(at time.Duration, seq int, size int32) *packet {
	p.outbox = append(p.outbox, packet{})
	out := &p.outbox[len(p.outbox)-1]
	out.at, out.seq, out.size, out.port = at, seq, size, p.id
	return out
}

// extend appends n packets with stale contents to the outbox.
func (p *port) extend(n int) []packet {
	p.outbox = slices.Grow(p.outbox, n)[:len(p.outbox)+n]
	return p.outbox[len(p.outbox)-n:]
}

// reply sends a packet that answers an arrival. A path with nothing on it takes the packet at once.
func (p *port) reply(at time.Duration, seq, size int) {
	if !p.path.bare {
		p.send(at, seq, int32(size))
		return
	}
	p.lastArrival = max(p.lastArrival, at+p.epoch+p.delay(at+p.epoch))
	in := p.inbox.Add()
	in.at, in.seq = p.lastArrival-p.epoch, seq
}

// accept puts packets in the inbox that all take the same time to reach it.
func (p *port) accept(packets []packet, delay time.Duration) {
	at, delay := p.lastArrival-p.epoch, delay-p.epoch
	for len(packets) > 0 {
		slots := p.inbox.Room()
		n := min(len(slots), len(packets))
		slots = slots[:n]
		for i, from := 0, packets[:n]; i < len(from); i++ {
			at = max(at, from[i].at+delay)
			slots[i].set(&from[i], at)
		}
		p.inbox.Fill(n)
		packets = packets[n:]
	}
	p.lastArrival = at + p.epoch
}

// insert puts a packet in the inbox by its time of arrival, where others may be due later.
func (p *port) insert(from *packet, at time.Duration) {
	p.inbox.Add().set(from, at-p.epoch)
	for i := p.inbox.Len() - 1; i > 0 && p.inbox.At(i-1).at > p.inbox.At(i).at; i-- {
		*p.inbox.At(i - 1), *p.inbox.At(i) = *p.inbox.At(i), *p.inbox.At(i - 1)
	}
}

// next returns when the next packet arrives, as far as that is known.
func (p *port) next() time.Duration {
	if p.inbox.Len() == 0 {
		return never
	}
	return p.inbox.Front().at
}

func (p *port) drop(lost *packet) {
	p.dropped++
	if lost.kind == control.Audio {
		p.audioDropped++
	}
}

// Mean implements [control.Capacity] on the flow's clock.
func (p *port) Mean(from, to time.Duration) units.Rate { return p.path.Mean(from+p.epoch, to+p.epoch) }
