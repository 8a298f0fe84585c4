package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/pacing"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// maxBurst is libwebrtc's limit on the bytes of one burst.
	maxBurst = 63_000
	// sendTime is the least time between two packets: a full one at 10 Gbit/s.
	sendTime = time.Microsecond
	// maxDebt is the most that the pacer can owe.
	maxDebt = 500 * time.Millisecond
	// keepAlive is how often libwebrtc sends a packet through a full window, to draw feedback.
	keepAlive = 500 * time.Millisecond
	// plainPadding is the size of a packet of nothing but padding.
	plainPadding = header + pacing.PlainPadding
)

// pacer spreads packets over time as libwebrtc's does. Each packet adds to a debt that the pacing
// rate pays off. Packets leave back to back until the debt is a burst's worth, and then wait until
// all of it is paid. The order is audio, retransmissions, video with its parity, the slow stream, padding.
type pacer struct {
	resends                  ring.Queue[resend]
	parity                   ring.Queue[parity]
	queued                   int // bytes, but for the slow stream's
	parityQueued, slowQueued int

	asked   units.Rate // by the controller
	rate    units.Rate // in force
	perByte float64    // nanoseconds, at that rate
	burst   time.Duration
	smooth  bool // there are no bursts
	window  int
	stale   bool          // the rates or the queue have changed since resume
	ready   time.Duration // when the next packet may leave
	paid    time.Duration // when the debt is paid off

	padding     units.Rate
	paddingPaid time.Duration // the same for the debt that all packets run up against the padding rate
	target      units.Rate    // if there is a slow stream, which gets what other packets leave of this rate
	targetPaid  time.Duration

	held      bool          // by a full window, at some time since resume
	heldUntil time.Duration // when that was last so

	prober pacing.Prober
	large  pacing.LargePacket
}

type resend struct {
	request
	size  int32
	since time.Duration
}

func (p *pacer) reset() {
	*p = pacer{resends: p.resends, parity: p.parity, prober: p.prober, perByte: 1}
	p.resends.Clear()
	p.parity.Clear()
	p.prober.Reset()
}

// addVideo takes account of a frame's packets, which are of one size.
func (p *pacer) addVideo(now time.Duration, bytes, packets int) {
	size := int(uint32(bytes) / uint32(packets))
	p.queued += bytes
	p.prober.Queued(now, size-udpHeader)
	p.large.Offer(size-header, packets)
}

// resume takes account of a change, at the given time, to the queue, the window or the rates.
func (f *flow) resume(now time.Duration) {
	p, cfg := &f.pacer, &f.scenario.Sender
	p.stale = false
	rate := p.asked
	if p.slowQueued > 0 { // the two streams of a dual stage are paced at a multiplier of 1
		rate = min(rate, p.target)
	}
	if p.held {
		p.held, p.heldUntil = false, now
	}
	if p.queued > 0 {
		rate = f.drainRate(now, rate)
	}
	perByte := p.perByte
	if rate != p.rate {
		p.rate, perByte = rate, 8e9/float64(rate)
	}
	if p.paid > now && perByte != p.perByte {
		p.paid = now + time.Duration(float64(p.paid-now)*perByte/p.perByte)
	}
	p.perByte, p.burst = perByte, min(cfg.Burst, time.Duration(maxBurst*perByte))
	if p.smooth {
		p.burst = 0
	}
	if p.ready > now+sendTime || p.paid-now >= p.burst {
		p.ready = max(p.paid, now)
	} else {
		p.ready = now
	}
	p.paddingPaid = max(p.paddingPaid, now)
}

// pace sends what is due before the given time.
func (f *flow) pace(until time.Duration) {
	p := &f.pacer
	for {
		switch {
		case p.prober.Active():
			if !f.probe(until) {
				return
			}
		case f.windowFull():
			p.held = true
			at := max(f.ledger.lastSent+keepAlive, p.ready)
			if at >= until {
				return
			}
			f.transmit(at, control.Padding, request{}, plainPadding, 0)
		case p.slowQueued > 0 && p.queued == p.parityQueued:
			at := max(p.ready, p.paid, p.targetPaid)
			if at >= until {
				return
			}
			pos, size := f.streams[slowLane].take(at)
			p.slowQueued, p.ready = p.slowQueued-int(size), at+sendTime
			f.transmit(at, control.Video, request{pos, slowLane}, size, 0)
		case p.queued > 0:
			at := p.ready
			if at >= until {
				return
			}
			if p.queued > 2*maxPacket && p.burst > 0 && f.onlyVideo() { // a packet or two are quicker on their own
				f.sendVideo(until)
				continue
			}
			if f.layers != nil && f.shed(at, f.layers.estimate) {
				continue
			}
			f.sendQueued(at, 0)
			if p.ready += sendTime; p.queued > 0 && p.paid-at >= p.burst {
				p.ready = max(p.paid, p.ready)
			}
		case p.padding > 0:
			at := max(p.ready, p.paid, p.paddingPaid)
			if at >= until {
				return
			}
			f.transmit(at, control.Padding, request{}, p.paddingSize(p.large.Pads(p.padding)), 0)
		default:
			return
		}
	}
}

// onlyVideo reports whether the pacer has nothing to mind but the main stream's packets, as is usual.
func (f *flow) onlyVideo() bool {
	p := &f.pacer
	return p.resends.Len() == 0 && p.parity.Len() == 0 && p.padding == 0 && p.target == 0 && f.layers == nil
}

// sendVideo does what [flow.pace] would do packet by packet, for a pacer that is [flow.onlyVideo]
// and may send. It stops at the end of a frame, if not before.
func (f *flow) sendVideo(until time.Duration) {
	p, s := &f.pacer, &f.streams[mainLane]
	pieces := s.media.Run(s.unsent)
	fr := s.frames.Pos(pieces[0].frame)
	pieces = pieces[:min(len(pieces), fr.first+fr.packets-s.unsent)]
	stop := 0 // the bytes still queued when the window is full
	if p.window > 0 {
		stop = p.queued - (p.window - f.ledger.inFlight)
	}
	at, paid, queued, n := p.ready, p.paid, p.queued, 0
	for ; n < len(pieces) && at < until && queued > stop; n++ {
		m := &pieces[n]
		m.sent = at
		queued -= int(m.size)
		paid = p.charge(paid, at, m.size)
		if paid-at >= p.burst && queued > 0 {
			at = max(paid, at+sendTime)
		} else {
			at += sendTime
		}
	}
	if m := &pieces[n-1]; m.last {
		fr.sent = m.sent
	}
	f.emit(pieces[:n])
	s.unsent += n
	f.record.PacketsSent += n
	f.record.BytesSent += p.queued - queued
	f.ledger.inFlight += p.queued - queued
	f.ledger.lastSent = pieces[n-1].sent
	p.ready, p.paid, p.queued = at, paid, queued
}

// emit puts the main stream's next packets in the outbox and the ledger.
func (f *flow) emit(pieces []mediaPacket) {
	seq, media, id := f.record.PacketsSent, f.streams[mainLane].unsent, f.out.id
	sent, entries := f.out.extend(len(pieces))[:len(pieces)], f.ledger.extend(len(pieces))[:len(pieces)]
	for i := range pieces {
		at, size, out, entry := pieces[i].sent, pieces[i].size, &sent[i], &entries[i]
		out.at, out.seq, out.media, out.size, out.kind, out.lane, out.port = at, seq+i, media+i, size, control.Video, mainLane, id
		entry.Seq, entry.Sent, entry.Arrived, entry.Size = int64(seq+i), at, 0, size
		entry.Probe, entry.Kind, entry.Lost = 0, control.Video, true
	}
}

// charge returns when the debt is paid off, once a packet is added to it.
func (p *pacer) charge(paid, at time.Duration, size int32) time.Duration {
	return min(max(paid, at)+time.Duration(float64(size)*p.perByte), at+maxDebt)
}

// paddingSize returns the size of a padding packet: a copy of a large one, or else a plain one.
func (p *pacer) paddingSize(resend bool) int32 {
	if resend {
		return int32(header + p.large.Payload)
	}
	return plainPadding
}

func (f *flow) windowFull() bool { return f.pacer.window > 0 && f.ledger.inFlight >= f.pacer.window }

// sendQueued sends the most urgent packet of a queue that is not empty, and returns its size.
func (f *flow) sendQueued(at time.Duration, probe int16) int32 {
	var (
		p, main = &f.pacer, &f.streams[mainLane]
		kind    control.Kind
		what    request
		size    int32
	)
	switch {
	case p.resends.Len() > 0:
		r := p.resends.Front()
		p.resends.Pop()
		kind, what, size = control.Retransmission, r.request, r.size
		f.source.repairSent += int(size)
		if s := &f.streams[r.lane]; r.media >= s.media.First() {
			m := s.media.Pos(r.media)
			m.sent, m.resent, m.waiting = at, true, false
		}
	case p.parity.Len() > 0 && (main.unsent == main.media.End() || main.unsent >= p.parity.Front().after && !f.parityLast()):
		kind, what.media, size = control.FEC, p.parity.Front().block, p.parity.Front().size
		p.parity.Pop()
		p.parityQueued -= int(size)
	default:
		what.media, size = main.take(at)
	}
	p.queued -= int(size)
	f.transmit(at, kind, what, size, probe)
	return size
}

func (f *flow) parityLast() bool { return f.scenario.Sender.FECLast || f.source.dual != nil }

func (f *flow) transmit(at time.Duration, kind control.Kind, what request, size int32, probe int16) {
	p := &f.pacer
	p.paid = p.charge(p.paid, at, size)
	if p.padding > 0 {
		p.paddingPaid = min(max(p.paddingPaid, at)+p.padding.Time(int(size)), at+maxDebt)
	}
	if p.target > 0 {
		p.targetPaid = min(max(p.targetPaid, at)+p.target.Time(int(size)), at+maxDebt)
	}
	if kind != control.Video && kind != control.Audio {
		f.record.Overhead += int(size)
	}
	out := f.out.send(at, f.record.PacketsSent, size)
	out.media, out.lane, out.kind = what.media, what.lane, kind
	f.ledger.add(at, size, kind, probe)
	f.record.PacketsSent++
	f.record.BytesSent += int(size)
}
