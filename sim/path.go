package sim

import (
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// unlimited is the capacity of a path that has no link.
const unlimited = 100 * units.Gbps

// path is one direction of the network: a policer, links in series, loss, and then half the round
// trip with its jitter. Its flows meet it at ports.
type path struct {
	ports        []*port // those that reply come before those that send
	policer      bucket
	links        []link
	rtt          stepper[time.Duration]
	loss         stepper[float64]
	impair       impairer
	rng          seeds.Stream
	reorder      float64
	reorderDelay time.Duration
	bare         bool // there is nothing but propagation delay
}

// reset leaves a path with no link and no port.
func (p *path) reset(n *Network, t *trace.Trace, impairments *Impairments, seed uint64) {
	p.ports, p.links, p.policer, p.bare = p.ports[:0], p.links[:0], bucket{}, false
	p.rtt.reset(n.RTT, t.RTT, t.Duration(), n.Offset, DefaultRTT)
	p.rtt.shiftBy(n.Route.Shift, spanOf(n.Route.At, n.Route.Length))
	p.reorder = 0
	p.impair.reset(impairments)
	p.rng.Seed(seed)
}

// resetForward builds the way from the sender to the receiver, which is in use from the given time.
func (p *path) resetForward(n *Network, t *trace.Trace, start time.Duration, seed uint64) {
	p.reset(n, t, &n.Impairments, seed)
	p.loss.reset(n.Loss, t.Loss, t.Duration(), n.Offset, 0)
	p.reorder = n.Reorder
	p.reorderDelay = n.ReorderDelay
	p.policer.reset(&n.Policer, start, 2*oneWay(p.rtt.unshifted(0)))
	main := Hop{Queue: n.Buffer(t), Discipline: n.Discipline}
	p.addLink(n, &n.Before, n.Before.capacity(seeds.Derive(seed, 0)), start)
	p.addLink(n, &main, t, start)
	p.addLink(n, &n.After, n.After.capacity(seeds.Derive(seed, 1)), start)
}

// resetReturn builds the way back.
func (p *path) resetReturn(n *Network, t *trace.Trace, start time.Duration, seed uint64) {
	r := &n.Return
	p.reset(n, t, &r.Impairments, seed)
	p.loss.reset(&r.Loss, nil, 0, 0, 0)
	p.addLink(n, &r.Hop, r.capacity(seeds.Derive(seed, 0)), start)
	p.bare = len(p.links) == 0 && r.Loss == 0 && !p.impair.on
}

func (p *path) addLink(n *Network, h *Hop, t *trace.Trace, start time.Duration) {
	if t == nil {
		return
	}
	p.links = extend(p.links, len(p.links)+1)
	l := &p.links[len(p.links)-1]
	l.reset(t, n.Offset, start, h.Queue, 2*oneWay(p.rtt.unshifted(0)))
	l.manager = l.managers.choose(p, h.Discipline)
	if h.Discipline == "codel" {
		l.codel = codel{CoDel: n.CoDel}
	}
}

// extend returns s with length n. It keeps what lies within the capacity, whose memory can be reused.
func extend[T any](s []T, n int) []T {
	s = s[:cap(s)]
	if n > len(s) {
		s = append(s, make([]T, n-len(s))...)
	}
	return s[:n]
}

// Mean implements [control.Capacity]: the least mean of any link, and at most the policer's rate.
func (p *path) Mean(from, to time.Duration) units.Rate { return p.least(from, to, p.policer.rate) }

// capacity is Mean over a whole call, which may also empty the policer's bucket.
func (p *path) capacity(from, to time.Duration) units.Rate {
	return p.least(from, to, p.policer.rate+units.RateOf(int(p.policer.size), to-from))
}

func (p *path) least(from, to time.Duration, policed units.Rate) units.Rate {
	least := unlimited
	if p.policer.rate > 0 {
		least = policed
	}
	for i := range p.links {
		least = min(least, p.links[i].mean(from, to))
	}
	return least
}

// queued returns the bytes in all queues.
func (p *path) queued() (bytes int) {
	for i := range p.links {
		bytes += p.links[i].bytes
	}
	return bytes
}

// carry takes what the flows have sent, and moves everything on up to the given time.
func (p *path) carry(until time.Duration) {
	if from := p.ports[0]; len(p.ports) > 1 {
		p.merge()
	} else if len(from.outbox) > 0 {
		p.enter(from.outbox)
		from.outbox = from.outbox[:0]
	}
	for i := range p.links {
		if l := &p.links[i]; l.due <= until || len(l.culled) > 0 {
			p.drain(i, until)
		}
	}
}

// merge takes the packets of all ports in the order of time. The earlier port wins a tie. A reply
// at the very end of a step thus comes before a packet sent at that time, whichever step that is in.
func (p *path) merge() {
	for {
		first, at := (*port)(nil), never
		for _, from := range p.ports {
			if from.taken < len(from.outbox) && from.outbox[from.taken].at+from.epoch < at {
				first, at = from, from.outbox[from.taken].at+from.epoch
			}
		}
		if first == nil {
			break
		}
		first.outbox[first.taken].at = at
		first.taken++
		p.enter(first.outbox[first.taken-1 : first.taken])
	}
	for _, from := range p.ports {
		from.outbox, from.taken = from.outbox[:0], 0
	}
}

// enter takes packets in the order of time.
func (p *path) enter(packets []packet) {
	if p.policer.rate > 0 {
		packets = slices.DeleteFunc(packets, func(in packet) bool {
			allowed := p.policer.allow(&in)
			if !allowed {
				p.ports[in.port].drop(&in)
			}
			return !allowed
		})
	}
	p.pass(0, packets)
}

// pass offers packets to the i-th link, or delivers those that are past the last.
func (p *path) pass(i int, packets []packet) {
	if i == len(p.links) {
		p.deliver(packets)
		return
	}
	for l := &p.links[i]; len(packets) > 0; {
		in := &packets[0]
		if l.due <= in.at {
			p.drain(i, in.at)
		}
		if !l.admit(in) {
			p.ports[in.port].drop(in)
		}
		packets = packets[1:]
		if len(packets) > 1 && packets[1].at < l.due {
			packets = packets[l.follow(packets):]
		}
	}
}

// drain passes on what leaves the i-th link up to the given time.
func (p *path) drain(i int, until time.Duration) {
	l := &p.links[i]
	for l.due <= until {
		if out := l.depart(until); i+1 == len(p.links) {
			p.deliver(out)
		} else {
			p.pass(i+1, out)
		}
	}
	if len(l.culled) > 0 {
		for j := range l.culled {
			p.ports[l.culled[j].port].drop(&l.culled[j])
		}
		l.culled = l.culled[:0]
	}
}

// deliver takes packets from the last link to their ports' inboxes, or loses them.
func (p *path) deliver(packets []packet) {
	if len(packets) > 2 && len(p.ports) == 1 && !p.impair.on && p.reorder == 0 {
		to, first, last := p.ports[0], packets[0].at, packets[len(packets)-1].at
		if delay := to.delay(first); p.loss.at(first) == 0 && last < min(p.loss.to, to.known.until) {
			to.accept(packets, delay)
			return
		}
	}
	for i := range packets {
		out := &packets[i]
		to := p.ports[out.port]
		at, loss := out.at+to.delay(out.at), p.loss.at(out.at)
		if p.impair.on {
			at, loss = p.impair.apply(p.rng.Rand, at, loss)
		}
		if loss > 0 && p.rng.Float64() < loss {
			to.drop(out)
			continue
		}
		to.lastArrival = max(to.lastArrival, at) // neither jitter nor a round trip that shrinks reorders a flow's packets
		if p.reorder > 0 && to.media {
			to.insert(out, to.lastArrival+p.holdBack())
		} else {
			to.inbox.Add().set(out, to.lastArrival-to.epoch)
		}
	}
}

// holdBack draws the time for which a packet is held while others pass.
func (p *path) holdBack() time.Duration {
	if p.rng.Float64() >= p.reorder {
		return 0
	}
	return time.Duration(p.rng.Float64() * float64(p.reorderDelay))
}
