package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
)

const (
	// rtcpHeader is IPv4, UDP, a feedback message's fixed fields, and SRTCP's index and tag.
	rtcpHeader = 62
	// maxUnread bounds the messages and the NACKed packets that are kept while the return path is dead.
	maxUnread = 1 << 16
)

type messageKind uint8

const (
	report messageKind = iota
	nack
	keyframeRequest
)

// message is an RTCP packet from the receiver.
type message struct {
	kind     messageKind
	from, to int // a report's sequence numbers, or a NACK's positions in the session's list
	playback control.ReceiverReport
	passed   [maxLanes]int // a report's [stream.next]
}

// request names a media packet.
type request struct {
	media int
	lane  uint8
}

// post sends a message to the sender. A report takes a little over a byte for each packet, and a NACK at most four.
func (s *session) post(now time.Duration, kind messageKind, from, to int) *message {
	if s.messages.Len() == maxUnread {
		s.messages.Pop()
	}
	size := (to - from) * 5 / 4
	if kind == nack {
		size = (to - from) * 4
		s.nacks.PopN(max(s.nacks.Len()-maxUnread, 0))
	}
	s.back.reply(now, s.messages.End(), min(rtcpHeader+size, maxPacket))
	m := s.messages.Add()
	m.kind = kind
	m.from = from
	m.to = to
	return m
}
