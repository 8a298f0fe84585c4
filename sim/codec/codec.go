// Package codec models a video encoder and decoder: how large each frame is, and how good it looks.
package codec

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/units"
)

// Config describes the camera and the encoder.
type Config struct {
	Profile          Clip           `yaml:"profile" path:"true" doc:"The video: the statistical models camera, screen and game; a replay of talking, busy, still or a file from 'rtcgym profile'; or none, which is statistical and has no size."`
	Height           *int           `yaml:"height" range:"90..4320" doc:"Lines of the source and the display. With auto, 720 for a model and the clip's own for a replay."`
	Degradation      string         `yaml:"degradation" oneof:"auto maintain-framerate maintain-resolution balanced" zero:"auto" doc:"What video with a size gives up at a low rate. With auto, a screen keeps its resolution and other video its frame rate."`
	Difficulty       *float64       `yaml:"difficulty" range:"0.05..20" doc:"The bytes that a model's content needs, over those of typical content. With auto it is drawn for each call."`
	FrameDropper     bool           `yaml:"frame_dropper" doc:"Drop frames while video with a size overshoots its target, as libwebrtc does."`
	Codec            string         `yaml:"codec" oneof:"h264 nvc svc-temporal svc-quality volumetric" doc:"With h264 a frame needs all its packets and its reference; nvc decodes what has arrived; the others have layers that can be dropped."`
	FPS              float64        `yaml:"fps" range:"1..240" doc:"The camera's frames a second."`
	Lag              time.Duration  `yaml:"lag" range:"0s..10s" doc:"Time constant with which the encoder follows a new target."`
	Keyframes        string         `yaml:"keyframes" oneof:"cbr-loose cbr-strict key-min pseudo-dual" doc:"Periodic large keyframes; periodic keyframes with every frame held to the target; no periodic ones; or periodic ones sent slowly beside a second stream."`
	KeyframeInterval *time.Duration `yaml:"keyframe_interval" range:"0s..1h" doc:"The longest time between keyframes, or 0s for no limit. With auto, no limit in key-min and otherwise 2s."`
	Scatter          float64        `yaml:"scatter" range:"0..1" doc:"Standard deviation of the logarithm of a frame's size, in statistical video."`
	KeyframeRatio    float64        `yaml:"keyframe_ratio" range:"1..50" doc:"A keyframe's size over another frame's, in statistical video."`
	SceneLength      time.Duration  `yaml:"scene_length" range:"0s..1h" doc:"Mean time between scene cuts in statistical video, or 0s for none."`
	Resync           int            `yaml:"resync" range:"1..1000" doc:"Frames for which nvc carries the error of a loss before both ends agree again."`
	FixedQuality     units.Rate     `yaml:"fixed_quality" range:"0bps..1Gbps" doc:"Hold the quality of predicted frames at this rate, and adapt only the frame rate; 0 to adapt the quality. For h264, nvc and svc-temporal."`
	Layering         float64        `yaml:"layering" range:"0..10" doc:"Multiplies the extra bytes that layers cost; 0 makes them free."`
	SpareLayers      int            `yaml:"spare_layers" range:"0..20" doc:"Volumetric layers to send beyond those that fit the target."`
}

// Default returns statistical H.264 at 30 frames a second.
func Default() Config {
	return Config{
		Codec: "h264", FPS: 30, Lag: 150 * time.Millisecond, Keyframes: "key-min",
		FrameDropper: true,
		Scatter:      0.3, KeyframeRatio: 6,
		Layering: 1, SpareLayers: 2,
		Resync: 10, // Xia et al., "Loss-tolerant neural video codec aware congestion control", section 3.3
	}
}

// Validate returns an error that names the first key outside its limits.
func (c *Config) Validate() error {
	if err := schema.Check(c); err != nil {
		return input.Errorf("video.%w", err)
	}
	if c.IsDual() && c.Codec != "h264" {
		return input.Errorf("video.keyframes: pseudo-dual is for video.codec h264, not %s; change one of the two", c.Codec)
	}
	if c.FixedQuality > 0 && (c.IsDual() || c.Codec == SVCQuality || c.Codec == Volumetric) {
		return input.Errorf("video.fixed_quality: pseudo-dual keyframes, svc-quality and volumetric all adapt the quality; set it to 0")
	}
	return nil
}

// Interval returns the time between the camera's frames.
func (c *Config) Interval() time.Duration { return units.Seconds(1 / c.FPS) }

// Tolerant reports whether a frame can be decoded without all of its packets.
func (c *Config) Tolerant() bool { return c.Codec == "nvc" }

// IsDual reports whether periodic keyframes go through a [Dual].
func (c *Config) IsDual() bool { return c.Keyframes == "pseudo-dual" }

// IsScreen reports whether the video is a shared screen, which is often idle.
func (c *Config) IsScreen() bool { return c.Profile.model == &screen }

// DisplayHeight returns the lines of the video at its full size, or zero if it has no size.
func (c *Config) DisplayHeight() int {
	switch {
	case c.Profile.footage != nil:
		return c.Profile.top(c.Height).size.Height
	case c.Profile.model == nil:
		return 0
	case c.Height != nil:
		return *c.Height
	}
	return modelHeight
}

// Request asks for one frame.
type Request struct {
	Index int        // of the camera's frame; those that were skipped leave gaps
	Rate  units.Rate // the target, without headers
	Key   bool       // the frame must be a keyframe; the encoder also places keyframes of its own
	// Budget, if above zero, replaces Rate. The encoder makes a better and a worse version than the
	// last frame, as Salsify's does, and returns the best that has at most this many bytes. If neither
	// fits it skips the frame, but never more than three in a row.
	Budget int
}

// Frame is an encoded frame. Unless it is a keyframe, it refers to the one encoded before it.
type Frame struct {
	Size   int // bytes; zero if the frame was skipped or dropped
	Key    bool
	QP     float64
	SSIMdB float64
	PSNR   float64 // dB
	// Complexity is the frame's cost to predict, at any one quantiser, over that of a typical frame
	// of the same video. It grows with the distance from the reference.
	Complexity float64
	Height     int // lines; zero for video without a size
}

// SSIM converts from decibels, -10 log10(1 - SSIM), to the index from 0 to 1.
func SSIM(dB float64) float64 { return 1 - math.Exp(-dB*(math.Ln10/10)) }
