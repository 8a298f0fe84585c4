package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// keyframeSpacing is the least time between the keyframe requests that libwebrtc honours.
	keyframeSpacing = 300 * time.Millisecond
	// repairMemory is the time, in seconds, over which the rate of repair traffic is averaged.
	repairMemory = 1.0
	// maxRepairShare is the most of the target that libwebrtc takes from the encoder for repair.
	maxRepairShare = 0.5
	// A loss-tolerant frame is spread over at least tolerantPackets packets, so that one loss takes
	// only a part of it, as long as each then holds minTolerant bytes.
	tolerantPackets = 5
	minTolerant     = 100
)

// source is the camera and the encoder.
type source struct {
	encoder codec.Encoder
	dual    *codec.Dual   // or nil
	due     time.Duration // when the next frame leaves the encoder
	target  units.Rate
	skip    float64 // the share of frames to skip
	owed    float64 // frames to skip, accumulated
	window  int     // see [control.Decision.FrameWindow]
	spread  int     // the least number of packets in a frame

	pauseFrom, pauseUntil time.Duration

	wantKey    bool
	keyAsked   time.Duration
	repairSent int     // bytes since the last frame
	repair     float64 // bytes a frame, on average
}

func (s *source) reset(v *Video, seed uint64) {
	*s = source{encoder: s.encoder, due: v.EncodeTime, wantKey: true, keyAsked: -keyframeSpacing, spread: 1}
	if v.Tolerant() {
		s.spread = tolerantPackets
	}
	s.encoder.Reset(v.Config, seed)
	if v.IsDual() {
		s.dual = codec.NewDual(v.Config)
	}
}

func (s *source) paused(now time.Duration) bool { return now < s.pauseUntil && now >= s.pauseFrom }

func (s *source) requestKeyframe(now time.Duration) {
	if now-s.keyAsked >= keyframeSpacing {
		s.wantKey, s.keyAsked = true, now
	}
}

// capture encodes the frame that is due and hands its packets to the pacer, or skips it.
func (f *flow) capture() {
	s, video := &f.source, &f.scenario.Video
	now, index := s.due, f.record.FramesCaptured
	f.record.FramesCaptured++
	s.due += f.setup.FrameInterval
	s.repair += (float64(s.repairSent) - s.repair) / (repairMemory * video.FPS)
	s.repairSent = 0

	skip := f.queuePausesEncoder(now) || s.paused(now)
	if f.layers != nil {
		skip = skip || s.window > 0 && f.ledger.inFlight+f.pacer.queued >= s.window
	}
	if f.layers != nil && !skip {
		f.captureLayers(now, index)
		return
	}
	if s.owed += s.skip; s.owed >= 1-1e-9 {
		s.owed, skip = s.owed-1, true
	}
	if skip {
		f.record.FramesSkipped++
		return
	}

	req := codec.Request{Index: index, Rate: f.encoderRate(), Key: s.wantKey}
	if s.window > 0 {
		room := float64(s.window-f.ledger.inFlight-f.pacer.queued) / (1 + f.coder.Ratio)
		req.Budget = max(int(room*maxPayload/maxPacket), 1)
	}
	var out codec.Pair
	switch {
	case s.dual != nil:
		out = s.dual.Encode(&s.encoder, req, f.pacer.slowQueued == 0)
	case video.FixedQuality > 0:
		out.Main = s.encoder.EncodeFixed(req, video.FixedQuality)
	default:
		out.Main = s.encoder.Encode(req)
	}
	if out.Main.Size == 0 {
		f.record.FramesSkipped++
		return
	}
	s.wantKey = false
	captured, slow := now-video.EncodeTime, &f.streams[slowLane]
	if out.Main.Key {
		f.flush(now)
	}
	fr, bytes := f.streams[mainLane].add(&out.Main, index, captured, s.spread, 0)
	f.pacer.addVideo(now, bytes, fr.packets)
	f.ledger.encoded(&out.Main, captured, false)
	if out.Joins {
		fr.joins = slow.frames.End()
	}
	if out.Slow.Size > 0 {
		slow.forget()
		_, bytes = slow.add(&out.Slow, index, captured, 1, 0)
		f.pacer.slowQueued += bytes
		f.ledger.encoded(&out.Slow, captured, true)
	}
	if f.coder.Ratio > 0 || f.coder.frames > 0 {
		f.protect(now, fr)
	}
	f.resume(now)
}

// encoderRate returns what is left of the target after audio, repair traffic and headers.
func (f *flow) encoderRate() units.Rate {
	s, fps := &f.source, f.scenario.Video.FPS
	bytes := float64(max(s.target-f.audio.rate, s.target/4)) / (8 * fps)
	bytes -= min(s.repair, maxRepairShare*bytes)
	if ratio := f.coder.Ratio; ratio > 0 {
		bytes /= 1 + ratio
	}
	// Sizes scatter, so a frame's last packet is half full on average.
	packets := max(bytes*(1.0/maxPacket)+0.5, min(bytes*(1.0/(minTolerant+header)), float64(s.spread)), 1)
	return units.Rate(max(bytes-packets*header, bytes/4) * 8 * fps)
}
