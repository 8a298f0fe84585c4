// Package metrics scores a call from what its receiver showed and what its network carried.
package metrics

// Metric identifies one figure of a call.
type Metric int

// The metrics, in the order of the columns of calls.csv. A new one goes last, since stored results
// and users' programs know these by their numbers.
const (
	Throughput Metric = iota
	Utilization
	LossRate
	Overhead
	VideoRate
	FPS
	SSIMdB
	PSNR
	DelayMean
	DelayP50
	DelayP95
	DelayP97
	DelayP98
	DelayP99
	EncodeDelay
	PacingDelay
	NetworkDelay
	BufferDelay
	DecodeDelay
	StallRatio
	StallsPerSecond
	SenderDropRatio
	SQI
	AgeP50
	AgeP99
	QoEPicture
	QoEDelay
	AudioDelay
	AudioLossRate
	Fairness
	LinkUtilization
	FallbackSwitches
	FallbackRatio
	Reward
	LateRatio
	TimelyRate
	TimelyFPS
	FreezeRatio
	FreezesPerMinute
	Height
	SwitchesPerMinute
	// Count is the number of metrics.
	Count
)

var table = [Count]struct {
	name  string
	lower bool
}{
	Throughput:        {"throughput_mbps", false},
	Utilization:       {"utilization", false},
	LossRate:          {"loss_rate", true},
	Overhead:          {"overhead_ratio", true},
	VideoRate:         {"video_mbps", false},
	FPS:               {"fps", false},
	SSIMdB:            {"ssim_db", false},
	PSNR:              {"psnr_db", false},
	DelayMean:         {"frame_delay_mean_ms", true},
	DelayP50:          {"frame_delay_p50_ms", true},
	DelayP95:          {"frame_delay_p95_ms", true},
	DelayP97:          {"frame_delay_p97_ms", true},
	DelayP98:          {"frame_delay_p98_ms", true},
	DelayP99:          {"frame_delay_p99_ms", true},
	EncodeDelay:       {"encode_delay_ms", true},
	PacingDelay:       {"pacing_delay_ms", true},
	NetworkDelay:      {"network_delay_ms", true},
	BufferDelay:       {"jitter_buffer_delay_ms", true},
	DecodeDelay:       {"decode_delay_ms", true},
	StallRatio:        {"stall_ratio", true},
	StallsPerSecond:   {"stalls_per_s", true},
	SenderDropRatio:   {"sender_drop_ratio", true},
	SQI:               {"sqi_ssim", false},
	AgeP50:            {"aoi_p50_ms", true},
	AgeP99:            {"aoi_p99_ms", true},
	QoEPicture:        {"qoe_p", false},
	QoEDelay:          {"qoe_d", false},
	AudioDelay:        {"audio_delay_ms", true},
	AudioLossRate:     {"audio_loss_rate", true},
	Fairness:          {"fairness", false},
	LinkUtilization:   {"link_utilization", false},
	FallbackSwitches:  {"fallback_switches_per_s", true},
	FallbackRatio:     {"fallback_ratio", true},
	Reward:            {"reward", false},
	LateRatio:         {"late_ratio", true},
	TimelyRate:        {"timely_mbps", false},
	TimelyFPS:         {"timely_fps", false},
	FreezeRatio:       {"freeze_ratio", true},
	FreezesPerMinute:  {"freezes_per_min", true},
	Height:            {"height", false},
	SwitchesPerMinute: {"switches_per_min", true},
}

// String returns the metric's name in tables and JSON.
func (m Metric) String() string { return table[m].name }

// LowerIsBetter reports the direction in which the metric improves.
func (m Metric) LowerIsBetter() bool { return table[m].lower }

// Values holds every metric of one call.
type Values [Count]float64
