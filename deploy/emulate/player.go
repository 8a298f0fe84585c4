package emulate

import (
	"time"

	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/playout"
)

// player decodes whole messages whose references it has decoded, and shows frames.
type player struct {
	scenario  *sim.Scenario
	next      int // no message before this one is of any use
	decodedAt time.Duration
	busyUntil time.Duration
	buffer    playout.Buffer
	rtt       time.Duration

	open   message // the frame being gathered, with the size and the quality of its layers so far
	layers uint32
	since  time.Duration // when its first packet came
	done   bool

	waiting, shown []metrics.Frame
	record         metrics.Recorder
}

func (p *player) reset(s *sim.Scenario) {
	p.scenario, p.open.frame = s, -1
	p.buffer.Reset(s.Receiver.MinPlayout, s.Video.DecodeTime)
	p.record.Reset(s.Video.Interval())
	p.record.SetDeadline(s.LateAfter)
}

// offer is told of each packet of a message.
func (p *player) offer(now time.Duration, messages []message, pos int, rtt time.Duration) {
	if p.rtt = rtt; p.scenario.Video.IsLayered() && pos >= p.next {
		p.gather(now, &messages[pos])
	}
	// A retransmission may free the frames that waited behind it.
	for ; pos >= p.next && pos < len(messages) && messages[pos].missing == 0; pos++ {
		m := &messages[pos]
		for _, back := range m.Refs {
			if back > 0 && !messages[pos-back].decoded {
				return
			}
		}
		p.gather(now, m)
		m.decoded, p.next, p.decodedAt, p.layers = true, pos+1, now, p.layers|1<<m.Index
		size := p.open.Size + m.Size
		p.open = *m
		if p.open.Size = size; m.last {
			p.finish(now)
		}
	}
}

// gather turns to a message's frame, which ends the wait for any more of an earlier one.
func (p *player) gather(now time.Duration, m *message) {
	if m.frame > p.open.frame {
		p.finish(now)
		p.open, p.layers, p.since, p.done = message{frame: m.frame}, 0, now, false
	}
}

func (p *player) finish(now time.Duration) {
	if p.done || p.layers == 0 {
		return
	}
	m, video := &p.open, &p.scenario.Video
	if p.done = true; video.Codec == codec.Volumetric {
		m.SSIMdB, m.PSNR = codec.VolumeQuality(p.layers)
	}
	p.busyUntil = max(p.busyUntil, now) + video.DecodeTime
	if p.scenario.Receiver.Playout == "adaptive" {
		p.busyUntil = max(p.busyUntil, p.buffer.Schedule(playout.Frame{Captured: m.captured, Arrived: m.arrived, Ready: now, Size: m.Size, Resent: m.resent}, p.rtt))
	}
	p.waiting = append(p.waiting, metrics.Frame{
		Index: m.frame, Captured: m.captured, Encoded: m.encoded, Sent: min(max(m.sent, m.encoded), m.arrived), Arrived: m.arrived,
		Decoding: p.busyUntil - video.DecodeTime, Shown: p.busyUntil, Size: m.Size, QP: m.QP, SSIMdB: m.SSIMdB, PSNR: m.PSNR,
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
