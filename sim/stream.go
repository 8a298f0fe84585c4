package sim

import (
	"math/bits"
	"time"

	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/internal/sending"
	"github.com/rtcgym/rtcgym/sim/codec"
)

// maxFrames bounds a stream's tables when its receiver makes no progress: 18 minutes at 30 frames a second.
const maxFrames = 1 << 15

// A stream's lane is its place in its flow's list.
const (
	mainLane       = 0
	backgroundLane = 1 // if the flow has background video
	maxLanes       = 4
)

// stream is one RTP stream: frames whose packets leave in order, and are missed by their gaps.
type stream struct {
	frames ring.Queue[frame]
	media  ring.Queue[mediaPacket]
	lane   uint8

	unsent int // the position of the first packet that the sender has never sent
	passed int // the sender has heard that the receiver is past the frames before this position

	expected int // the position of the receiver's next packet
	next     int // the position of the frame that follows the last one decoded
	missing  ring.Queue[gap]
}

// frame is an encoded frame, from the encoder until it is shown or given up.
type frame struct {
	codec.Frame
	index    int // of the camera's frame
	captured time.Duration
	first    int // its first packet's position in the media table
	packets  int
	missing  int  // packets that the receiver lacks
	block    int  // its position in the table of FEC blocks, or unprotected
	joins    int  // if not zero, it refers to the background stream's frame before this position, and to no other
	resent   bool // a packet came by retransmission
	hidden   bool // the viewer is to see a higher layer of the same picture

	sent    time.Duration // when its last packet first left the pacer
	arrived time.Duration // when its newest packet came
	expires time.Duration // when a loss-tolerant decoder stops waiting for the rest
}

// mediaPacket is one piece of a frame.
type mediaPacket struct {
	sent     time.Duration // most recently
	frame    int
	size     int32
	last     bool // of its frame
	resent   bool
	waiting  bool // in the pacer, to be sent again
	received bool
	flushed  bool // from the pacer, before it was ever sent
}

func (s *stream) reset(lane uint8) {
	*s = stream{frames: s.frames, media: s.media, missing: s.missing, lane: lane}
	s.frames.Clear()
	s.media.Clear()
	s.missing.Clear()
}

// add cuts a frame into packets of equal size, as libwebrtc does, and at least into the given number
// if it is large enough. Each may have extra bytes of header. It returns the frame, and its bytes with their headers.
func (s *stream) add(encoded *codec.Frame, index int, captured time.Duration, spread, extra int) (*frame, int) {
	n := int(uint32(encoded.Size+maxPayload-1) / maxPayload) // a constant divisor is quicker
	if extra > 0 || spread > 1 {
		n = max((encoded.Size+maxPayload-extra-1)/(maxPayload-extra), min(encoded.Size/sending.MinPayload, spread))
	}
	fr := s.frames.Add()
	fr.Frame = *encoded
	fr.index = index
	fr.captured = captured
	fr.first = s.media.End()
	fr.packets = n
	fr.missing = n
	fr.block = unprotected
	fr.joins = 0
	fr.resent = false
	fr.hidden = false
	fr.sent = never
	fr.expires = never
	payload := int(uint32(fr.Size) / uint32(n))
	larger := fr.Size - n*payload // packets, by a byte
	size := int32(payload + header + extra)
	s.cut(n, larger, size)
	s.media.Back().last = true
	return fr, fr.Size + n*(header+extra)
}

// cut adds n packets to the newest frame, of which the first few are larger by a byte.
func (s *stream) cut(n, larger int, size int32) {
	frame := s.frames.End() - 1
	for n > 0 {
		slots := s.media.Room()
		slots = slots[:min(n, len(slots))]
		for i := range slots {
			extra := uint(i-larger) >> (bits.UintSize - 1) // one if i < larger, without a branch
			slots[i] = mediaPacket{frame: frame, size: size + int32(extra)}
		}
		s.media.Fill(len(slots))
		n -= len(slots)
		larger -= len(slots)
	}
}

// take marks the first unsent packet as sent, and returns its position, size and frame.
func (s *stream) take(at time.Duration) (int, int32, *frame) {
	m := s.media.Pos(s.unsent)
	m.sent = at
	fr := s.frames.Pos(m.frame)
	if m.last {
		fr.sent = at
	}
	s.unsent++
	return s.unsent - 1, m.size, fr
}

// forget trims the tables to the frames that the receiver may still show.
func (s *stream) forget() {
	for s.frames.Len() > 0 && (s.frames.First() < s.passed || s.frames.Len() > maxFrames) {
		oldest := s.frames.Front()
		if oldest.first+oldest.packets > s.unsent {
			return
		}
		s.media.PopN(oldest.packets)
		s.frames.Pop()
	}
}

// wanted reports whether a media packet could still help to show a frame.
func (s *stream) wanted(pos int) bool {
	if pos < s.media.First() {
		return false
	}
	m := s.media.Pos(pos)
	return !m.received && !m.flushed && m.frame >= s.next
}

// flushed reports whether a packet never left the sender. libwebrtc numbers packets as they leave, so
// the receiver sees no gap for it.
func (s *stream) flushed(pos int) bool { return pos >= s.media.First() && s.media.Pos(pos).flushed }

// frameOf returns the frame of a packet that is in the table.
func (s *stream) frameOf(pos int) *frame { return s.frames.Pos(s.media.Pos(pos).frame) }

// upcoming returns the frame that is next to be decoded, or nil if that is not in the table.
func (s *stream) upcoming() *frame {
	if s.next >= s.frames.End() || s.next < s.frames.First() {
		return nil
	}
	return s.frames.Pos(s.next)
}
