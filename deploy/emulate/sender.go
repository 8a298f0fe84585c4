package emulate

import (
	"context"
	"encoding/binary"
	"sync/atomic"
	"time"

	"github.com/pion/rtp"
	"github.com/pion/webrtc/v4"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/deploy/pion"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/octopus"
)

const (
	// keyframeSpacing is the least time between the keyframe requests that libwebrtc honours.
	keyframeSpacing = 300 * time.Millisecond
	// layeredShare is what is left of a full packet after its headers, with Octopus's.
	layeredShare = 0.93
)

// sender is the application that sends: a camera and an encoder that follow the estimator.
type sender struct {
	scenario  *sim.Scenario
	estimator *pion.Estimator
	track     *webrtc.TrackLocalStaticRTP
	catalogue catalogue
	encoder   codec.Encoder
	layered   codec.Layered

	keyAsked          atomic.Bool
	captured, skipped atomic.Int64
	lastKey           time.Duration
	frames            int // encoded

	blockFrames, blockSize int // of the open block
	parityOwed             float64
}

func newSender(s *sim.Scenario, seed uint64) *sender {
	tx := &sender{scenario: s, lastKey: -keyframeSpacing}
	tx.encoder.Reset(s.Video.Config, seed)
	tx.layered.Reset(s.Video.Config, seed)
	return tx
}

func (s *sender) run(ctx context.Context, began time.Time) {
	video := &s.scenario.Video
	for index := 0; ; index++ {
		captured := time.Duration(index) * video.Interval()
		select {
		case <-ctx.Done():
			return
		case <-time.After(captured + video.EncodeTime - time.Since(began)):
		}
		s.captured.Add(1)
		packets := s.capture(index, captured, time.Since(began))
		if len(packets) == 0 {
			s.skipped.Add(1)
		}
		for _, p := range packets {
			if s.track.WriteRTP(p) != nil {
				return // the connection is closed
			}
		}
	}
}

// capture encodes a frame and returns its packets.
func (s *sender) capture(index int, captured, now time.Duration) (packets []*rtp.Packet) {
	plan, video := s.estimator.NextFrame(), &s.scenario.Video
	if plan.FEC.Ratio <= 0 {
		plan.FEC = control.Parity{Ratio: s.scenario.Sender.FEC, Frames: s.scenario.Sender.FECFrames}
	}
	layers := s.encode(index, now, &plan)
	if len(layers) == 0 {
		return nil
	}
	whole := control.Frame{Key: layers[0].Key}
	s.catalogue.Lock()
	if s.blockFrames > 0 && (whole.Key || plan.FEC.Ratio == 0) {
		packets = s.closeBlock(packets)
	}
	first := len(packets)
	for i := range layers {
		packets = s.packetise(packets, message{Layer: layers[i], frame: index, captured: captured, encoded: now, last: i == len(layers)-1})
		whole.Size, whole.QP = whole.Size+layers[i].Size, layers[i].QP
	}
	if plan.FEC.Ratio > 0 && !video.IsLayered() {
		packets = s.protect(packets, first, plan.FEC)
	}
	s.catalogue.Unlock()
	s.frames++
	s.estimator.Encoded(whole)
	return packets
}

func (s *sender) encode(index int, now time.Duration, plan *pion.Plan) []codec.Layer {
	video := &s.scenario.Video
	if video.IsLayered() {
		if s.estimator.Stats().QueueDelay > s.scenario.Sender.MaxQueue || plan.Budget == 1 {
			return nil
		}
		return s.layered.Encode(index, plan.Estimate.Scale(layeredShare))
	}
	if plan.Skip {
		return nil
	}
	req := codec.Request{Index: index, Rate: plan.Rate.Scale(1 / (1 + plan.FEC.Ratio)), Budget: plan.Budget}
	if s.keyAsked.Swap(false) && now-s.lastKey >= keyframeSpacing {
		req.Key, s.lastKey = true, now
	}
	var f codec.Frame
	if video.FixedQuality > 0 {
		f = s.encoder.EncodeFixed(req, video.FixedQuality)
	} else {
		f = s.encoder.Encode(req)
	}
	switch {
	case f.Size == 0:
		return nil
	case f.Key:
		return []codec.Layer{{Frame: f}}
	}
	return []codec.Layer{{Frame: f, Refs: [2]int{1}}}
}

func (s *sender) packetise(packets []*rtp.Packet, m message) []*rtp.Packet {
	c, video := &s.catalogue, &s.scenario.Video
	m.missing = (m.Size + maxPayload - 1) / maxPayload
	var h octopus.Header
	if video.IsLayered() {
		h = s.scenario.Messages.Header(&video.Config, s.frames, s.layered.Layers(), &m.Layer)
		h.Message, h.Bitrate = uint32(len(c.messages)), h.Bitrate.Scale(1/layeredShare)
	}
	for i := range m.missing {
		p := s.newPacket(piece{message: len(c.messages), block: -1}, (m.Size+i)/m.missing, m.captured)
		if m.Key && i == 0 {
			copy(p.Payload[:len(p.Payload)-minPayload], keyframeStart)
		}
		h.Head, h.Tail = i == 0, i == m.missing-1
		if video.IsLayered() {
			wire := h.Marshal()
			_ = p.SetExtension(octopusExtension, wire[:]) // the ID and the size are valid
		}
		p.Marker = h.Tail && m.last
		packets = append(packets, p)
	}
	c.messages = append(c.messages, m)
	return packets
}

func (s *sender) newPacket(what piece, size int, captured time.Duration) *rtp.Packet {
	pos := len(s.catalogue.pieces)
	s.catalogue.pieces = append(s.catalogue.pieces, what)
	p := &rtp.Packet{Header: rtp.Header{Version: 2, SequenceNumber: uint16(pos), Timestamp: uint32(captured * 90 / time.Millisecond)}}
	p.Payload = make([]byte, max(size, minPayload))
	binary.BigEndian.PutUint32(p.Payload[len(p.Payload)-minPayload:], uint32(pos))
	return p
}

// protect adds the packets of a frame, which begin at first, to a block.
func (s *sender) protect(packets []*rtp.Packet, first int, fec control.Parity) []*rtp.Packet {
	c, n := &s.catalogue, len(packets)-first
	if s.blockFrames == 0 {
		c.blocks = append(c.blocks, block{first: len(c.pieces) - n})
	}
	b := &c.blocks[len(c.blocks)-1]
	b.end, b.lacking = len(c.pieces), b.lacking+n
	for i := b.end - n; i < b.end; i++ {
		c.pieces[i].block = len(c.blocks) - 1
	}
	s.blockSize, s.parityOwed = max(s.blockSize, len(packets[len(packets)-1].Payload)), s.parityOwed+min(fec.Ratio, 4)*float64(n)
	if s.blockFrames++; s.blockFrames >= fec.Frames {
		return s.closeBlock(packets)
	}
	return packets
}

func (s *sender) closeBlock(packets []*rtp.Packet) []*rtp.Packet {
	c := &s.catalogue
	for ; s.parityOwed >= 1-1e-9; s.parityOwed-- {
		packets = append(packets, s.newPacket(piece{message: -1, block: len(c.blocks) - 1}, s.blockSize, c.messages[len(c.messages)-1].captured))
	}
	s.blockFrames, s.blockSize = 0, 0
	return packets
}
