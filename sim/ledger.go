package sim

import (
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/sim/codec"
)

// maxUnreported bounds the ledger when no feedback comes. Older packets are written off.
const maxUnreported = 1 << 18

// ledger holds the packets that no report has settled, and builds the controller's feedback. The
// receiver writes arrivals straight into it; the sender sees them once a report covers them.
type ledger struct {
	packets  []control.Packet
	base     int // the sequence number of packets[0]
	settled  int // every packet before this number is reported or written off
	inFlight int
	rtt      time.Duration // of the newest packet reported
	leastRTT time.Duration // of those, or zero

	frames   []control.Frame // encoded since the last update
	feedback control.Feedback
}

func (l *ledger) reset() {
	*l = ledger{packets: l.packets[:0], frames: l.frames[:0]}
}

// add notes the next packet, as lost until it arrives. Writing in place spares the copy of a value that has just been built.
func (l *ledger) add(at time.Duration, size int32, kind control.Kind, probe int16) {
	if len(l.packets) == cap(l.packets) {
		l.compact(1)
	}
	n := len(l.packets)
	l.packets = l.packets[:n+1]
	p := &l.packets[n]
	p.Seq, p.Sent, p.Arrived, p.Size, p.Probe, p.Kind, p.Lost = int64(l.base+n), at, 0, size, probe, kind, true
	l.inFlight += int(size)
}

// extend appends n entries with stale contents.
func (l *ledger) extend(n int) []control.Packet {
	if len(l.packets)+n > cap(l.packets) {
		l.compact(n)
	}
	l.packets = l.packets[:len(l.packets)+n]
	return l.packets[len(l.packets)-n:]
}

// encoded notes a frame for the next update. If none comes for minutes, the older frames are left out.
func (l *ledger) encoded(f *codec.Frame, captured time.Duration, slow bool) {
	if len(l.frames) == maxFrames {
		l.frames = l.frames[:copy(l.frames, l.frames[maxFrames/2:])]
	}
	l.frames = slices.Grow(l.frames, 1)[:len(l.frames)+1]
	to := &l.frames[len(l.frames)-1]
	to.Captured, to.Size, to.QP, to.Key, to.Slow = captured, f.Size, f.QP, f.Key, slow
}

// compact makes room for more entries. It reuses that of settled packets if they are at least half of all.
func (l *ledger) compact(more int) {
	if n := l.settled - l.base; 2*n >= len(l.packets) {
		l.packets, l.base = l.packets[:copy(l.packets, l.packets[n:])], l.settled
	}
	l.packets = slices.Grow(l.packets, more)
}

// forget writes off the older packets if too many are unreported.
func (l *ledger) forget() {
	if end := l.base + len(l.packets); end-l.settled > maxUnreported {
		l.settle(end-maxUnreported/2, end-maxUnreported/2)
	}
}

// pending returns the entries of the packets from settled on.
func (l *ledger) pending() []control.Packet { return l.packets[l.settled-l.base:] }

// find returns the entry of a packet, or nil if that was written off.
func (l *ledger) find(seq int) *control.Packet {
	if seq < l.settled {
		return nil
	}
	return &l.packets[seq-l.base]
}

// settle returns the packets of a report. Any before them were in a report that got lost.
func (l *ledger) settle(from, to int) []control.Packet {
	if to <= l.settled {
		return nil
	}
	done, bytes := l.packets[l.settled-l.base:to-l.base], 0
	for i := range done {
		bytes += int(done[i].Size)
	}
	l.inFlight -= bytes
	done = done[max(from-l.settled, 0):]
	l.settled = to
	return done
}

// unacked returns the age of the oldest packet in flight.
func (l *ledger) unacked(now time.Duration) time.Duration {
	if i := l.settled - l.base; i < len(l.packets) {
		return now - l.packets[i].Sent
	}
	return 0
}
