package record

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// version is that of the JSON Lines format. Each call's first line holds it under [VersionKey].
// A key that may be absent is added without a new version, since readers skip those that they do not know.
const (
	version    = 1
	VersionKey = "rtcgym_record"
)

// Header describes a call.
type Header struct {
	Name    string            `json:"name,omitzero"`
	Policy  string            `json:"policy,omitzero"`
	Started time.Time         `json:"started,omitzero"`
	Labels  map[string]string `json:"labels,omitempty"`
}

// The types below mirror the contract's, so that the format does not change when those do. Rates
// are plain numbers because the text of a [units.Rate] is rounded.

// line is a call's start, with a header and a setup, or else an update.
type line struct {
	Version int `json:"rtcgym_record,omitzero"`
	Header
	Setup    *setup    `json:"setup,omitzero"`
	Feedback *feedback `json:"feedback,omitzero"`
	Decision *decision `json:"decision"`
}

type setup struct {
	MinRate       float64       `json:"min_bps"`
	StartRate     float64       `json:"start_bps"`
	MaxRate       float64       `json:"max_bps"`
	FrameInterval time.Duration `json:"frame_interval_ns"`
	Seed          uint64        `json:"seed,string"`
	AppLimited    bool          `json:"app_limited,omitzero"`
}

type feedback struct {
	Now         time.Duration `json:"time_ns"`
	Packets     []packet      `json:"packets,omitempty"`
	Frames      []frame       `json:"frames,omitempty"`
	SentBytes   int64         `json:"total_sent_bytes,omitzero"`
	SentPackets int64         `json:"total_sent_packets,omitzero"`
	LastSent    time.Duration `json:"sent_ns,omitzero"`
	InFlight    int           `json:"in_flight_bytes,omitzero"`
	Unacked     time.Duration `json:"unacked_ns,omitzero"`
	Queued      int           `json:"pacer_bytes,omitzero"`
	QueueDelay  time.Duration `json:"pacer_delay_ns,omitzero"`
	SlowShare   float64       `json:"slow_share,omitzero"`
	Receiver    report        `json:"receiver,omitzero"`
	Reordered   []packet      `json:"reordered,omitempty"`
	MaxRate     float64       `json:"max_bps,omitzero"`
	EncoderMax  float64       `json:"encoder_max_bps,omitzero"`
}

type packet struct {
	Seq     int64         `json:"seq"`
	Sent    time.Duration `json:"sent_ns"`
	Arrived time.Duration `json:"arrived_ns,omitzero"`
	Size    int32         `json:"bytes"`
	Probe   int16         `json:"probe,omitzero"`
	Kind    control.Kind  `json:"kind,omitzero"`
	Lost    bool          `json:"lost,omitzero"`
}

type frame struct {
	Captured time.Duration `json:"captured_ns"`
	Size     int           `json:"bytes"`
	QP       float64       `json:"qp,omitzero"`
	Key      bool          `json:"keyframe,omitzero"`
	Slow     bool          `json:"slow,omitzero"`
}

type report struct {
	FramesShown      int           `json:"total_frames_shown"`
	FrameDelay       time.Duration `json:"last_frame_delay_ns"`
	Stalled          time.Duration `json:"total_stalled_ns"`
	KeyframeRequests int           `json:"total_keyframe_requests"`
}

type decision struct {
	Target      float64       `json:"target_bps"`
	Pacing      float64       `json:"pacing_bps,omitzero"`
	Smooth      bool          `json:"smooth,omitzero"`
	Padding     float64       `json:"padding_bps,omitzero"`
	Window      int           `json:"window_bytes,omitzero"`
	FrameWindow int           `json:"frame_window_bytes,omitzero"`
	FECRatio    float64       `json:"fec_ratio,omitzero"`
	FECFrames   int           `json:"fec_frames,omitzero"`
	Skip        float64       `json:"skip,omitzero"`
	Wake        time.Duration `json:"wake_ns,omitzero"`
	Fallback    bool          `json:"fallback,omitzero"`
	Estimate    float64       `json:"estimate_bps,omitzero"`
}

func (f *feedback) from(fb *control.Feedback) {
	*f = feedback{
		fb.Now, appendStored(f.Packets[:0], fb.Packets), f.Frames[:0], fb.SentBytes, fb.SentPackets, fb.LastSent,
		fb.InFlight, fb.Unacked, fb.Queued, fb.QueueDelay, fb.SlowShare, report(fb.Receiver),
		appendStored(f.Reordered[:0], fb.Reordered), float64(fb.MaxRate), float64(fb.EncoderMax),
	}
	for _, fr := range fb.Frames {
		f.Frames = append(f.Frames, frame{fr.Captured, fr.Size, fr.QP, fr.Key, fr.Slow})
	}
}

func (f *feedback) to(fb *control.Feedback) {
	*fb = control.Feedback{
		Now: f.Now, Packets: appendReported(fb.Packets[:0], f.Packets), Frames: fb.Frames[:0],
		SentBytes: f.SentBytes, SentPackets: f.SentPackets, LastSent: f.LastSent,
		InFlight: f.InFlight, Unacked: f.Unacked, Queued: f.Queued, QueueDelay: f.QueueDelay, SlowShare: f.SlowShare,
		Receiver:  control.ReceiverReport(f.Receiver),
		Reordered: appendReported(fb.Reordered[:0], f.Reordered), MaxRate: units.Rate(f.MaxRate), EncoderMax: units.Rate(f.EncoderMax),
	}
	for _, fr := range f.Frames {
		fb.Frames = append(fb.Frames, control.Frame{Captured: fr.Captured, Size: fr.Size, QP: fr.QP, Key: fr.Key, Slow: fr.Slow})
	}
}

func appendStored(dst []packet, packets []control.Packet) []packet {
	for _, p := range packets {
		dst = append(dst, packet{p.Seq, p.Sent, p.Arrived, p.Size, p.Probe, p.Kind, p.Lost})
	}
	return dst
}

func appendReported(dst []control.Packet, packets []packet) []control.Packet {
	for _, p := range packets {
		dst = append(dst, control.Packet{Seq: p.Seq, Sent: p.Sent, Arrived: p.Arrived, Size: p.Size, Probe: p.Probe, Kind: p.Kind, Lost: p.Lost})
	}
	return dst
}

func decisionOf(d *control.Decision) *decision {
	return &decision{
		float64(d.Target), float64(d.Pacing), d.Smooth, float64(d.Padding), d.Window, d.FrameWindow,
		d.FEC.Ratio, d.FEC.Frames, d.Skip, d.Wake, d.Fallback, float64(d.Estimate),
	}
}

func (d *decision) value() control.Decision {
	return control.Decision{
		Target: units.Rate(d.Target), Pacing: units.Rate(d.Pacing), Smooth: d.Smooth, Padding: units.Rate(d.Padding), Window: d.Window,
		FrameWindow: d.FrameWindow, FEC: control.Parity{Ratio: d.FECRatio, Frames: d.FECFrames}, Skip: d.Skip, Wake: d.Wake,
		Estimate: units.Rate(d.Estimate), Fallback: d.Fallback,
	}
}
