package emulate

import (
	"context"
	"time"

	"github.com/pion/rtp"
)

const audioClockRate = 48_000

func audioTimestamp(at time.Duration) uint32 { return uint32(at.Microseconds() * audioClockRate / 1e6) }

// sendAudio sends packets of one size until the call ends.
func (s *sender) sendAudio(ctx context.Context) {
	if s.microphone == nil {
		return
	}
	audio := &s.scenario.Audio
	p := rtp.Packet{Header: rtp.Header{Version: 2}, Payload: make([]byte, int(max(audio.Bitrate.Bytes(audio.Interval)+0.5, 1)))}
	for due := time.Duration(0); s.sleepUntil(ctx, due); due += audio.Interval {
		p.SequenceNumber++
		p.Timestamp = audioTimestamp(due)
		s.Lock()
		s.record.Audio.Sent++
		s.Unlock()
		if s.microphone.WriteRTP(&p) != nil {
			return // the connection is closed
		}
	}
}

// takeAudio counts a packet and its delay. The timestamp is on the call's clock.
func (r *receiver) takeAudio(now time.Duration, p *rtp.Packet) {
	r.record.Audio.Received++
	r.record.Audio.Delay += time.Duration(audioTimestamp(now)-p.Timestamp) * time.Second / audioClockRate
}
