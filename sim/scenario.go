package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/units"
)

// Scenario is everything about a call but its trace, its seed and its controller.
type Scenario struct {
	Network  Network  `yaml:"network"`
	Video    Video    `yaml:"video"`
	Messages Messages `yaml:"messages"`
	Audio    Audio    `yaml:"audio"`
	Sender   Sender   `yaml:"sender"`
	Receiver Receiver `yaml:"receiver"`
	Cross    Cross    `yaml:"cross"`

	// LateAfter is the age at which the metrics count a picture as late, or zero for
	// [metrics.DefaultDeadline]. It does not change the call. Configs set it from eval.deadline.
	LateAfter time.Duration

	Simulcast Simulcast `yaml:"simulcast"`
}

// Video describes the source and the limits that the application puts on its rate.
type Video struct {
	codec.Config `yaml:",inline"`
	MinBitrate   units.Rate    `yaml:"min_bitrate" range:"1kbps..1Gbps" doc:"Lowest target."`
	StartBitrate units.Rate    `yaml:"start_bitrate" range:"1kbps..1Gbps" doc:"Target at the start of a call, held within the two limits."`
	MaxBitrate   units.Rate    `yaml:"max_bitrate" range:"1kbps..1Gbps" doc:"Highest target."`
	EncodeTime   time.Duration `yaml:"encode_time" range:"0ms..1s" doc:"From capture until a frame's packets enter the pacer."`
	DecodeTime   time.Duration `yaml:"decode_time" range:"0ms..1s" doc:"The time that the decoder takes over a frame."`
	Deadline     time.Duration `yaml:"deadline" range:"1ms..10s" doc:"With nvc or layers, the longest that a frame waits for the rest after its first packet."`
	Limit        Limit         `yaml:"limit"`
}

// Audio describes a stream of constant rate beside the video.
type Audio struct {
	Bitrate  units.Rate    `yaml:"bitrate" range:"0bps..10Mbps" doc:"Without headers, and paid for out of the target; 0 for no audio."`
	Interval time.Duration `yaml:"interval" range:"2.5ms..120ms" doc:"Time between audio packets."`
}

// Sender describes the pacer and FEC.
type Sender struct {
	PacingFactor float64       `yaml:"pacing_factor" range:"1..100" doc:"Pacing rate over target, for a controller that sets no pacing rate."`
	Burst        time.Duration `yaml:"burst" range:"0ms..500ms" doc:"How far the pacer may run ahead of its rate."`
	MaxQueue     time.Duration `yaml:"max_queue" range:"10ms..60s" doc:"The pacer speeds up to empty its queue in this time; frames are dropped while a full window has held it for longer."`
	FEC          float64       `yaml:"fec" range:"0..4" doc:"Parity packets for each video packet, while the controller asks for none."`
	FECFrames    int           `yaml:"fec_frames" range:"1..64" doc:"Frames in one block of that FEC."`
	FECLast      bool          `yaml:"fec_last" doc:"Parity waits for all queued video, not only for its own block."`
	Padding      bool          `yaml:"padding" doc:"Fill an idle pacer with padding up to the target, unless the controller sizes each frame itself."`
	ClockTick    time.Duration `yaml:"clock_tick" range:"0ms..100ms" doc:"The controller hears of send times rounded down to this: 1ms as from libwebrtc, or 0s for exact ones."`
}

// Receiver describes feedback, repair and playout. A Feedback of zero is "auto".
type Receiver struct {
	Feedback        time.Duration `yaml:"feedback" range:"1ms..5s" zero:"auto" doc:"Time between transport feedback (TWCC) reports. auto: 100ms at first, then 50 to 250ms by the rate, as in libwebrtc."`
	NACK            bool          `yaml:"nack" doc:"Ask for lost packets again."`
	KeyframeTimeout time.Duration `yaml:"keyframe_timeout" range:"50ms..60s" doc:"Ask for a keyframe after this long without a decodable frame."`
	Playout         string        `yaml:"playout" oneof:"immediate adaptive" doc:"Show each frame once it is decoded, or hold it in WebRTC's adaptive jitter buffer."`
	MinPlayout      time.Duration `yaml:"min_playout" range:"0ms..10s" doc:"The least delay of the adaptive jitter buffer."`
	Clock           Clock         `yaml:"clock"`
}

// Default returns a call from a 720p camera at 30 frames a second, with libwebrtc's sender and receiver.
func Default() Scenario {
	camera := codec.Default()
	camera.Profile = codec.Camera()
	return Scenario{
		Network: defaultNetwork(),
		Video: Video{
			Config:     camera,
			MinBitrate: 50 * units.Kbps, StartBitrate: 300 * units.Kbps, MaxBitrate: 8 * units.Mbps,
			EncodeTime: 5 * time.Millisecond, DecodeTime: 3 * time.Millisecond, Deadline: 200 * time.Millisecond,
			Limit: Limit{At: 10 * time.Second},
		},
		Audio:     Audio{Interval: 20 * time.Millisecond},
		Sender:    Sender{PacingFactor: 1.1, Burst: 40 * time.Millisecond, MaxQueue: 2 * time.Second, FECFrames: 1},
		Receiver:  Receiver{NACK: true, KeyframeTimeout: 3 * time.Second, Playout: "immediate", Clock: Clock{StepAt: 10 * time.Second, Error: -time.Second}},
		Simulcast: defaultSimulcast(),
		Cross:     defaultCross(),
	}
}

// Validate returns an error that names the first key whose value cannot be simulated.
func (s *Scenario) Validate() error {
	if err := schema.Check(s); err != nil {
		return err
	}
	if v := &s.Video; v.MinBitrate > v.MaxBitrate {
		return input.Errorf("video.max_bitrate: %v is below video.min_bitrate, %v; raise the one or lower the other", v.MaxBitrate, v.MinBitrate)
	}
	if v := &s.Video; v.DecodeTime >= v.Interval() {
		return input.Errorf("video.decode_time: at %v the decoder cannot keep up with %g frames a second; lower it", v.DecodeTime, v.FPS)
	}
	if s.Video.IsLayered() && s.Sender.FEC > 0 {
		return input.Errorf("sender.fec: %s is sent without repair; set it to 0, or change video.codec", s.Video.Codec)
	}
	if a := &s.Audio; a.Bitrate.Bytes(a.Interval) > maxPayload {
		return input.Errorf("audio.bitrate: %v of %v does not fit in a packet; lower it or audio.interval", a.Interval, a.Bitrate)
	}
	return firstError(s.Video.Validate(), s.Network.validate(), s.Cross.validate(), s.Simulcast.validate(s))
}
