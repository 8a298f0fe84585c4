package ingest

import (
	"strings"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/table"
)

// field is something that a column of a table can hold.
type field struct {
	names     string // its own, and then others by which a column is known without a map
	dimension dimension
	set       func(*datasets.Step, float64)
}

func (f *field) name() string {
	own, _, _ := strings.Cut(f.names, " ")
	return own
}

// signed reports whether the field can be negative. In others, a negative number stands for none.
func (f *field) signed() bool { return f.dimension == plain || f.name() == "delay" }

var (
	callField   = &field{names: "call call_id session session_id"}
	policyField = &field{names: "policy policy_id"}
	labelField  = &field{names: "label"}
	splitField  = &field{names: "split"} // which --split names, and no map
	timeField   = &field{names: "time t ts timestamp datetime", dimension: moment}
	lengthField = &field{names: "length interval", dimension: span}
)

var fields = []*field{
	callField, policyField, labelField, timeField, lengthField,
	{"target target_bitrate target_rate", speed, func(s *datasets.Step, v float64) { s.Target = rate(v) }},
	{"send send_bitrate send_rate", speed, func(s *datasets.Step, v float64) { s.SendRate = rate(v) }},
	{"receive receive_bitrate receive_rate recv recv_rate throughput", speed, func(s *datasets.Step, v float64) { s.ReceiveRate = rate(v) }},
	{"encode encode_bitrate encode_rate", speed, func(s *datasets.Step, v float64) { s.EncodeRate = rate(v) }},
	{"capacity true_capacity", speed, func(s *datasets.Step, v float64) { s.Capacity = rate(v) }},
	{"rtt", span, func(s *datasets.Step, v float64) { s.RTT = number(v) }},
	{"delay", span, func(s *datasets.Step, v float64) { s.Delay = number(v) }},
	{"queue_delay", span, func(s *datasets.Step, v float64) { s.QueueDelay = number(v) }},
	{"jitter", span, func(s *datasets.Step, v float64) { s.Jitter = number(v) }},
	{"frame_delay", span, func(s *datasets.Step, v float64) { s.FrameDelay = number(v) }},
	{"stalled", span, func(s *datasets.Step, v float64) { s.Stalled = millis(v) }},
	{"true_rtt", span, func(s *datasets.Step, v float64) { s.TrueRTT = number(v) }},
	{"loss packet_loss", share, func(s *datasets.Step, v float64) { s.Loss = number(v) }},
	{"true_loss", share, func(s *datasets.Step, v float64) { s.TrueLoss = number(v) }},
	{"packets_sent", tallied, func(s *datasets.Step, v float64) { s.PacketsSent = count(v) }},
	{"packets_received", tallied, func(s *datasets.Step, v float64) { s.PacketsReceived = count(v) }},
	{"packets_lost", tallied, func(s *datasets.Step, v float64) { s.PacketsLost = count(v) }},
	{"frames_captured", tallied, func(s *datasets.Step, v float64) { s.FramesCaptured = count(v) }},
	{"frames_skipped", tallied, func(s *datasets.Step, v float64) { s.FramesSkipped = count(v) }},
	{"true_queue_bytes", tallied, func(s *datasets.Step, v float64) { s.TrueQueue = count(v) }},
	{"other_flows", tallied, func(s *datasets.Step, v float64) { s.OtherFlows = count(v) }},
	{"height", tallied, func(s *datasets.Step, v float64) { s.Height = count(v) }},
	{"fps", plain, func(s *datasets.Step, v float64) { s.FPS = number(v) }},
	{"qp", plain, func(s *datasets.Step, v float64) { s.QP = number(v) }},
	{"ssim_db", plain, func(s *datasets.Step, v float64) { s.SSIMdB = number(v) }},
	{"video_quality", plain, func(s *datasets.Step, v float64) { s.VideoQuality = number(v) }},
	{"audio_quality", plain, func(s *datasets.Step, v float64) { s.AudioQuality = number(v) }},
	{"reward", plain, func(s *datasets.Step, v float64) { s.Reward = number(v) }},
}

// Fields returns the names that [Options.Map] takes.
func Fields() (names []string) {
	for _, f := range fields {
		names = append(names, f.name())
	}
	return names
}

var fieldsByName = func() map[string]*field {
	all := map[string]*field{}
	for _, f := range fields {
		for name := range strings.FieldsSeq(f.names) {
			all[table.Fold(name)] = f
		}
	}
	return all
}()
