package pion

import (
	"math"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/internal/sending"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// lateness is how much of a timer's delay the pacer makes up for.
	lateness = 3 * time.Millisecond
	// maxQueued bounds the queue of a sender that never skips a frame, in bytes.
	maxQueued = 32 << 20
)

// pacer holds a sender's queues, and sends from them when [sending.Pacer] says so.
type pacer struct {
	cfg                   *Config
	core                  *sending.Core
	audio, resends, video ring.Queue[*packet] // FEC waits among the video
	free                  []*packet
	dropped               int // packets

	padded *stream // the newest video stream that can carry padding
	large  packet  // a copy of the one that the core pads with
}

// oldestWait returns how long the oldest packet has waited.
func (p *pacer) oldestWait(now time.Duration) time.Duration {
	oldest := now
	for _, q := range [...]*ring.Queue[*packet]{&p.resends, &p.video} {
		if q.Len() > 0 {
			oldest = min(oldest, (*q.Front()).queued)
		}
	}
	return now - oldest
}

func (p *pacer) enqueue(now time.Duration, s *stream, kind control.Kind, h *rtp.Header, payload []byte, a interceptor.Attributes) {
	if kind == control.Retransmission && p.needless(s, s.original(h, payload)) {
		return
	}
	if kind == control.Video && p.cfg.Filter == nil && s.isKeyframe(payload) { // a filter makes its own choice of what to drop
		p.flush(s, h.Timestamp)
	}
	if p.core.Pacer.Queued() > maxQueued {
		p.dropped++
		return
	}
	out := p.take()
	out.header = h.Clone()
	out.payload = append(out.payload[:0], payload...)
	out.attributes = a
	out.stream = s
	out.kind = kind
	out.queued = now
	s.reserve(out)
	p.measure(out)
	switch kind {
	case control.Audio:
		p.audio.Push(out)
	case control.Retransmission:
		p.resends.Push(out)
		p.core.Pacer.Add(now, out.size, 1, out.size)
	case control.FEC:
		p.video.Push(out)
		p.core.Pacer.AddParity(now, out.size)
	default:
		p.addVideo(now, out)
	}
}

// needless reports whether a packet that is to be sent again was flushed, or waits for that already.
func (p *pacer) needless(s *stream, seq uint16) bool {
	for i := range p.resends.Len() {
		if r := *p.resends.At(i); r.stream == s && s.original(&r.header, r.payload) == seq {
			return true
		}
	}
	return s.wasFlushed(seq)
}

func (p *pacer) addVideo(now time.Duration, out *packet) {
	p.video.Push(out)
	p.core.Pacer.Add(now, out.size, 1, out.size)
	if out.stream.info.SSRCRetransmission != 0 {
		p.padded = out.stream
		if p.core.Pacer.Large.Offer(len(out.payload), 1) {
			p.large = packet{header: out.header, stream: out.stream, payload: append(p.large.payload[:0], out.payload...)}
		}
	}
	if p.cfg.Filter != nil {
		p.cfg.Filter.Enqueue(&out.header)
		p.shed(now, units.Rate(math.Inf(1)))
	}
}

func (p *pacer) measure(out *packet) {
	out.size = out.header.MarshalSize() + len(out.payload) + int(out.header.PaddingSize) + p.cfg.Overhead
}

func (p *pacer) take() *packet {
	if len(p.free) == 0 {
		return new(packet)
	}
	out := p.free[len(p.free)-1]
	p.free = p.free[:len(p.free)-1]
	return out
}

// recycle takes back a packet that has been written.
func (p *pacer) recycle(out *packet) {
	if len(p.free) < 256 {
		p.free = append(p.free, out)
	}
}

// shed drops the video at the head of the queue that the filter refuses, and reports whether there was any.
func (p *pacer) shed(now time.Duration, rate units.Rate) bool {
	before := p.dropped
	for p.video.Len() > 0 {
		head := *p.video.Front()
		if !p.cfg.Filter.Drop(&head.header, now-head.queued, rate) {
			break
		}
		p.pop(&p.video)
		p.dropped++
	}
	return p.dropped > before
}

// pop takes the first packet of the retransmissions or the video.
func (p *pacer) pop(q *ring.Queue[*packet]) *packet {
	out := *q.Front()
	q.Pop()
	if out.kind == control.FEC {
		p.core.Pacer.RemoveParity(out.queued, out.size)
	} else {
		p.core.Pacer.Remove(out.queued, out.size, 1)
	}
	return out
}

// next returns a packet that is to leave now, or else when to ask again.
func (p *pacer) next(now time.Duration, inFlight int) (*packet, time.Duration) {
	clock := &p.core.Pacer
	clock.Sync(now)
	if p.audio.Len() > 0 {
		out := *p.audio.Front()
		p.audio.Pop()
		out.probe = 0
		clock.Sent(sending.Idle, now, out.size)
		return out, now
	}
	turn, due := clock.Next(inFlight)
	if due > now {
		return nil, due
	}
	if p.cfg.Filter != nil && p.shed(now, p.core.Estimate) {
		return p.next(now, inFlight)
	}
	out := p.pick(turn)
	if out == nil {
		return nil, sending.Never
	}
	out.probe = clock.ProbeID(turn)
	clock.Sent(turn, max(due, now-lateness), out.size)
	return out, now
}

// pick returns the packet of a turn. Where no stream can carry padding, media stands in for it, or else nothing.
func (p *pacer) pick(turn sending.Turn) *packet {
	pads := turn == sending.KeepAlive || turn == sending.Padding || turn == sending.Probe && p.core.Pacer.ProbeNeedsPadding()
	switch {
	case pads && p.padded != nil:
		return p.pad(turn)
	case p.resends.Len() > 0:
		return p.pop(&p.resends)
	case p.video.Len() > 0:
		return p.pop(&p.video)
	}
	return nil
}

func (p *pacer) pad(turn sending.Turn) *packet {
	out := p.take()
	if _, copied := p.core.Pacer.Pad(turn); copied {
		p.large.stream.padWithCopy(out, &p.large)
	} else {
		p.padded.padPlain(out)
	}
	p.measure(out)
	return out
}
