package emulate

import (
	"time"

	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/octopus"
	"github.com/rtcgym/rtcgym/units"
)

const (
	maxPayload  = 1180 // as libwebrtc's
	maxDatagram = 1500
	// A payload is zeros, and ends with its packet's position in the catalogue.
	minPayload = 4
	// octopusExtension is the ID of the RTP header extension that holds an [octopus.Header], where a
	// router can read it without SRTP's keys.
	octopusExtension = 14

	// RTP's payload types.
	videoType = 96
	rtxType   = 97
	audioType = 111
)

// keyframeStart opens a keyframe's first payload, for the pacer to see: VP8's descriptor, frame tag and start code.
const keyframeStart = "\x10\x00\x00\x00\x9d\x01\x2a"

// catalogue stands for the contents of one stream's payloads. The receiver looks up only packets that it got.
type catalogue struct {
	ssrc, rtxSSRC uint32
	pieces        []piece
	messages      []message
	blocks        []block
	onWire        int // the position of the newest piece that has left the pacer
}

// piece is a packet of a message, or of a block's parity.
type piece struct {
	message, block int // or -1
	received       bool
	sent           time.Duration // when it first left the pacer
}

// message is a frame, or a layer of one.
type message struct {
	codec.Layer
	frame             int // the camera's
	captured, encoded time.Duration
	last              bool // of its frame
	hidden            bool // the viewer is to see a higher simulcast layer of the same picture
	missing           int  // packets
	decoded, resent   bool
	sent, arrived     time.Duration // its newest packet
}

// block is a run of pieces under an ideal erasure code.
type block struct {
	first, end int
	lacking    int
}

// hasType reports whether a datagram is RTP of a payload type.
func hasType(datagram []byte, payloadType byte) bool {
	return len(datagram) >= 12 && datagram[0]>>6 == 2 && datagram[1]&0x7F == payloadType
}

func readHeader(datagram []byte) (octopus.Header, bool) {
	var h rtp.Header
	if !hasType(datagram, videoType) {
		return octopus.Header{}, false
	}
	if _, err := h.Unmarshal(datagram); err != nil {
		return octopus.Header{}, false
	}
	return headerOf(&h)
}

func headerOf(h *rtp.Header) (octopus.Header, bool) {
	if b := h.GetExtension(octopusExtension); len(b) == octopus.HeaderSize {
		return octopus.Unmarshal([octopus.HeaderSize]byte(b)), true
	}
	return octopus.Header{}, false
}

// bufferFilter applies Octopus's rules in the sender's pacer.
type bufferFilter struct{ table octopus.Table }

func (f *bufferFilter) Enqueue(h *rtp.Header) {
	if header, ok := headerOf(h); ok {
		f.table.Enqueue(&header)
	}
}

func (f *bufferFilter) Drop(h *rtp.Header, waited time.Duration, rate units.Rate) bool {
	header, ok := headerOf(h)
	return ok && f.table.Dequeue(&header, waited, rate)
}
