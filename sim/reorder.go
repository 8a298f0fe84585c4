package sim

import (
	"sort"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
)

// maxReordered bounds the lost packets that a sender remembers, and the late ones that wait for a report.
const maxReordered = 1 << 14

// lateArrivals lets a report tell of a packet that an earlier one gave as lost.
type lateArrivals struct {
	lost    ring.Queue[control.Packet] // the sender's, in order
	arrived ring.Queue[lateArrival]    // the receiver's
	heard   []control.Packet
}

type lateArrival struct {
	seq    int
	stamp  time.Duration
	report int // the first sequence number of the report that tells of it
}

func (l *lateArrivals) reset() {
	l.lost.Clear()
	l.arrived.Clear()
}

func (l *lateArrivals) add(a lateArrival) {
	if l.arrived.Len() == maxReordered {
		l.arrived.Pop()
	}
	l.arrived.Push(a)
}

// find returns a packet that the sender has heard of as lost, or nil.
func (l *lateArrivals) find(seq int) *control.Packet {
	i := sort.Search(l.lost.Len(), func(i int) bool { return l.lost.At(i).Seq >= int64(seq) })
	if i == l.lost.Len() || l.lost.At(i).Seq != int64(seq) {
		return nil
	}
	return l.lost.At(i)
}

// read takes the report that starts at a sequence number, with its packets, and returns the late ones that it tells of.
func (l *lateArrivals) read(from int, packets []control.Packet) []control.Packet {
	l.heard = l.heard[:0]
	for ; l.arrived.Len() > 0 && l.arrived.Front().report <= from; l.arrived.Pop() {
		a := l.arrived.Front()
		if p := l.find(a.seq); p != nil && a.report == from { // or else one of the two reports was lost
			late := *p
			late.Arrived = a.stamp
			late.Lost = false
			l.heard = append(l.heard, late)
		}
	}
	for _, p := range packets {
		if p.Lost {
			l.lost.Push(p)
		}
	}
	l.lost.PopN(max(l.lost.Len()-maxReordered, 0))
	return l.heard
}

// acknowledgeUntidy is [receiver.acknowledge] for one packet, where packets are reordered or the clock has faults.
func (r *receiver) acknowledgeUntidy(packets []packet) {
	p := &packets[0]
	stamp := r.scenario.Receiver.Clock.read(p.at, r.clockSeed, p.seq) + r.offset
	entry := r.ledger.find(p.seq)
	if p.seq >= r.reported {
		seen := r.seen
		r.acknowledge(packets)
		r.seen = max(r.seen, seen)
		if entry != nil {
			entry.Arrived = stamp
		}
		return
	}
	r.late.add(lateArrival{seq: p.seq, stamp: stamp, report: r.reported})
	if entry == nil {
		entry = r.late.find(p.seq)
	}
	if entry != nil {
		r.roundTrip.transit = p.at - entry.Sent
	}
	r.lastPacket = p.at
	r.record.PacketsReceived++
	r.record.BytesReceived += int(p.size)
	r.record.PacketDelay += r.roundTrip.transit.Seconds()
}
