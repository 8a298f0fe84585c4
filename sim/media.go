package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/sim/codec"
)

// strategy turns the camera's frames into frames of the sender's streams. It is asked once a frame.
type strategy interface {
	// encode queues what the camera's frame becomes, and reports whether there is anything.
	encode(s *source, now time.Duration, index int) bool
}

// media is a kind of video: its strategy, and what that needs of the rest of a flow.
type media struct {
	strategy
	streams    int
	background bool           // the second stream waits for what the first leaves of the target
	screen     *codec.Encoder // if the source may be idle, the encoder that knows when
	labels     *labelled      // if the frames of the main stream are messages that queues may drop
}

// mediaKinds holds a strategy of each kind, so that a flow reuses their memory.
type mediaKinds struct {
	plain     plainVideo
	dual      dualVideo
	layered   *layeredVideo
	client    *clientVideo
	forwarded *forwardedVideo
}

// choose starts the strategy that a scenario asks for.
func (k *mediaKinds) choose(s *Scenario, seed uint64) media {
	switch {
	case s.Video.IsLayered():
		k.layered = orNew(k.layered)
		k.layered.reset(s, seed)
		return media{strategy: k.layered, streams: 1, labels: &k.layered.labelled}
	case s.Video.IsDual():
		k.dual.reset(&s.Video, seed)
		return media{strategy: &k.dual, streams: 2, background: true}
	case s.Simulcast.Mode == SimulcastClient:
		k.client = orNew(k.client)
		k.client.reset(s, seed)
		k.client.top = 0
		return media{strategy: k.client, streams: len(s.Simulcast.Rates)}
	case s.Simulcast.Mode == SimulcastSFU:
		k.forwarded = orNew(k.forwarded)
		*k.forwarded = forwardedVideo{asked: -1}
		k.forwarded.reset(s, seed)
		return media{strategy: k.forwarded, streams: 1}
	}
	k.plain.encoder.Reset(s.Video.Config, seed)
	if s.Video.IsScreen() {
		return media{strategy: &k.plain, streams: 1, screen: &k.plain.encoder}
	}
	return media{strategy: &k.plain, streams: 1}
}

func orNew[T any](p *T) *T {
	if p == nil {
		return new(T)
	}
	return p
}

// plainVideo is one encoder on one stream.
type plainVideo struct{ encoder codec.Encoder }

func (v *plainVideo) encode(s *source, now time.Duration, index int) bool {
	if s.skips(now) {
		return false
	}
	var encoded codec.Frame
	if quality := s.scenario.Video.FixedQuality; quality > 0 {
		encoded = v.encoder.EncodeFixed(s.request(), quality)
	} else {
		encoded = v.encoder.Encode(s.request())
	}
	s.ledger.feedback.EncoderMax = v.encoder.MaxRate()
	if encoded.Size == 0 {
		return false
	}
	s.wantKey = false
	s.queue(now, index, &encoded)
	return true
}
