package pion

import (
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/pion/rtp/codecs"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

var vp8Key = slices.Concat([]byte{0x10, 0x10, 0x02, 0x00, 0x9d, 0x01, 0x2a}, payload[7:])

func TestAKeyframeOvertakesItsStreamsQueueButNotAnotherKeyframe(t *testing.T) {
	b := newBench(&witness{decision: control.Decision{Pacing: 800 * units.Kbps}}, Config{})
	other := newStream(&videoInfo, nil)
	write := func(s *stream, seq uint16, data []byte) {
		b.enqueue(b.now, s, &rtp.Header{SSRC: 1, SequenceNumber: seq, Timestamp: uint32(seq)}, data, nil)
	}
	resend := func(seq uint16) {
		b.enqueue(b.now, b.video, &rtp.Header{SSRC: 2}, binary.BigEndian.AppendUint16(nil, seq), nil)
	}
	write(b.video, 65_535, payload)
	write(other, 50, payload)
	write(b.video, 0, payload)
	resend(65_000)
	write(b.video, 1, vp8Key)
	resend(0) // which the receiver has missed
	resend(65_001)
	write(b.video, 2, payload)
	write(b.video, 3, vp8Key)

	var sent []uint16
	b.run(time.Second, func(p *packet) { sent = append(sent, p.stream.original(&p.header, p.payload)) })
	if s := b.stats(b.now); !slices.Equal(sent, []uint16{65_001, 50, 1, 2, 3}) || s.Dropped != 3 || s.Queued != 0 {
		t.Errorf("sent %v, with %+v", sent, s)
	}
}

// Pion's payloaders cut the frames, each both short and long.
func TestKeyframesAreToldFromOtherFrames(t *testing.T) {
	const start = "\x00\x00\x00\x01"
	for mime, c := range map[string]struct {
		payloader  rtp.Payloader
		key, delta string
	}{
		"video/VP8":  {&codecs.VP8Payloader{EnablePictureID: true}, "\x10\x02\x00\x9d\x01\x2a", "\x11\x02\x00\x9d\x01\x2a"},
		"video/vp9":  {&codecs.VP9Payloader{}, "\x82\x49\x83\x42\x00\x77\xf0\x32\x34", "\x86\x00\x40\x92\xe1\x31\x42\x8c\xc0\x40"},
		"video/H264": {&codecs.H264Payloader{}, start + "\x67\x42\x1f" + start + "\x68\xce" + start + "\x65\x88", start + "\x41\x9a"},
		"video/H265": {&codecs.H265Payloader{}, start + "\x40\x01\x0c" + start + "\x26\x01\xaf", start + "\x02\x01\xd0"},
		"video/AV1":  {&codecs.AV1Payloader{}, "\x0a\x02\x01\x01\x30\x10", "\x30\x30"},
	} {
		for _, size := range []int{20, 5000} {
			for frame, want := range map[string]bool{c.key: true, c.delta: false} {
				packets := c.payloader.Payload(1200, append([]byte(frame), slices.Repeat([]byte{0x55}, size)...))
				if len(packets) == 0 || slices.ContainsFunc(packets, keyframeTest(mime)) != want {
					t.Errorf("%s: %d packets of %x and %d bytes more, want %v", mime, len(packets), frame, size, want)
				}
			}
		}
	}
}

func FuzzKeyframeTest(f *testing.F) {
	f.Add([]byte("\x18\x00\x01\x67\xff\xff\x65"))
	f.Add(vp8Key[:8])
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, mime := range []string{"video/VP8", "video/VP9", "video/H264", "video/H265", "video/AV1"} {
			if keyframeTest(mime)(data) && len(data) == 0 {
				t.Errorf("%s: an empty payload is a keyframe", mime)
			}
		}
	})
}
