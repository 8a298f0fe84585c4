package emulate

import (
	"time"

	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/codec"
)

// layerEncoders returns an encoder for each simulcast layer, all of the same video.
func layerEncoders(s *sim.Scenario, seed uint64) []codec.Encoder {
	encoders := make([]codec.Encoder, len(s.Simulcast.Heights))
	for layer := range encoders {
		encoders[layer].Reset(s.Video.Config, seed)
		encoders[layer].SetHeight(s.Simulcast.Heights[layer])
	}
	return encoders
}

// clientSource encodes the layers of the estimator's plan, each on its own stream. The viewer sees the highest.
type clientSource struct {
	encoders []codec.Encoder
	viewed   int // the highest layer of the last frame
}

func (s *clientSource) encode(req *request) (parts []part) {
	if req.Skip {
		return nil
	}
	for layer := 0; layer <= req.Layer; layer++ {
		starts := layer > s.viewed
		joined := layer == req.Layer && layer != s.viewed // by the viewer
		f := s.encoders[layer].Encode(codec.Request{Index: req.tick, Rate: req.LayerRates[layer], Key: req.key || starts || joined})
		for _, p := range partsOf(f) {
			p.stream = layer
			p.hidden = layer < req.Layer
			parts = append(parts, p)
		}
	}
	s.viewed = req.Layer
	req.key = false
	return parts
}

// forwardedSource is an SFU. It moves to the layer of the estimator's plan when the publisher's keyframe for that comes.
type forwardedSource struct {
	*sim.Simulcast
	publisher []codec.Encoder
	layer     int         // being forwarded
	gap       bool        // a frame was left out, so the viewer can use nothing before a keyframe
	awaited   *awaitedKey // or nil
}

type awaitedKey struct {
	layer int
	due   time.Duration
}

func (s *forwardedSource) encode(req *request) []part {
	if req.Skip {
		s.gap = true
		return nil
	}
	s.askPublisher(req)
	key := s.awaited != nil && req.now >= s.awaited.due
	if key {
		s.layer = s.awaited.layer
		s.awaited = nil
		s.gap = false
		req.key = false
	}
	if s.gap {
		return nil
	}
	return partsOf(s.publisher[s.layer].Encode(codec.Request{Index: req.tick, Rate: s.Rates[s.layer], Key: key}))
}

// askPublisher asks for the keyframe that is needed, unless that is on its way.
func (s *forwardedSource) askPublisher(req *request) {
	needed := req.Layer != s.layer || req.key || s.gap
	switch {
	case !needed:
		s.awaited = nil
	case req.tick == 0: // every layer starts with one
		s.awaited = &awaitedKey{layer: req.Layer}
	case s.awaited == nil || s.awaited.layer != req.Layer:
		s.awaited = &awaitedKey{layer: req.Layer, due: req.now + s.KeyframeWait}
	}
}
