package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/feedback"
)

const (
	// arrivalTick is the resolution of transport feedback.
	arrivalTick = 250 * time.Microsecond
	// rtcpHeader is IPv4, UDP, a feedback message's fixed fields, and SRTCP's index and tag.
	rtcpHeader = 62
	// maxUnread bounds the messages and the NACKed packets that are kept while the return path is dead.
	maxUnread = 1 << 16
)

type messageKind uint8

const (
	report messageKind = iota
	nack
	keyframeRequest
)

// message is an RTCP packet from the receiver.
type message struct {
	kind     messageKind
	from, to int // a report's sequence numbers, or a NACK's positions in the flow's list
	playback control.ReceiverReport
	passed   [lanes]int // a report's [stream.next]
}

// request names a media packet.
type request struct {
	media int
	lane  uint8
}

// receiver takes packets in, and reports their arrival.
type receiver struct {
	offset    time.Duration // of its clock from the sender's
	schedule  feedback.Schedule
	reportDue time.Duration
	retryDue  time.Duration // when missing packets may next be asked for again, or never

	reported, seen int           // sequence numbers, each one past the last
	lastPacket     time.Duration // when it arrived
	transit        time.Duration // how long it took

	parityFrom int           // the first block whose parity may still come
	requests   int           // for a keyframe
	asked      time.Duration // when the last one was made
}

func (r *receiver) reset(interval time.Duration, seed uint64) {
	*r = receiver{schedule: feedback.NewSchedule(interval), retryDue: never, offset: time.Duration(seed%(1<<24)) * arrivalTick}
	r.reportDue = r.schedule.Next(0, 0)
}

// receive runs the receiver up to and including the given time.
func (f *flow) receive(until time.Duration) {
	r := &f.receiver
	for {
		// An arrival may start the timer of retries.
		for f.out.next() <= min(r.reportDue, r.retryDue, until) {
			f.takeArrivals(min(r.reportDue, r.retryDue, until))
		}
		now := min(r.reportDue, r.retryDue)
		if now > until {
			break
		}
		f.play(now)
		if now == r.reportDue {
			f.report(now)
			f.checkDecoding(now)
			r.reportDue += r.schedule.Next(now, f.record.BytesReceived)
		}
		if now == r.retryDue {
			f.retryMissing(now)
		}
	}
	f.play(until)
}

// takeArrivals takes the next packet, with those of its frame that follow it by the given time.
func (f *flow) takeArrivals(limit time.Duration) {
	packets := f.out.inbox.Run(f.out.inbox.First())
	n := 1
	if len(packets) > 2 && packets[2].at <= limit {
		n = f.train(packets, limit)
	}
	f.acknowledge(packets[:n])
	f.arrive(&packets[n-1])
	f.out.inbox.PopN(n)
}

// train returns how many packets, from the first, are consecutive pieces of one frame that arrive by
// the given time, or else 1. Only the last of them can lead to anything, so it ticks the others off.
func (f *flow) train(packets []packet, until time.Duration) int {
	s, first := &f.streams[mainLane], &packets[0]
	if first.kind != control.Video || first.lane != mainLane || first.media != s.expected ||
		f.assembler.tolerant || f.layers != nil || !s.wanted(first.media) {
		return 1
	}
	pieces := s.media.Run(first.media)
	fr := s.frames.Pos(pieces[0].frame)
	if fr.block != unprotected {
		return 1
	}
	pieces, packets = pieces[:min(len(pieces), len(packets)-1, fr.first+fr.packets-1-first.media)], packets[1:]
	n := 0
	for ; n < len(pieces); n++ {
		if next := &packets[n]; next.at > until || next.media != s.expected+n+1 || next.kind != control.Video || next.lane != mainLane {
			break
		}
		pieces[n].received = true
	}
	s.expected += n
	fr.missing -= n
	return n + 1
}

// acknowledge notes the arrival of at least one packet, for the next report.
func (f *flow) acknowledge(packets []packet) {
	r, pending, from := &f.receiver, f.ledger.pending(), f.ledger.settled
	transit, bytes, delay := r.transit, f.record.BytesReceived, f.record.PacketDelay
	for i := range packets {
		p := &packets[i]
		if n := uint(p.seq - from); n < uint(len(pending)) { // or else it was written off
			entry := &pending[n]
			entry.Arrived, entry.Lost = time.Duration(uint64(p.at)/uint64(arrivalTick))*arrivalTick+r.offset, false
			transit = p.at - entry.Sent
		}
		bytes += int(p.size)
		delay += float64(transit) * 1e-9
	}
	last := &packets[len(packets)-1]
	r.transit, r.seen, r.lastPacket = transit, last.seq+1, last.at
	f.record.PacketsReceived += len(packets)
	f.record.BytesReceived, f.record.PacketDelay = bytes, delay
}

// arrive acts on what a packet carries.
func (f *flow) arrive(p *packet) {
	if f.assembler.tolerant {
		f.expire(p.at)
	}
	switch p.kind {
	case control.Video, control.Retransmission:
		if f.layers != nil {
			f.arriveLayer(p.at, p.media)
		} else {
			f.arriveMedia(p)
		}
	case control.FEC:
		f.repair(p.at, p.media, true)
	case control.Audio:
		f.record.Audio.Received++
		f.record.Audio.Delay += f.receiver.transit
	}
}

func (f *flow) arriveMedia(p *packet) {
	s := &f.streams[p.lane%lanes]
	if p.media > s.expected {
		f.miss(p.at, s, p.media)
	}
	s.expected = max(s.expected, p.media+1)
	if !s.wanted(p.media) {
		return
	}
	fr := f.assemble(p.at, s, p.media, p.kind == control.Retransmission)
	if fr.block != unprotected {
		if !f.parityLast() {
			f.receiver.parityFrom = max(f.receiver.parityFrom, fr.block)
		}
		f.repair(p.at, fr.block, false)
	}
}

func (f *flow) report(now time.Duration) {
	r := &f.receiver
	if r.seen == r.reported {
		return
	}
	m := f.post(now, report, r.reported, r.seen)
	m.passed = [lanes]int{f.streams[mainLane].next, f.streams[slowLane].next}
	m.playback = control.ReceiverReport{
		FramesShown: f.record.FramesShown, FrameDelay: f.record.Last().Delay(),
		Stalled: f.record.StalledAt(now), KeyframeRequests: r.requests,
	}
	r.reported = r.seen
}

// post sends a message to the sender. A report takes a little over a byte for each packet, and a NACK at most four.
func (f *flow) post(now time.Duration, kind messageKind, from, to int) *message {
	if f.messages.Len() == maxUnread {
		f.messages.Pop()
	}
	size := (to - from) * 5 / 4
	if kind == nack {
		size = (to - from) * 4
		f.nacks.PopN(max(f.nacks.Len()-maxUnread, 0))
	}
	f.back.reply(now, f.messages.End(), min(rtcpHeader+size, maxPacket))
	m := f.messages.Add()
	m.kind, m.from, m.to = kind, from, to
	return m
}
