package gcc

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/units"
)

// Constants of libwebrtc's RobustThroughputEstimator. The window is the smallest that has both
// ackedPackets and ackedSpan, within the two maxima.
const (
	ackedPackets    = 20
	ackedSpan       = time.Second
	maxAckedPackets = 500
	maxAckedSpan    = 5 * time.Second
	minAckedPackets = 10          // for any estimate
	maxReordering   = time.Second // an arrival further back than this means that the clock has changed
)

type ack struct {
	sent, arrived time.Duration
	size          int64
}

// gap is the wait before the arrival at a position in the window.
type gap struct {
	length time.Duration
	pos    int
}

type gaps struct{ longest, second gap }

// note takes a gap that is no shorter than the second. It prefers the newer of equal gaps, which will
// stay in the window longer.
func (g *gaps) note(length time.Duration, pos int) {
	if length < g.longest.length {
		g.second = gap{length, pos}
	} else {
		g.longest, g.second = gap{length, pos}, g.longest
	}
}

// ackedRate is the lesser of the send and receive rates of the last packets. The longest pause in
// arrivals counts only as much as the second longest, so that one delay spike does not sink it.
type ackedRate struct {
	rate units.Rate // zero when unknown

	window      ring.Queue[ack] // in order of arrival
	bytes       int64
	gaps                      // out of date once either has left the window
	newest      ack           // the first packet with the latest send time
	discarded   time.Duration // the latest send time that has left the window
	orderedFrom int           // the position from which packets arrived as they were sent
}

func (a *ackedRate) reset() {
	a.window.Clear()
	*a = ackedRate{window: a.window, newest: ack{sent: never}, discarded: never}
}

// add takes at least one received packet, in order of arrival.
func (a *ackedRate) add(received []control.Packet) {
	w := &a.window
	if w.Len() > 0 && w.Back().arrived-received[0].Arrived > maxReordering {
		a.reset()
	}
	last := received[0].Arrived
	if w.Len() > 0 {
		last = w.Back().arrived
	}
	for len(received) > 0 {
		n := a.addOrdered(received, last)
		if n == 0 {
			a.addOther(&received[0], last)
			n = 1
		}
		last, received = max(last, received[n-1].Arrived), received[n:]
	}
	a.trim(last)
	a.rate = a.estimate()
}

// addOrdered takes the first packets, as long as each was sent and arrived no earlier than all
// before it, and returns how many.
func (a *ackedRate) addOrdered(received []control.Packet, last time.Duration) int {
	slots, pos := a.window.Room(), a.window.End()
	received = received[:min(len(received), len(slots))]
	newest, bytes, n := a.newest, a.bytes, 0
	for ; n < len(received); n++ {
		p := &received[n]
		wait := p.Arrived - last
		if p.Sent < newest.sent || wait < 0 {
			break
		}
		if wait >= a.second.length {
			a.note(wait, pos+n)
		}
		if p.Sent > newest.sent {
			newest.sent, newest.size = p.Sent, int64(p.Size)
		}
		last = p.Arrived
		slots[n] = ack{p.Sent, last, int64(p.Size)}
		bytes += int64(p.Size)
	}
	if n > 0 {
		a.window.Fill(n)
		a.newest, a.bytes = newest, bytes
	}
	return n
}

// addOther takes any packet.
func (a *ackedRate) addOther(p *control.Packet, last time.Duration) {
	w := &a.window
	w.Push(ack{p.Sent, p.Arrived, int64(p.Size)})
	a.bytes += int64(p.Size)
	if p.Sent > a.newest.sent {
		a.newest.sent, a.newest.size = p.Sent, int64(p.Size)
	} else if p.Sent < a.newest.sent {
		a.orderedFrom = w.End()
	}
	if wait := p.Arrived - last; wait < 0 {
		a.sink()
	} else if wait >= a.second.length {
		a.note(wait, w.End()-1)
	}
}

// sink moves the last packet back to its place in order of arrival.
func (a *ackedRate) sink() {
	w := &a.window
	for i := w.Len() - 1; i > 0 && w.At(i).arrived < w.At(i-1).arrived; i-- {
		*w.At(i), *w.At(i - 1) = *w.At(i - 1), *w.At(i)
	}
	a.orderedFrom, a.longest.pos = w.End(), -1
}

// trim leaves the smallest window that ends with an arrival at the given time.
func (a *ackedRate) trim(last time.Duration) {
	for w := &a.window; ; {
		before, keep := last-maxAckedSpan, 0
		switch first := w.Front().arrived; {
		case w.Len() > maxAckedPackets:
			before, keep = math.MaxInt64, maxAckedPackets
		case w.Len() > ackedPackets && first < last-ackedSpan:
			before, keep = last-ackedSpan, ackedPackets
		case first >= before:
			return
		}
		oldest := w.Run(w.First())
		oldest = oldest[:min(len(oldest), w.Len()-keep)]
		bytes, discarded, n := a.bytes, a.discarded, 0
		for ; n < len(oldest) && oldest[n].arrived < before; n++ {
			bytes -= oldest[n].size
			discarded = max(discarded, oldest[n].sent)
		}
		w.PopN(n)
		a.bytes, a.discarded = bytes, discarded
	}
}

// estimate leaves out the bytes of the first arrival and the last departure, which add no time.
func (a *ackedRate) estimate() units.Rate {
	w := &a.window
	if w.Len() < minAckedPackets {
		return 0
	}
	first := w.Front()
	sent := rateOver(a.bytes-a.newest.size, a.newest.sent-first.sent)
	if w.First() < a.orderedFrom || first.sent == a.newest.sent {
		sent = a.reorderedSendRate()
	}
	bytes, span := a.bytes-first.size, w.Back().arrived-first.arrived
	if min(a.longest.pos, a.second.pos) <= w.First() {
		if rateOver(bytes, span) >= sent {
			return sent // leaving out a pause could only raise the receive rate further
		}
		a.findGaps()
	}
	return quick.Min(sent, rateOver(bytes, span-a.longest.length+a.second.length))
}

func (a *ackedRate) findGaps() {
	w := &a.window
	a.gaps = gaps{}
	for pos, last := w.First()+1, w.Front().arrived; pos < w.End(); {
		run := w.Run(pos)
		for i := range run {
			if wait := run[i].arrived - last; wait >= a.second.length {
				a.note(wait, pos+i)
			}
			last = run[i].arrived
		}
		pos += len(run)
	}
}

// reorderedSendRate leaves out stragglers, whose early send times would stretch the window.
func (a *ackedRate) reorderedSendRate() units.Rate {
	first, last := time.Duration(math.MaxInt64), ack{sent: never}
	var bytes, packets int64
	for i := range a.window.Len() {
		if p := a.window.At(i); p.sent >= a.discarded {
			if p.sent > last.sent {
				last = *p
			}
			first = min(first, p.sent)
			bytes += p.size
			packets++
		}
	}
	if packets < minAckedPackets {
		return unlimited
	}
	return rateOver(bytes-last.size, last.sent-first)
}

func rateOver(bytes int64, d time.Duration) units.Rate {
	return units.RateOf(int(max(bytes, 0)), max(d, time.Millisecond))
}
