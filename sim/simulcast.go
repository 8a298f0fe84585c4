package sim

import (
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/sending"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/units"
)

// Simulcast describes video that exists at several sizes.
type Simulcast struct {
	Mode         string        `yaml:"mode" oneof:"none client sfu" zero:"none" doc:"client: the sender encodes every layer that fits its target. sfu: it forwards one of the layers, which have fixed rates."`
	Rates        []units.Rate  `yaml:"rates" range:"10kbps..1Gbps" doc:"The video rate of each layer, from the lowest."`
	Heights      []int         `yaml:"heights" range:"90..4320" doc:"The height of each layer."`
	KeyframeWait time.Duration `yaml:"keyframe_wait" range:"0ms..10s" doc:"How long an SFU waits for a keyframe from the publisher, to switch layers or to answer a request."`
	Padding      bool          `yaml:"padding" doc:"Pad up to the target until the top layer is on, so that the controller learns whether the next layer fits. An SFU does not pad for a controller that probes."`
}

// The modes of [Simulcast] that send layers.
const (
	SimulcastClient = "client"
	SimulcastSFU    = "sfu"
)

// defaultSimulcast has the ladder of a 720p camera.
func defaultSimulcast() Simulcast {
	return Simulcast{
		Rates: []units.Rate{150 * units.Kbps, 500 * units.Kbps, 1700 * units.Kbps}, Heights: []int{180, 360, 720},
		KeyframeWait: 100 * time.Millisecond, Padding: true,
	}
}

// IsOn reports whether there are layers.
func (c *Simulcast) IsOn() bool { return c.Mode == SimulcastClient || c.Mode == SimulcastSFU }

func (c *Simulcast) validate(s *Scenario) error {
	switch video := &s.Video; {
	case !c.IsOn():
		return nil
	case len(c.Rates) == 0 || len(c.Rates) > maxLanes:
		return input.Errorf("simulcast.rates: there are %d layers; give from 1 to %d", len(c.Rates), maxLanes)
	case len(c.Heights) != len(c.Rates):
		return input.Errorf("simulcast.heights: there are %d heights for %d rates; give one for each", len(c.Heights), len(c.Rates))
	case !slices.IsSorted(c.Rates):
		return input.Errorf("simulcast.rates: %v do not rise; list the lowest layer first", c.Rates)
	case !slices.IsSorted(c.Heights):
		return input.Errorf("simulcast.heights: %v do not rise; list the lowest layer first", c.Heights)
	case video.DisplayHeight() > 0 && slices.Max(c.Heights) > video.DisplayHeight():
		return input.Errorf("simulcast.heights: %d is above the source's %d lines; lower it, or raise video.height", slices.Max(c.Heights), video.DisplayHeight())
	case video.Codec != "h264" || video.IsDual() || video.FixedQuality > 0:
		return input.Errorf("simulcast.mode: layers need video.codec h264, without pseudo-dual keyframes or video.fixed_quality; change those, or set it to none")
	case c.Mode == SimulcastClient && s.Sender.FEC > 0:
		return input.Errorf("sender.fec: a simulcast client sends no parity; set it to 0, or change simulcast.mode")
	}
	return nil
}

// ladder is an encoder for each layer, all of the same video.
type ladder struct {
	allocator sending.Allocator
	encoders  [maxLanes]codec.Encoder
}

func (l *ladder) reset(s *Scenario, seed uint64) {
	l.allocator = sending.Allocator{Rates: s.Simulcast.Rates, Pads: s.Simulcast.Padding}
	for i, height := range s.Simulcast.Heights {
		l.encoders[i].Reset(s.Video.Config, seed)
		l.encoders[i].SetHeight(height)
	}
}

// clientVideo sends every layer that fits, each on its own stream. The viewer sees the highest, as
// one would whose own link from the SFU is ample.
type clientVideo struct {
	ladder
	top int // the highest layer of the last frame
}

func (v *clientVideo) encode(s *source, now time.Duration, index int) bool {
	if s.skips(now) {
		return false
	}
	var rates [maxLanes]units.Rate
	top := v.allocator.Divide(rates[:], s.core, s.core.EncoderRate(s.audio.rate, 0))
	var whole, encoded codec.Frame
	for layer := range top + 1 {
		// A layer that starts needs a keyframe, and so does the one that the viewer moves down to.
		key := s.wantKey || layer > v.top || layer == top && top < v.top
		encoded = v.encoders[layer].Encode(codec.Request{Index: s.tick, Rate: rates[layer], Key: key})
		if encoded.Size == 0 {
			continue
		}
		s.streams[layer].forget()
		s.queueOn(&s.streams[layer], now, index, &encoded).hidden = layer < top
		whole.Size += encoded.Size
		whole.QP = encoded.QP
		whole.Key = encoded.Key
	}
	v.top = top
	s.wantKey = false
	if whole.Size > 0 {
		s.ledger.encoded(&whole, now-s.scenario.Video.EncodeTime, false)
	}
	return encoded.Size > 0
}

// forwardedVideo is an SFU's: the publisher encodes each layer at its fixed rate, and one of them is sent on.
// A switch, up or down, waits for a keyframe of the new layer, and the old one goes on until then.
type forwardedVideo struct {
	ladder
	layer  int           // being forwarded
	asked  int           // the layer whose keyframe is on its way, or -1
	keyDue time.Duration // when that comes
	broken bool          // a frame was dropped, so those that follow it are of no use
}

func (v *forwardedVideo) encode(s *source, now time.Duration, index int) bool {
	wanted := v.allocator.Select(s.core, s.core.EncoderRate(s.audio.rate, s.core.Parity.Ratio))
	if s.blocked(now) {
		v.broken = true
		return false
	}
	switch {
	case wanted == v.layer && !s.wantKey && !v.broken:
		v.asked = -1
	case s.tick == 0:
		v.asked = wanted // the call's first frame is a keyframe anyway
	case wanted != v.asked:
		v.asked = wanted
		v.keyDue = now + s.scenario.Simulcast.KeyframeWait
	}
	key := v.asked >= 0 && now >= v.keyDue
	if key {
		v.layer = v.asked
		v.asked = -1
		v.broken = false
		s.wantKey = false
	}
	if v.broken {
		return false
	}
	encoded := v.encoders[v.layer].Encode(codec.Request{Index: s.tick, Rate: v.allocator.Rates[v.layer], Key: key})
	if encoded.Size == 0 {
		return false
	}
	s.queue(now, index, &encoded)
	return true
}
