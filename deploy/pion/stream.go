package pion

import (
	"encoding/binary"
	"strings"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/internal/sending"
)

const transportWideURI = "http://www.ietf.org/id/draft-holmer-rmcat-transport-wide-cc-extensions-01"

// resendWindow is how far back a sequence number counts as a retransmission on a stream without RTX:
// pion's default history. A number further back is a new track's.
const resendWindow = 1024

// packet is an RTP packet in the pacer.
type packet struct {
	header     rtp.Header
	payload    []byte
	attributes interceptor.Attributes
	stream     *stream
	kind       control.Kind
	probe      int16
	size       int // on the wire
	queued     time.Duration
	number     [2]byte // the transport-wide one
}

// stream is one of the sender's tracks, with its retransmissions and FEC.
type stream struct {
	info      interceptor.StreamInfo
	writer    interceptor.RTPWriter
	audio     bool
	extension uint8 // the ID of the transport-wide number, or zero

	newest    uint16 // of the sequence numbers written
	written   bool
	timestamp uint32 // of that packet
	rtxSeq    uint16 // retransmissions are numbered here, since padding goes between them

	resent ring.Queue[resend] // the newest retransmissions that have left

	keyframes
}

type resend struct {
	seq uint16
	at  time.Duration
}

func newStream(info *interceptor.StreamInfo, writer interceptor.RTPWriter) *stream {
	s := &stream{info: *info, writer: writer, audio: strings.HasPrefix(strings.ToLower(info.MimeType), "audio/")}
	s.isKeyframe = keyframeTest(info.MimeType)
	for _, e := range info.RTPHeaderExtensions {
		if e.URI == transportWideURI {
			s.extension = uint8(e.ID)
		}
	}
	return s
}

func (s *stream) isRTX(h *rtp.Header) bool {
	return s.info.SSRCRetransmission != 0 && h.SSRC == s.info.SSRCRetransmission
}

func (s *stream) kind(h *rtp.Header) control.Kind {
	switch {
	case s.audio:
		return control.Audio
	case s.info.SSRCForwardErrorCorrection != 0 && h.SSRC == s.info.SSRCForwardErrorCorrection:
		return control.FEC
	case s.isRTX(h), s.info.SSRCRetransmission == 0 && s.written && s.newest-h.SequenceNumber < resendWindow:
		return control.Retransmission
	}
	s.newest, s.written = h.SequenceNumber, true
	s.timestamp = h.Timestamp
	if s.wasFlushed(h.SequenceNumber) { // the numbers have come round
		s.flushedCount = 0
	}
	return control.Video
}

// original returns the sequence number that a retransmission stands for.
func (s *stream) original(h *rtp.Header, payload []byte) uint16 {
	if s.isRTX(h) && len(payload) >= 2 {
		return binary.BigEndian.Uint16(payload)
	}
	return h.SequenceNumber
}

func (s *stream) noteResent(now time.Duration, p *packet) {
	if s.resent.Len() == resendWindow {
		s.resent.Pop()
	}
	s.resent.Push(resend{s.original(&p.header, p.payload), now})
}

// resentSince reports whether a packet has left again after the given time. Pion's responder counts
// from when it entered the pacer, and so would answer a NACK that crossed it on the way.
func (s *stream) resentSince(since time.Duration, seq uint16) bool {
	for i := s.resent.Len() - 1; i >= 0 && s.resent.At(i).at > since; i-- {
		if s.resent.At(i).seq == seq {
			return true
		}
	}
	return false
}

// reserve makes room for the transport-wide number. A header that cannot take it goes without.
func (s *stream) reserve(p *packet) {
	if s.extension != 0 {
		_ = p.header.SetExtension(s.extension, p.number[:])
	}
}

// stamp numbers a packet as it leaves.
func (s *stream) stamp(p *packet, number uint16) {
	binary.BigEndian.PutUint16(p.number[:], number)
	s.reserve(p)
	if s.isRTX(&p.header) {
		p.header.SequenceNumber = s.rtxSeq
		s.rtxSeq++
	}
}

// padPlain makes p a packet of nothing but padding, which can only go on the stream of retransmissions.
func (s *stream) padPlain(p *packet) {
	s.startPadding(p, s.timestamp)
	p.header.Padding = true
	p.header.PaddingSize = sending.PlainPadding
}

// padWithCopy makes p a needless retransmission of a video packet, which is how libwebrtc pads faster.
func (s *stream) padWithCopy(p, video *packet) {
	s.startPadding(p, video.header.Timestamp)
	p.header.Marker = video.header.Marker
	p.payload = append(binary.BigEndian.AppendUint16(p.payload, video.header.SequenceNumber), video.payload...)
}

func (s *stream) startPadding(p *packet, timestamp uint32) {
	p.header = rtp.Header{Version: 2, PayloadType: s.info.PayloadTypeRetransmission, SSRC: s.info.SSRCRetransmission, Timestamp: timestamp}
	p.stream, p.kind = s, control.Padding
	p.attributes, p.payload = nil, p.payload[:0]
	s.reserve(p)
}
