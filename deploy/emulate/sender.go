package emulate

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/pion/webrtc/v4"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/deploy/pion"
)

// keyframeSpacing is the least time between the keyframe requests that libwebrtc honours.
const keyframeSpacing = 300 * time.Millisecond

// sender is the application that sends: a microphone, and a camera whose encoder follows the estimator.
type sender struct {
	*session
	microphone *webrtc.TrackLocalStaticRTP // or nil
	streams    []*packetiser
	source     source

	keyAsked atomic.Bool
	wantKey  bool
	lastKey  time.Duration // when a request was last honoured
}

func newSender(shared *session, seed uint64) *sender {
	tx := &sender{session: shared, source: newSource(shared, seed), wantKey: true, lastKey: -keyframeSpacing}
	for i := range shared.catalogues {
		tx.streams = append(tx.streams, &packetiser{catalogue: &shared.catalogues[i]})
	}
	return tx
}

// changeLimit lowers the maximum rate and raises it again, as video.limit says.
func (s *sender) changeLimit(ctx context.Context) {
	video := &s.scenario.Video
	limit := &video.Limit
	if limit.Bitrate == 0 || !s.sleepUntil(ctx, limit.At) {
		return
	}
	_ = s.estimator.SetMaxRate(min(max(limit.Bitrate, video.MinBitrate), video.MaxBitrate)) // both rates are in range
	if limit.Length > 0 && s.sleepUntil(ctx, limit.At+limit.Length) {
		_ = s.estimator.SetMaxRate(video.MaxBitrate)
	}
}

// sendVideo runs the camera until the call ends.
func (s *sender) sendVideo(ctx context.Context) {
	video := &s.scenario.Video
	for tick := 0; ; tick++ {
		captured := time.Duration(tick) * video.Interval()
		if !s.sleepUntil(ctx, captured+video.EncodeTime) {
			return
		}
		s.capture(tick, captured)
		for _, stream := range s.streams {
			if stream.write() != nil {
				return // the connection is closed
			}
		}
	}
}

// capture encodes the camera's frame, and leaves its packets with the streams.
func (s *sender) capture(tick int, captured time.Duration) {
	now := s.now()
	if s.keyAsked.Swap(false) && now-s.lastKey >= keyframeSpacing {
		s.wantKey = true
		s.lastKey = now
	}
	if plain, ok := s.source.(*plainSource); ok && !s.wantKey && plain.encoder.Idle(tick) {
		s.Lock()
		s.record.Idle(captured + s.scenario.Video.Interval())
		s.Unlock()
		return
	}
	req := request{Plan: s.plan(), tick: tick, now: now, key: s.wantKey}
	parts := s.source.encode(&req)
	s.wantKey = req.key
	s.packetise(parts, captured, &req)
	if len(parts) == 0 {
		return
	}
	var whole control.Frame
	for i := range parts {
		whole.Size += parts[i].Size
		whole.QP = parts[i].QP
		if parts[i].Index == 0 { // not a layer that refines another
			whole.Key = parts[i].Key
		}
	}
	s.estimator.Encoded(whole)
}

// plan returns the estimator's, with the parity that is really sent.
func (s *sender) plan() pion.Plan {
	plan := s.estimator.NextFrame()
	if plan.FEC.Ratio <= 0 {
		plan.FEC = control.Parity{Ratio: s.scenario.Sender.FEC, Frames: s.scenario.Sender.FECFrames}
	}
	if s.scenario.Video.IsLayered() || len(s.streams) > 1 {
		plan.FEC = control.Parity{}
	}
	return plan
}

// packetise counts a frame of the camera, and enters what it became in the catalogues.
func (s *sender) packetise(parts []part, captured time.Duration, req *request) {
	s.Lock()
	defer s.Unlock()
	for i := range parts {
		p := &parts[i]
		m := message{Layer: p.Layer, frame: s.record.FramesCaptured, captured: captured, encoded: req.now, last: i == len(parts)-1, hidden: p.hidden}
		s.streams[p.stream].add(m, p.header, req.FEC)
	}
	if len(parts) == 0 || parts[len(parts)-1].hidden {
		s.record.FramesSkipped++
	}
	s.record.FramesCaptured++
}
