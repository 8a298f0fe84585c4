package pion

import (
	"encoding/binary"
	"strings"

	"github.com/pion/rtp/codecs"
	"github.com/pion/webrtc/v4"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
)

// keyframes is what a stream knows of its keyframes, and of the packets that they overtook.
type keyframes struct {
	isKeyframe   func(payload []byte) bool // true for at least one packet near the start of each
	keyTimestamp uint32
	hadKeyframe  bool

	// The packets have their sequence numbers already, so the receiver will ask for them.
	flushedFirst uint16
	flushedCount int
}

// wasFlushed reports whether the newest flush dropped a packet.
func (s *stream) wasFlushed(seq uint16) bool { return int(seq-s.flushedFirst) < s.flushedCount }

// flush makes way for a keyframe: it drops the stream's older video, FEC and retransmissions from
// the queue. As in libwebrtc, it leaves them if an earlier keyframe is among them.
func (p *pacer) flush(s *stream, timestamp uint32) {
	earlier, hadOne := s.keyTimestamp, s.hadKeyframe
	s.keyTimestamp, s.hadKeyframe = timestamp, true
	if hadOne && (earlier == timestamp || p.holdsFrame(s, earlier)) {
		return
	}
	s.flushedCount = 0
	for _, q := range [...]*ring.Queue[*packet]{&p.resends, &p.video} {
		for range q.Len() {
			old := *q.Front()
			if old.stream != s || old.header.Timestamp == timestamp {
				q.Pop()
				q.Push(old)
				continue
			}
			p.pop(q)
			p.dropped++
			if old.kind == control.Video {
				s.noteFlushed(old.header.SequenceNumber)
			}
		}
	}
}

func (s *stream) noteFlushed(seq uint16) {
	if s.flushedCount == 0 {
		s.flushedFirst = seq
	}
	s.flushedCount = int(seq-s.flushedFirst) + 1
}

func (p *pacer) holdsFrame(s *stream, timestamp uint32) bool {
	for i := range p.video.Len() {
		if queued := *p.video.At(i); queued.stream == s && queued.header.Timestamp == timestamp {
			return true
		}
	}
	return false
}

// keyframeTest returns how to tell a keyframe from a codec's payloads. For an unknown codec nothing is one.
func keyframeTest(mimeType string) func([]byte) bool {
	for name, test := range map[string]func([]byte) bool{
		webrtc.MimeTypeVP8: isVP8Keyframe, webrtc.MimeTypeVP9: isVP9Keyframe, webrtc.MimeTypeAV1: isAV1Keyframe,
		webrtc.MimeTypeH264: isH264Keyframe, webrtc.MimeTypeH265: isH265Keyframe,
	} {
		if strings.EqualFold(mimeType, name) {
			return test
		}
	}
	return func([]byte) bool { return false }
}

// isVP8Keyframe looks for the frame tag and the start code of RFC 6386, section 9.1.
func isVP8Keyframe(payload []byte) bool {
	var p codecs.VP8Packet
	frame, err := p.Unmarshal(payload)
	return err == nil && p.S == 1 && p.PID == 0 && len(frame) >= 6 && frame[0]&1 == 0 && string(frame[3:6]) == "\x9d\x01\x2a"
}

// isVP9Keyframe looks for the start of a lowest spatial layer that is predicted from no other picture.
func isVP9Keyframe(payload []byte) bool {
	const predicted, begins = 0x40, 0x08
	if len(payload) == 0 || payload[0]&(predicted|begins) != begins {
		return false
	}
	var p codecs.VP9Packet
	_, err := p.Unmarshal(payload)
	return err == nil && p.SID == 0
}

// isAV1Keyframe reads the aggregation header's N bit: a new coded video sequence starts.
func isAV1Keyframe(payload []byte) bool { return len(payload) > 0 && payload[0]&0x08 != 0 }

// isH264Keyframe looks for an IDR slice, alone, in a STAP-A or in an FU-A (RFC 6184).
func isH264Keyframe(payload []byte) bool {
	const idr, aggregate, fragment = 5, 24, 28
	if len(payload) < 2 {
		return false
	}
	switch payload[0] & 0x1f {
	case aggregate:
		return anyUnit(payload[1:], func(header byte) bool { return header&0x1f == idr })
	case fragment:
		return payload[1]&0x1f == idr
	}
	return payload[0]&0x1f == idr
}

// isH265Keyframe looks for an IDR slice, alone, in an aggregation packet or in a fragment (RFC 7798).
func isH265Keyframe(payload []byte) bool {
	const aggregate, fragment = 48, 49
	isIDR := func(kind byte) bool { return kind&0x3f == 19 || kind&0x3f == 20 }
	if len(payload) < 3 {
		return false
	}
	switch payload[0] >> 1 & 0x3f {
	case aggregate:
		return anyUnit(payload[2:], func(header byte) bool { return isIDR(header >> 1) })
	case fragment:
		return isIDR(payload[2])
	}
	return isIDR(payload[0] >> 1)
}

// anyUnit tests the first byte of each NAL unit in a list, in which each follows its 16-bit size.
func anyUnit(units []byte, test func(header byte) bool) bool {
	for len(units) > 2 {
		if test(units[2]) {
			return true
		}
		units = units[min(2+int(binary.BigEndian.Uint16(units)), len(units)):]
	}
	return false
}
