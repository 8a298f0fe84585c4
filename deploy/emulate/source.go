package emulate

import (
	"time"

	"github.com/rtcgym/rtcgym/deploy/pion"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/octopus"
)

// layeredShare is what is left of a full packet after its headers, with Octopus's.
const layeredShare = 0.93

// source is a kind of video.
type source interface {
	// encode returns what the camera's frame becomes, which may be nothing.
	encode(*request) []part
}

// request asks a source for a frame.
type request struct {
	pion.Plan
	tick int // of the camera, which also counts the frames at which the source was idle
	now  time.Duration
	key  bool // the receiver wants a keyframe; the source clears this once it has seen to that
}

// part is an encoded frame, or a layer of one.
type part struct {
	codec.Layer
	stream int
	hidden bool            // see [message]
	header *octopus.Header // of layered video
}

// partsOf returns the part for a frame that refers to the one before it, or none if the encoder dropped it.
func partsOf(f codec.Frame) []part {
	switch {
	case f.Size == 0:
		return nil
	case f.Key:
		return []part{{Layer: codec.Layer{Frame: f}}}
	}
	return []part{{Layer: codec.Layer{Frame: f, Refs: [2]int{1}}}}
}

func newSource(shared *session, seed uint64) source {
	s := shared.scenario
	switch {
	case s.Video.IsLayered():
		layered := &layeredSource{session: shared}
		layered.encoder.Reset(s.Video.Config, seed)
		return layered
	case s.Simulcast.Mode == sim.SimulcastClient:
		return &clientSource{encoders: layerEncoders(s, seed)}
	case s.Simulcast.Mode == sim.SimulcastSFU:
		return &forwardedSource{Simulcast: &s.Simulcast, publisher: layerEncoders(s, seed)}
	}
	plain := &plainSource{session: shared}
	plain.encoder.Reset(s.Video.Config, seed)
	return plain
}

// plainSource is one encoder.
type plainSource struct {
	*session
	encoder codec.Encoder
}

func (s *plainSource) encode(req *request) []part {
	if req.Skip {
		return nil
	}
	ask := codec.Request{Index: req.tick, Rate: req.Rate.Scale(1 / (1 + req.FEC.Ratio)), Budget: req.Budget, Key: req.key}
	var f codec.Frame
	if quality := s.scenario.Video.FixedQuality; quality > 0 {
		f = s.encoder.EncodeFixed(ask, quality)
	} else {
		f = s.encoder.Encode(ask)
	}
	s.estimator.SetEncoderMax(s.encoder.MaxRate())
	if f.Size > 0 {
		req.key = false
	}
	return partsOf(f)
}

// layeredSource is video whose layers queues may drop.
type layeredSource struct {
	*session
	encoder codec.Layered
	frames  int // encoded
}

func (s *layeredSource) encode(req *request) (parts []part) {
	if s.estimator.Stats().QueueDelay > s.scenario.Sender.MaxQueue || req.Budget == 1 {
		return nil
	}
	for _, layer := range s.encoder.Encode(req.tick, req.Estimate.Scale(layeredShare)) {
		h := s.scenario.Messages.Header(&s.scenario.Video.Config, s.frames, s.encoder.Layers(), &layer)
		h.Bitrate = h.Bitrate.Scale(1 / layeredShare)
		parts = append(parts, part{Layer: layer, header: &h})
	}
	if len(parts) > 0 {
		s.frames++
	}
	return parts
}
