package control

import (
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// Feedback is what the sender has learned since the last update.
type Feedback struct {
	Now time.Duration
	// Packets are the packets that this report settles, in the order that they were sent. Each
	// packet is reported at most once. The slice is empty when a timer caused the update.
	Packets []Packet
	// Frames are the frames that were encoded since the last update.
	Frames []Frame

	SentBytes   int64         // since the start of the call
	SentPackets int64         // since the start of the call; also the next sequence number
	LastSent    time.Duration // when the newest packet left
	InFlight    int           // bytes sent and not yet reported
	Unacked     time.Duration // how long ago the oldest packet in flight left, or zero
	Queued      int           // bytes waiting in the pacer
	QueueDelay  time.Duration // how long the oldest of them has waited
	// SlowShare is the part of the target that is set aside for slow frames, or zero while none are being sent.
	SlowShare float64

	Receiver ReceiverReport // the newest that has arrived

	// Reordered are packets that an earlier report gave as lost, and this one as received. They come only with Packets.
	Reordered []Packet
	// MaxRate, if not zero, is the application's limit now, in the place of [Setup.MaxRate]. A change causes an update.
	MaxRate units.Rate
	// EncoderMax, if not zero, is the most that the encoder can use at its present size.
	EncoderMax units.Rate
}

// Packet is the fate of one packet.
type Packet struct {
	Seq  int64         // transport-wide, from zero, without wrapping
	Sent time.Duration // on the sender's clock
	// Arrived is on the receiver's clock, whose offset from the sender's is unknown: only
	// differences between arrivals mean anything. It is not set for a lost packet.
	Arrived time.Duration
	Size    int32
	Probe   int16 // the ID of the probe that it belongs to, or zero
	Kind    Kind
	Lost    bool
}

// Kind says what a packet carries.
type Kind uint8

// The kinds of packet.
const (
	Video Kind = iota
	Retransmission
	Padding
	FEC
	Audio
)

// Frame is one output of the sender's encoder.
type Frame struct {
	Captured time.Duration
	Size     int // bytes of video, without headers
	QP       float64
	Key      bool
	Slow     bool // it is a second copy of its picture, which serves as a reference and waits for all other video
}

// ReceiverReport is the receiver's account of playback since the start of the call.
type ReceiverReport struct {
	FramesShown      int
	FrameDelay       time.Duration // from capture to display, of the newest frame shown
	Stalled          time.Duration // total time in stalls, with the one in progress
	KeyframeRequests int
}
