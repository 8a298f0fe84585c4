package pion

import (
	"math"
	"sort"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
)

// lateArrivals remembers the packets that were settled as lost, since a later report may give one as received.
type lateArrivals struct {
	lost    ring.Queue[sent] // in the order that they were sent
	byRTP   map[rtpID]int    // their transport-wide numbers, for RFC 8888
	arrived []control.Packet // of which the controller has not heard
}

func (l *lateArrivals) clear() {
	l.lost.Clear()
	clear(l.byRTP)
	l.arrived = l.arrived[:0]
}

func (l *lateArrivals) expect(p *sent) {
	if l.byRTP == nil {
		l.byRTP = map[rtpID]int{}
	}
	l.lost.Push(*p)
	l.byRTP[p.id] = int(p.Seq)
}

// oldest returns the transport-wide number of the first packet that is remembered, or a greater one than any.
func (l *lateArrivals) oldest() int {
	if l.lost.Len() == 0 {
		return math.MaxInt
	}
	return int(l.lost.Front().Seq)
}

// forget drops the packets before a transport-wide number. It also frees an RTP number that has been
// sent again, as it is without RTX: a report of that number is now about the new packet.
func (l *lateArrivals) forget(before int, reused rtpID) {
	delete(l.byRTP, reused)
	for l.oldest() < before {
		if id := l.lost.Front().id; l.byRTP[id] == l.oldest() {
			delete(l.byRTP, id)
		}
		l.lost.Pop()
	}
}

// arrive notes that a settled packet was received, and reports whether that is news.
func (l *lateArrivals) arrive(seq int, at time.Duration) bool {
	i := sort.Search(l.lost.Len(), func(i int) bool { return l.lost.At(i).Seq >= int64(seq) })
	if i == l.lost.Len() {
		return false
	}
	p := l.lost.At(i)
	if p.Seq != int64(seq) || !p.Lost {
		return false
	}
	p.Lost = false
	p.Arrived = at
	l.arrived = append(l.arrived, p.Packet)
	return true
}

// take returns the late arrivals since the last call. They are valid until the next one is noted.
func (l *lateArrivals) take() []control.Packet {
	arrived := l.arrived
	l.arrived = l.arrived[:0]
	return arrived
}
