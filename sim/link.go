package sim

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// link is a queue in front of a wire whose rate follows a trace. The head of the queue
// is on the wire, and does not count against the limit. Capacity that finds no packet is lost.
type link struct {
	trace    *trace.Trace
	offset   time.Duration // where in the trace the call starts
	segments []trace.Segment
	index    int           // the segment that clock is in
	period   time.Duration // when the current repeat of the trace began
	end      time.Duration // of that segment
	perNano  float64       // its rate, in bytes a nanosecond
	perByte  float64       // nanoseconds a byte

	queue                ring.Queue[packet]
	bytes                int // of the whole queue
	maxPackets, maxBytes int
	clock                time.Duration // how far the head's service has been worked out
	left                 float64       // bytes of the head that are unsent at clock
	due                  time.Duration // when the head will have left, or else when its segment ends; never if there is none
	finishing            bool          // which of the two

	codel    codel
	manager  manager // or nil
	managers managers
	culled   []packet // dropped from within the queue, for the path to count
}

// manager is a queue's discipline where that reads the headers of messages.
type manager interface {
	// admit reports whether a packet may join the queue. It may drop others to make room.
	admit(*link, *packet) bool
	// sent takes a packet that has left the wire.
	sent(*packet)
	// pickHead drops packets at the head of the queue until one may have its turn on the wire.
	pickHead(*link)
}

// reset empties the link, which is first used at start.
func (l *link) reset(t *trace.Trace, offset, start time.Duration, limit units.Buffer, rtt time.Duration) {
	*l = link{trace: t, offset: offset, segments: t.Segments(), queue: l.queue, culled: l.culled[:0], managers: l.managers, maxPackets: math.MaxInt, maxBytes: math.MaxInt}
	within := wrap(offset+start, t.Duration())
	l.period, l.index, l.end, l.due = start-within, t.Index(within), start, never
	l.queue.Clear()
	if bytes, ok := limit.Bytes(t.Mean(0, t.Duration()), rtt); ok {
		l.maxBytes = int(min(max(bytes, maxPacket), 1<<40))
	} else {
		l.maxPackets = int(limit.Size)
	}
}

func (l *link) mean(from, to time.Duration) units.Rate {
	return l.trace.Mean(from+l.offset, to+l.offset)
}

// admit queues a packet at p.at, up to which the link must have been served, or reports a drop.
func (l *link) admit(p *packet) bool {
	switch {
	case l.manager != nil:
		return l.admitManaged(p)
	case l.queue.Len() == 0:
		l.clock, l.left = p.at, float64(p.size)
		l.plan()
	case l.full(p):
		return false
	}
	*l.queue.Add() = *p
	l.bytes += int(p.size)
	return true
}

func (l *link) admitManaged(p *packet) bool {
	if !l.manager.admit(l, p) {
		return false
	}
	*l.queue.Add() = *p
	l.bytes += int(p.size)
	if l.queue.Len() == 1 {
		l.clock = p.at
		l.manager.pickHead(l)
		l.turn()
	}
	return true
}

// follow queues the packets that arrive before the next departure, as long as they surely fit, and returns how many.
func (l *link) follow(packets []packet) int {
	if l.manager != nil || l.queue.Len() == 0 {
		return 0
	}
	slots := l.queue.Room()
	packets = packets[:min(len(packets), len(slots), l.maxPackets-(l.queue.Len()-1))]
	slots = slots[:len(packets)] // which spares the loop a check
	due, bytes, most, n := l.due, l.bytes, l.maxBytes, 0
	for ; n < len(packets) && packets[n].at < due && bytes+int(packets[n].size) <= most; n++ {
		bytes += int(packets[n].size)
		slots[n] = packets[n]
	}
	l.bytes = bytes
	l.queue.Fill(n)
	return n
}

func (l *link) full(p *packet) bool {
	n := l.queue.Len()
	return n > l.maxPackets || n > 0 && l.bytes-int(l.queue.Front().size)+int(p.size) > l.maxBytes
}

// depart returns the next packets to leave the wire by the given time, with those times in at, or
// none. They are valid until the next admit. The result does not depend on how calls divide time.
func (l *link) depart(until time.Duration) []packet {
	for l.due <= until {
		if !l.finishing {
			l.clock, l.left = l.end, l.left-float64(l.end-l.clock)*l.perNano
			l.plan()
			continue
		}
		out := l.queue.Run(l.queue.First())
		p := &out[0]
		l.queue.Pop()
		l.bytes -= int(p.size)
		p.at, l.clock = l.due, l.due
		n := 1
		if l.codel.Interval > 0 {
			l.cull()
		} else if l.manager != nil {
			l.manager.sent(p)
			l.manager.pickHead(l)
		} else if len(out) > 2 {
			n += l.serve(out[1:], min(until, l.end-1))
		}
		l.turn()
		return out[:n]
	}
	return nil
}

// serve sends the first of the queue's packets back to back, up to a time within the segment, and returns how many.
func (l *link) serve(queued []packet, until time.Duration) int {
	clock, bytes, n := l.clock, l.bytes, 0
	for ; n < len(queued); n++ {
		p := &queued[n]
		wire := math.Ceil(float64(p.size) * l.perByte)
		if wire > float64(until-clock) {
			break
		}
		clock += time.Duration(wire)
		p.at = clock
		bytes -= int(p.size)
	}
	l.clock = clock
	l.bytes = bytes
	l.queue.PopN(n)
	return n
}

// turn puts the head of the queue on the wire, if there is one.
func (l *link) turn() {
	l.due = never
	if l.queue.Len() > 0 {
		l.left = float64(l.queue.Front().size)
		l.plan()
	}
}

func (l *link) plan() {
	if l.clock >= l.end {
		l.seek()
	}
	l.due = l.end
	l.finishing = l.left <= float64(l.end-l.clock)*l.perNano
	if l.finishing {
		// Rounding up keeps throughput within capacity.
		l.due = l.clock + time.Duration(math.Ceil(l.left*l.perByte))
	}
}

// seek moves on to the segment that holds clock.
func (l *link) seek() {
	if length := l.segments[len(l.segments)-1].End; l.clock-l.period >= length {
		l.period, l.index = l.clock-(l.clock-l.period)%length, 0
	}
	for l.segments[l.index].End <= l.clock-l.period {
		l.index++
	}
	s := &l.segments[l.index]
	l.end, l.perNano, l.perByte = l.period+s.End, float64(s.Rate)*(1/8e9), 8e9/float64(s.Rate)
}
