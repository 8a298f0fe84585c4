package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/internal/sending"
)

// pacer holds a sender's queues, and sends from them when [sending.Pacer] says so. The queue of
// video is the unsent part of each stream.
type pacer struct {
	*session
	core       *sending.Core
	filter     *labelled // drops video as its turn comes, or is nil
	foreground []stream  // those whose video is sent in the order that it came
	encodeTime time.Duration
	resends    ring.Queue[resend]
	fec        fecEncoder
}

func (p *pacer) reset(s *session, core *sending.Core, m media) {
	p.session = s
	p.core = core
	p.filter = m.labels
	p.foreground = s.streams
	if m.background {
		p.foreground = s.streams[:backgroundLane]
	}
	p.encodeTime = s.scenario.Video.EncodeTime
	p.resends.Clear()
	p.fec.reset(s, core)
}

// addVideo takes account of a frame's packets, of which the first few may be larger by a byte.
func (p *pacer) addVideo(now time.Duration, bytes, packets int) {
	last := int(uint32(bytes) / uint32(packets))
	first := last + min(bytes-last*packets, 1)
	clock := &p.core.Pacer
	clock.Add(now, bytes, packets, first)
	clock.Large.Offer(first-header, packets-1)
	clock.Large.Offer(last-header, 1)
}

// queuedAt returns when a frame's packets joined the queue.
func (p *pacer) queuedAt(fr *frame) time.Duration { return fr.captured + p.encodeTime }

// head returns the stream whose unsent video is the oldest, or any if there is none. The lower layer wins a tie.
func (p *pacer) head() *stream {
	if len(p.foreground) == 1 {
		return &p.foreground[0]
	}
	return oldestOf(p.foreground)
}

func oldestOf(streams []stream) *stream {
	head, oldest := &streams[0], never
	for i := range streams {
		if s := &streams[i]; s.unsent < s.media.End() && s.frameOf(s.unsent).captured < oldest {
			head, oldest = s, s.frameOf(s.unsent).captured
		}
	}
	return head
}

// oldestWait returns how long the oldest packet in the queue has waited.
func (p *pacer) oldestWait(now time.Duration) time.Duration {
	if p.core.Pacer.Queued() == 0 {
		return 0
	}
	oldest := now
	if s := p.head(); s.unsent < s.media.End() {
		oldest = p.queuedAt(s.frameOf(s.unsent))
	}
	if p.resends.Len() > 0 {
		oldest = min(oldest, p.resends.Front().since)
	}
	if p.fec.parity.Len() > 0 {
		oldest = min(oldest, p.fec.parity.Front().since)
	}
	return now - oldest
}

// run sends what is due before the given time.
func (p *pacer) run(until time.Duration) {
	clock := &p.core.Pacer
	for !clock.Idle() {
		turn, at := clock.Next(p.ledger.inFlight)
		if at >= until {
			return
		}
		switch turn {
		case sending.Media:
			if p.filter != nil && p.filter.shed(p, at, p.core.Estimate) {
				continue
			}
			if clock.CanRun() && p.resends.Len() == 0 && p.filter == nil {
				p.sendRun(until)
			} else {
				p.sendMedia(turn, at)
			}
		case sending.Probe:
			p.sendProbe(at)
		case sending.Background:
			pos, size, _ := p.streams[backgroundLane].take(at)
			clock.RemoveBackground(int(size))
			p.transmit(turn, at, control.Video, request{pos, backgroundLane}, size)
		default:
			p.sendPadding(turn, at)
		}
	}
}

func (p *pacer) sendProbe(at time.Duration) {
	if p.filter != nil {
		p.filter.shed(p, at, p.core.Estimate)
	}
	if p.core.Pacer.ProbeNeedsPadding() {
		p.sendPadding(sending.Probe, at)
	} else {
		p.sendMedia(sending.Probe, at)
	}
}

func (p *pacer) sendPadding(turn sending.Turn, at time.Duration) {
	size, _ := p.core.Pacer.Pad(turn)
	p.transmit(turn, at, control.Padding, request{}, int32(size))
}

// sendMedia sends the most urgent packet of a queue that is not empty.
func (p *pacer) sendMedia(turn sending.Turn, at time.Duration) {
	switch {
	case p.resends.Len() > 0:
		p.sendResend(turn, at)
	case p.fec.parity.Len() > 0 && p.fec.parityIsNext():
		out := *p.fec.parity.Front()
		p.fec.parity.Pop()
		p.core.Pacer.RemoveParity(out.since, int(out.size))
		p.transmit(turn, at, control.FEC, request{media: out.block}, out.size)
	default:
		s := p.head()
		pos, size, fr := s.take(at)
		p.core.Pacer.Remove(p.queuedAt(fr), int(size), 1)
		p.transmit(turn, at, control.Video, request{pos, s.lane}, size)
	}
}

// sendRun does what sendMedia would do for each of the next packets of one frame.
func (p *pacer) sendRun(until time.Duration) {
	clock := &p.core.Pacer
	s := p.head()
	pieces := s.media.Run(s.unsent)
	fr := s.frames.Pos(pieces[0].frame)
	pieces = pieces[:min(len(pieces), fr.first+fr.packets-s.unsent)]
	run := clock.StartRun(p.ledger.inFlight)
	n := 0
	for ; n < len(pieces) && run.Open(until); n++ {
		pieces[n].sent = run.At
		run = clock.Advance(run, int(pieces[n].size))
	}
	last := &pieces[n-1]
	if last.last {
		fr.sent = last.sent
	}
	bytes := clock.EndRun(run, p.queuedAt(fr), last.sent, n)
	p.transmitRun(s, pieces[:n])
	s.unsent += n
	p.record.PacketsSent += n
	p.record.BytesSent += bytes
	p.ledger.inFlight += bytes
}

// transmitRun puts a stream's next packets in the outbox and the ledger. It writes field by field, which is faster than a literal.
func (p *pacer) transmitRun(s *stream, pieces []mediaPacket) {
	seq, media, lane, port := p.record.PacketsSent, s.unsent, s.lane, p.out.id
	sent := p.out.extend(len(pieces))[:len(pieces)]
	entries := p.ledger.extend(len(pieces))[:len(pieces)]
	for i := range pieces {
		at, size := pieces[i].sent, pieces[i].size
		out := &sent[i]
		out.at, out.seq, out.media, out.size = at, seq+i, media+i, size
		out.kind, out.lane, out.port = control.Video, lane, port
		entry := &entries[i]
		entry.Seq, entry.Sent, entry.Arrived, entry.Size = int64(seq+i), at, 0, size
		entry.Probe, entry.Kind, entry.Lost = 0, control.Video, true
	}
}

func (p *pacer) transmit(turn sending.Turn, at time.Duration, kind control.Kind, what request, size int32) {
	p.ledger.add(at, size, kind, p.core.Pacer.ProbeID(turn))
	p.core.Pacer.Sent(turn, at, int(size))
	if kind != control.Video && kind != control.Audio {
		p.record.Overhead += int(size)
	}
	out := p.out.send(at, p.record.PacketsSent, size)
	out.media = what.media
	out.lane = what.lane
	out.kind = kind
	p.record.PacketsSent++
	p.record.BytesSent += int(size)
}

// flush makes way for a keyframe: it drops its stream's queued packets, retransmissions and
// parity. As in libwebrtc, it leaves them if an earlier keyframe is among them.
func (p *pacer) flush(now time.Duration, s *stream) {
	for pos := s.unsent; pos < s.media.End(); pos++ {
		if s.frameOf(pos).Key {
			return
		}
	}
	p.fec.flush(now)
	for ; s.unsent < s.media.End(); s.unsent++ {
		m := s.media.Pos(s.unsent)
		m.flushed = true
		fr := s.frames.Pos(m.frame)
		p.core.Pacer.Remove(p.queuedAt(fr), int(m.size), 1)
		if m.last && !fr.hidden {
			p.record.FramesSkipped++
		}
	}
	p.dropResends(s)
}
