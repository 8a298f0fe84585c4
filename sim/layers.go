package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/octopus"
	"github.com/rtcgym/rtcgym/units"
)

// layers is the state of a flow whose video is layered. Each entry of its main stream's table of
// frames is then a message. As in Octopus nothing is repaired, and [control.Decision.Skip] is
// ignored: the sender's buffer drops messages by the same rules as a router.
type layers struct {
	encoder  codec.Layered
	labels   ring.Queue[label] // at the positions of the messages
	frames   int               // encoded
	table    octopus.Table
	estimate units.Rate // the controller's, of the path
	layerReceiver
}

// label is what a message is beyond a frame.
type label struct {
	header octopus.Header
	layer  int
	refs   [2]int        // how many messages back the ones that it needs are, or zero
	last   bool          // of its frame
	slack  time.Duration // what is left of the header's as it leaves the sender
}

func (l *layers) reset(s *Scenario, seed uint64) {
	*l = layers{labels: l.labels}
	l.labels.Clear()
	l.encoder.Reset(s.Video.Config, seed)
}

// captureLayers encodes the frame that is due, and queues its messages.
func (f *flow) captureLayers(now time.Duration, index int) {
	l, s := f.layers, &f.streams[mainLane]
	l.labels.PopN(s.frames.First() - l.labels.First())
	// Headers take their part of each packet.
	const video = float64(maxPayload-octopus.HeaderSize) / maxPacket
	encoded := l.encoder.Encode(index, max(l.estimate-f.audio.rate, l.estimate/4).Scale(video))
	captured, whole := now-f.scenario.Video.EncodeTime, codec.Frame{Key: encoded[0].Key}
	for i := range encoded {
		layer := &encoded[i]
		h := f.scenario.Messages.Header(&f.scenario.Video.Config, l.frames, l.encoder.Layers(), layer)
		h.Message, h.Tail, h.Bitrate = uint32(s.frames.End()), true, h.Bitrate.Scale(1/video)
		l.table.Enqueue(&h)
		l.labels.Push(label{header: h, layer: layer.Index, refs: layer.Refs, last: i == len(encoded)-1})
		message, bytes := s.add(&layer.Frame, index, captured, 1, octopus.HeaderSize)
		f.pacer.addVideo(now, bytes, message.packets)
		whole.Size, whole.QP = whole.Size+layer.Size, layer.QP
	}
	l.frames++
	f.ledger.encoded(&whole, captured, false)
	// A message that a newer one has doomed need not wait for its turn.
	f.shed(now, octopus.Unlimited)
	f.resume(now)
}

// shed drops the messages at the head of the pacer that may not go, and reports whether there were any.
func (f *flow) shed(now time.Duration, rate units.Rate) (dropped bool) {
	l, s := f.layers, &f.streams[mainLane]
	for s.unsent < s.media.End() {
		pos := s.media.Pos(s.unsent).frame
		fr, label := s.frames.Pos(pos), l.labels.Pos(pos)
		if s.unsent != fr.first {
			break
		}
		h := label.header
		h.Head = true
		if age := f.age(fr, now); !l.table.Dequeue(&h, age, rate) {
			label.slack = h.Slack - age
			break
		}
		s.unsent, dropped = s.unsent+fr.packets, true
		f.pacer.queued -= fr.Size + fr.packets*(header+octopus.HeaderSize)
		if label.layer == 0 {
			f.record.FramesSkipped++
		}
	}
	return dropped
}

// age returns how much of its slack a message has used if it leaves the sender at the given time.
func (f *flow) age(fr *frame, now time.Duration) time.Duration {
	return now - fr.captured - f.scenario.Video.EncodeTime + f.ledger.leastRTT/2
}

// header reads the header of one of the flow's packets, and reports whether it has one.
func (f *flow) header(p *packet, h *octopus.Header) bool {
	s := &f.streams[mainLane]
	if p.kind != control.Video || p.media < s.media.First() {
		return false
	}
	m := s.media.Pos(p.media)
	label := f.layers.labels.Pos(m.frame)
	*h = label.header
	h.Head, h.Tail, h.Slack = p.media == s.frames.Pos(m.frame).first, m.last, label.slack
	return true
}
