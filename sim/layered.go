package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/octopus"
	"github.com/rtcgym/rtcgym/units"
)

// layeredVideo makes each layer of each frame a message, with an entry of its own in the main stream's
// table of frames. As in Octopus nothing is repaired, and [control.Decision.Skip] is ignored: the
// sender's buffer drops messages by the same rules as a router.
type layeredVideo struct {
	labelled
	encoder codec.Layered
	frames  int // encoded
}

// labelled is what the messages of a stream have beyond frames.
type labelled struct {
	stream *stream
	labels ring.Queue[label] // at the positions of the messages
	table  octopus.Table     // of the sender's buffer
}

type label struct {
	header octopus.Header
	layer  int
	refs   [2]int        // how many messages back the ones that it needs are, or zero
	last   bool          // of its frame
	slack  time.Duration // what is left of the header's as it leaves the sender
}

func (v *layeredVideo) reset(s *Scenario, seed uint64) {
	*v = layeredVideo{labelled: labelled{labels: v.labels}}
	v.labels.Clear()
	v.encoder.Reset(s.Video.Config, seed)
}

func (v *layeredVideo) encode(s *source, now time.Duration, index int) bool {
	window := s.core.FrameWindow
	if s.blocked(now) || window > 0 && s.ledger.inFlight+s.core.Pacer.Queued() >= window {
		return false
	}
	v.stream = &s.streams[mainLane]
	v.labels.PopN(v.stream.frames.First() - v.labels.First())

	// Headers take their part of each packet.
	const video = float64(maxPayload-octopus.HeaderSize) / maxPacket
	estimate := s.core.Estimate
	layers := v.encoder.Encode(s.tick, max(estimate-s.audio.rate, estimate/4).Scale(video))
	captured := now - s.scenario.Video.EncodeTime
	whole := codec.Frame{Key: layers[0].Key}
	for i := range layers {
		layer := &layers[i]
		h := s.scenario.Messages.Header(&s.scenario.Video.Config, v.frames, v.encoder.Layers(), layer)
		h.Message = uint32(v.stream.frames.End())
		h.Tail = true
		h.Bitrate = h.Bitrate.Scale(1 / video)
		v.table.Enqueue(&h)
		v.labels.Push(label{header: h, layer: layer.Index, refs: layer.Refs, last: i == len(layers)-1})
		message, bytes := v.stream.add(&layer.Frame, index, captured, 1, octopus.HeaderSize)
		s.pacer.addVideo(now, bytes, message.packets)
		whole.Size += layer.Size
		whole.QP = layer.QP
	}
	v.frames++
	s.ledger.encoded(&whole, captured, false)
	// A message that a newer one has doomed need not wait for its turn.
	v.shed(s.pacer, now, octopus.Unlimited)
	return true
}

// shed drops the messages at the head of the pacer that may not go, and reports whether there were any.
func (l *labelled) shed(p *pacer, now time.Duration, rate units.Rate) (dropped bool) {
	s := &p.streams[mainLane]
	for s.unsent < s.media.End() {
		pos := s.media.Pos(s.unsent).frame
		fr := s.frames.Pos(pos)
		if s.unsent != fr.first {
			break
		}
		label := l.labels.Pos(pos)
		h := label.header
		h.Head = true
		age := now - p.queuedAt(fr) + p.ledger.leastRTT/2 // what it has used of its slack
		if !l.table.Dequeue(&h, age, rate) {
			label.slack = h.Slack - age
			break
		}
		s.unsent += fr.packets
		p.core.Pacer.Remove(p.queuedAt(fr), fr.Size+fr.packets*(header+octopus.HeaderSize), fr.packets)
		if label.layer == 0 {
			p.record.FramesSkipped++
		}
		dropped = true
	}
	return dropped
}

// header reads the header of one of the flow's packets, and reports whether it has one.
func (l *labelled) header(p *packet, h *octopus.Header) bool {
	if p.kind != control.Video || p.media < l.stream.media.First() {
		return false
	}
	m := l.stream.media.Pos(p.media)
	label := l.labels.Pos(m.frame)
	*h = label.header
	h.Head = p.media == l.stream.frames.Pos(m.frame).first
	h.Tail = m.last
	h.Slack = label.slack
	return true
}
