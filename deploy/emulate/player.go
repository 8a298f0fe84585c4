package emulate

import (
	"time"

	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/playout"
)

// player decodes whole messages whose references it has decoded, and shows frames.
type player struct {
	*session
	decodedAt time.Duration
	busyUntil time.Duration
	buffer    playout.Buffer
	rtt       time.Duration

	open   message // the frame being gathered, with the size and the quality of its layers so far
	layers uint32
	since  time.Duration // when its first packet came
	done   bool

	waiting, shown []metrics.Frame
}

func (p *player) reset(shared *session) {
	p.session = shared
	p.open.frame = -1
	p.buffer.Reset(p.scenario.Receiver.MinPlayout, p.scenario.Video.DecodeTime)
}

// offer is told of each packet of a message.
func (p *player) offer(now time.Duration, s *inbound, pos int, rtt time.Duration) {
	p.rtt = rtt
	if p.scenario.Video.IsLayered() && pos >= s.next {
		p.gather(now, &s.messages[pos])
	}
	// A retransmission may free the frames that waited behind it.
	for ; pos >= s.next && pos < len(s.messages) && s.messages[pos].missing == 0; pos++ {
		m := &s.messages[pos]
		for _, back := range m.Refs {
			if back > 0 && !s.messages[pos-back].decoded {
				return
			}
		}
		m.decoded = true
		s.next = pos + 1
		if !m.hidden && m.frame >= p.open.frame { // or else another stream has gone past it
			p.decode(now, m)
		}
	}
}

func (p *player) decode(now time.Duration, m *message) {
	p.gather(now, m)
	p.decodedAt = now
	p.layers |= 1 << m.Index
	size := p.open.Size + m.Size
	p.open = *m
	p.open.Size = size
	if m.last {
		p.finish(now)
	}
}

// gather turns to a message's frame, which ends the wait for any more of an earlier one.
func (p *player) gather(now time.Duration, m *message) {
	if m.frame > p.open.frame {
		p.finish(now)
		p.open = message{frame: m.frame}
		p.layers = 0
		p.since = now
		p.done = false
	}
}

func (p *player) finish(now time.Duration) {
	if p.done || p.layers == 0 {
		return
	}
	m, video := &p.open, &p.scenario.Video
	p.done = true
	if video.Codec == codec.Volumetric {
		m.SSIMdB, m.PSNR = codec.VolumeQuality(p.layers)
	}
	p.busyUntil = max(p.busyUntil, now) + video.DecodeTime
	if p.scenario.Receiver.Playout == "adaptive" {
		p.busyUntil = max(p.busyUntil, p.buffer.Schedule(playout.Frame{Captured: m.captured, Arrived: m.arrived, Ready: now, Size: m.Size, Resent: m.resent}, p.rtt))
	}
	p.waiting = append(p.waiting, metrics.Frame{
		Index: m.frame, Captured: m.captured, Encoded: m.encoded, Sent: min(max(m.sent, m.encoded), m.arrived), Arrived: m.arrived,
		Decoding: p.busyUntil - video.DecodeTime, Shown: p.busyUntil, Size: m.Size, QP: m.QP, SSIMdB: m.SSIMdB, PSNR: m.PSNR, Height: m.Height,
	})
}

// play shows the frames that are due.
func (p *player) play(now time.Duration) {
	if now-p.since >= p.scenario.Video.Deadline {
		p.finish(now)
	}
	for ; len(p.waiting) > 0 && p.waiting[0].Shown <= now; p.waiting = p.waiting[1:] {
		p.record.Show(&p.waiting[0])
		p.shown = append(p.shown, p.waiting[0])
	}
}
