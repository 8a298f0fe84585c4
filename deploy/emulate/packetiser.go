package emulate

import (
	"encoding/binary"
	"time"

	"github.com/pion/rtp"
	"github.com/pion/webrtc/v4"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/sim/octopus"
)

// packetiser is the sender's end of a stream of video. It cuts messages into packets, and adds parity.
type packetiser struct {
	*catalogue
	track   *webrtc.TrackLocalStaticRTP
	packets []*rtp.Packet // not yet written

	blockFrames, blockSize int // of the open block
	parityOwed             float64
}

func (s *packetiser) write() error {
	for _, p := range s.packets {
		if err := s.track.WriteRTP(p); err != nil {
			return err
		}
	}
	s.packets = s.packets[:0]
	return nil
}

// add makes the packets of a message, with any parity that is then due. The header may be nil.
func (s *packetiser) add(m message, h *octopus.Header, fec control.Parity) {
	if s.blockFrames > 0 && (m.Key || fec.Ratio == 0) {
		s.closeBlock()
	}
	m.missing = (m.Size + maxPayload - 1) / maxPayload
	for i := range m.missing {
		p := s.addPacket(piece{message: len(s.messages), block: -1}, (m.Size+i)/m.missing, m.captured)
		head, tail := i == 0, i == m.missing-1
		if m.Key && head {
			copy(p.Payload[:len(p.Payload)-minPayload], keyframeStart)
		}
		if h != nil {
			h.Message = uint32(len(s.messages))
			h.Head = head
			h.Tail = tail
			wire := h.Marshal()
			_ = p.SetExtension(octopusExtension, wire[:]) // the ID and the size are valid
		}
		p.Marker = tail && m.last
	}
	s.messages = append(s.messages, m)
	if fec.Ratio > 0 {
		s.protect(m.missing, fec)
	}
}

func (s *packetiser) addPacket(what piece, size int, captured time.Duration) *rtp.Packet {
	pos := len(s.pieces)
	s.pieces = append(s.pieces, what)
	p := &rtp.Packet{Header: rtp.Header{Version: 2, SequenceNumber: uint16(pos), Timestamp: uint32(captured * 90 / time.Millisecond)}}
	p.Payload = make([]byte, max(size, minPayload))
	binary.BigEndian.PutUint32(p.Payload[len(p.Payload)-minPayload:], uint32(pos))
	s.packets = append(s.packets, p)
	return p
}

// protect adds the newest n packets, which are one frame's, to a block.
func (s *packetiser) protect(n int, fec control.Parity) {
	if s.blockFrames == 0 {
		s.blocks = append(s.blocks, block{first: len(s.pieces) - n})
	}
	b := &s.blocks[len(s.blocks)-1]
	b.end = len(s.pieces)
	b.lacking += n
	for i := b.end - n; i < b.end; i++ {
		s.pieces[i].block = len(s.blocks) - 1
	}
	s.blockSize = max(s.blockSize, len(s.packets[len(s.packets)-1].Payload))
	s.parityOwed += min(fec.Ratio, 4) * float64(n)
	s.blockFrames++
	if s.blockFrames >= fec.Frames {
		s.closeBlock()
	}
}

func (s *packetiser) closeBlock() {
	for ; s.parityOwed >= 1-1e-9; s.parityOwed-- {
		s.addPacket(piece{message: -1, block: len(s.blocks) - 1}, s.blockSize, s.messages[len(s.messages)-1].captured)
	}
	s.blockFrames = 0
	s.blockSize = 0
}
