// Package datasets stores call logs in one Parquet or Arrow IPC file, and reads them back as
// summaries, traces, replayed feedback and shuffled batches, in bounded memory.
//
// A dataset is one table. Its column "record" says what each row is, and "call" which call it
// belongs to. The other columns are the tagged fields of [Call], [Step], [Packet], [Update] and
// [Frame]. Times count from the start of the call.
package datasets

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// Opt is a value that a source may lack. The zero value is null.
type Opt[T any] struct {
	V  T
	OK bool
}

// Some returns a value that is present. NaN and the infinities are stored as null all the same.
func Some[T any](v T) Opt[T] { return Opt[T]{v, true} }

// Or returns the value, or the fallback for a null.
func (o Opt[T]) Or(fallback T) T {
	if o.OK {
		return o.V
	}
	return fallback
}

// Call describes one direction of one call. An empty string is null.
type Call struct {
	Name   string `column:"name"`   // the source's own name for the call; need not be unique
	Source string `column:"source"` // the file or trace that it came from
	Format string `column:"format"` // of the source
	Policy string `column:"policy"` // the rate controller

	Started  Opt[int64]         `column:"started_unix_ns"`
	Duration Opt[time.Duration] `column:"duration_ns"` // if null, the writer takes the time of the last record

	// The fields of [control.Setup].
	MinRate       Opt[units.Rate]    `column:"min_bps"`
	StartRate     Opt[units.Rate]    `column:"start_bps"`
	MaxRate       Opt[units.Rate]    `column:"max_bps"`
	FrameInterval Opt[time.Duration] `column:"frame_interval_ns"`
	Seed          Opt[int64]         `column:"seed"` // the same 64 bits
	AppLimited    Opt[bool]          `column:"app_limited"`

	// A simulated video's mean SSIM at the lowest and the highest target, which some rewards use.
	WorstSSIM Opt[float64] `column:"worst_ssim"`
	BestSSIM  Opt[float64] `column:"best_ssim"`

	// Labels are the user's own columns, such as a country or a browser.
	Labels map[string]string `column:"labels"`
}

// Step sums up the stretch of a call that ends at Time. Counts are of this step alone.
type Step struct {
	Time   time.Duration      `column:"time_ns"`
	Length Opt[time.Duration] `column:"length_ns"` // if null, readers take the time since the step before

	Target      Opt[units.Rate] `column:"target_bps"` // the controller's target or estimate as the step ended
	SendRate    Opt[units.Rate] `column:"send_bps"`
	ReceiveRate Opt[units.Rate] `column:"receive_bps"`
	EncodeRate  Opt[units.Rate] `column:"encode_bps"`

	RTT        Opt[float64] `column:"rtt_ms"`
	Delay      Opt[float64] `column:"delay_ms"`       // mean one-way delay, where both ends share a clock
	QueueDelay Opt[float64] `column:"queue_delay_ms"` // mean one-way delay above the least
	Jitter     Opt[float64] `column:"jitter_ms"`
	Loss       Opt[float64] `column:"loss_rate"` // from 0 to 1

	PacketsSent     Opt[int64] `column:"packets_sent"`
	PacketsReceived Opt[int64] `column:"packets_received"`
	PacketsLost     Opt[int64] `column:"packets_lost"`

	FramesCaptured Opt[int64]         `column:"frames_captured"`
	FramesSkipped  Opt[int64]         `column:"frames_skipped"`
	FPS            Opt[float64]       `column:"fps"`
	Height         Opt[int64]         `column:"height"` // pixels
	QP             Opt[float64]       `column:"qp"`
	SSIMdB         Opt[float64]       `column:"ssim_db"`
	FrameDelay     Opt[float64]       `column:"frame_delay_ms"` // mean, from capture to display
	Stalled        Opt[time.Duration] `column:"stalled_ns"`
	VideoQuality   Opt[float64]       `column:"video_quality"` // on the source's own scale
	AudioQuality   Opt[float64]       `column:"audio_quality"`
	Reward         Opt[float64]       `column:"reward"`

	// IdleUntil is until when the source had nothing newer than the picture on screen as the step ended; null if it was not idle.
	IdleUntil Opt[time.Duration] `column:"idle_until_ns"`

	// Ground truth, from a simulator or a test bed.
	Capacity   Opt[units.Rate] `column:"capacity_bps"`
	TrueLoss   Opt[float64]    `column:"true_loss_rate"` // the chance of random loss, from 0 to 1
	TrueRTT    Opt[float64]    `column:"true_rtt_ms"`    // with empty queues
	TrueQueue  Opt[int64]      `column:"true_queue_bytes"`
	OtherFlows Opt[int64]      `column:"other_flows"`

	// Observations are the source's own inputs, such as the 150 of MMSys 2024. NaN is stored as null.
	Observations []float32 `column:"observations"`
}

// Packet is the fate of one packet.
type Packet struct {
	Reported Opt[time.Duration] `column:"time_ns"` // when the sender learned of it
	Seq      Opt[int64]         `column:"seq"`     // without wrapping
	Sent     Opt[time.Duration] `column:"sent_ns"`
	Arrived  Opt[time.Duration] `column:"arrived_ns"` // on the receiver's clock, which may have any offset
	Size     Opt[int64]         `column:"bytes"`
	Lost     Opt[bool]          `column:"lost"`
	Kind     Opt[control.Kind]  `column:"kind"`
	Probe    Opt[int64]         `column:"probe"`
}

// Update is one turn of a recorded controller: a [control.Feedback] and the [control.Decision]
// that followed, but for its probes. A call's first update is the decision that it started with.
type Update struct {
	Time      time.Duration `column:"time_ns"`
	Packets   int           `column:"new_packets"`   // how many of the call's packets it reported
	Frames    int           `column:"new_frames"`    // how many of the call's encoded frames
	Reordered int           `column:"new_reordered"` // how many of the call's reordered packets

	SentBytes   int64         `column:"total_sent_bytes"`
	SentPackets int64         `column:"total_sent_packets"`
	LastSent    time.Duration `column:"sent_ns"`
	InFlight    int           `column:"in_flight_bytes"`
	Unacked     time.Duration `column:"unacked_ns"`
	Queued      int           `column:"pacer_bytes"`
	QueueDelay  time.Duration `column:"pacer_delay_ns"`
	SlowShare   float64       `column:"slow_share"`
	MaxRate     units.Rate    `column:"max_bps"`
	EncoderMax  units.Rate    `column:"encoder_max_bps"`

	FramesShown      int           `column:"total_frames_shown"`
	FrameDelay       time.Duration `column:"last_frame_delay_ns"`
	Stalled          time.Duration `column:"total_stalled_ns"`
	KeyframeRequests int           `column:"total_keyframe_requests"`

	Target      units.Rate    `column:"target_bps"`
	Estimate    units.Rate    `column:"estimate_bps"`
	Pacing      units.Rate    `column:"pacing_bps"`
	Smooth      bool          `column:"smooth"`
	Padding     units.Rate    `column:"padding_bps"`
	Window      int           `column:"window_bytes"`
	FrameWindow int           `column:"frame_window_bytes"`
	FECRatio    float64       `column:"fec_ratio"`
	FECFrames   int           `column:"fec_frames"`
	Skip        float64       `column:"skip"`
	Wake        time.Duration `column:"wake_ns"`
	Fallback    bool          `column:"fallback"`
}

// Frame is a frame that the sender encoded, or one that the receiver showed.
type Frame struct {
	Captured time.Duration `column:"captured_ns"`
	Size     int           `column:"bytes"`
	QP       float64       `column:"qp"`
	Key      Opt[bool]     `column:"keyframe"`
	Slow     Opt[bool]     `column:"slow"`

	// These are set for a frame that was shown.
	Index  Opt[int64]         `column:"seq"` // of the camera's frame
	Shown  Opt[time.Duration] `column:"time_ns"`
	SSIMdB Opt[float64]       `column:"ssim_db"`
	PSNR   Opt[float64]       `column:"psnr_db"`
	Height Opt[int64]         `column:"height"` // null if the video has no size

	// IdleUntil is until when the source had nothing newer than the picture that this one replaced; null if it was not idle.
	IdleUntil Opt[time.Duration] `column:"idle_until_ns"`
}
