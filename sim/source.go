package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/sending"
	"github.com/rtcgym/rtcgym/sim/codec"
)

const (
	// keyframeSpacing is the least time between the keyframe requests that libwebrtc honours.
	keyframeSpacing = 300 * time.Millisecond
	// tolerantPackets is the least number that a loss-tolerant frame is spread over, so that one loss takes only a part of it.
	tolerantPackets = 5
)

// source is the camera and the microphone. Its strategy does the encoding.
type source struct {
	*session
	core     *sending.Core
	pacer    *pacer
	strategy strategy
	screen   *codec.Encoder // or nil

	tick     int           // of the camera, which also counts the frames at which the source was idle
	due      time.Duration // when the next frame leaves the encoder
	interval time.Duration
	audio    audio

	pauseFrom, pauseUntil time.Duration

	wantKey  bool
	keyAsked time.Duration
}

func (s *source) reset(p *pacer, m media) {
	video := &p.scenario.Video
	*s = source{
		session: p.session, core: p.core, pacer: p, strategy: m.strategy, screen: m.screen,
		due: video.EncodeTime, interval: video.Interval(), audio: newAudio(&p.scenario.Audio),
		wantKey: true, keyAsked: -keyframeSpacing,
	}
}

func (s *source) paused(now time.Duration) bool { return now < s.pauseUntil && now >= s.pauseFrom }

func (s *source) requestKeyframe(now time.Duration) {
	if now-s.keyAsked >= keyframeSpacing {
		s.wantKey = true
		s.keyAsked = now
	}
}

// sendAudio sends the audio packet that is due.
func (s *source) sendAudio() {
	if !s.paused(s.audio.due) {
		s.pacer.transmit(sending.Idle, s.audio.due, control.Audio, request{}, s.audio.size)
		s.record.Audio.Sent++
	}
	s.audio.due += s.scenario.Audio.Interval
}

// capture hands the frame that is due to the strategy.
func (s *source) capture() {
	s.streams[mainLane].forget()
	s.ledger.forget()
	now := s.due
	s.due += s.interval
	s.core.Repair.Tick(s.core.FPS)
	if s.screen != nil && !s.wantKey && s.screen.Idle(s.tick) {
		s.record.Idle(s.due - s.scenario.Video.EncodeTime)
	} else {
		if !s.strategy.encode(s, now, s.record.FramesCaptured) {
			s.record.FramesSkipped++
		}
		s.record.FramesCaptured++
	}
	s.tick++
	s.core.Pacer.Sync(now)
}

// blocked reports whether a pause or the pacer's queue keeps the encoder from running.
func (s *source) blocked(now time.Duration) bool {
	if s.core.Pacer.Queued() > 0 && s.core.Pacer.PausesEncoder(s.ledger.inFlight, s.pacer.oldestWait(now)) {
		return true
	}
	return s.paused(now)
}

// skips reports whether the frame is blocked, or is one that the controller wants skipped.
func (s *source) skips(now time.Duration) bool { return s.core.SkipsFrame() || s.blocked(now) }

// request returns what an encoder that has the whole target is to make of the frame.
func (s *source) request() codec.Request {
	parity := s.core.Parity.Ratio
	return codec.Request{
		Index: s.tick, Key: s.wantKey,
		Rate: s.core.EncoderRate(s.audio.rate, parity), Budget: s.core.FrameBudget(s.ledger.inFlight, parity),
	}
}

// queue sends a frame on the main stream, with its parity, and tells the controller of it.
func (s *source) queue(now time.Duration, index int, encoded *codec.Frame) *frame {
	fr := s.queueOn(&s.streams[mainLane], now, index, encoded)
	s.ledger.encoded(encoded, fr.captured, false)
	if fec := &s.pacer.fec; s.core.Parity.Ratio > 0 || fec.frames > 0 {
		fec.protect(now, fr)
	}
	return fr
}

func (s *source) queueOn(to *stream, now time.Duration, index int, encoded *codec.Frame) *frame {
	if encoded.Key {
		s.pacer.flush(now, to)
	}
	fr, bytes := to.add(encoded, index, now-s.scenario.Video.EncodeTime, s.core.MinPackets, 0)
	s.pacer.addVideo(now, bytes, fr.packets)
	return fr
}
