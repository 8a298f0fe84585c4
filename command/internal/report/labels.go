package report

import "github.com/rtcgym/rtcgym/sim/metrics"

// words holds each metric's name in a sentence, and its unit.
var words = map[metrics.Metric][2]string{
	metrics.Throughput:        {"throughput", "Mbit/s"},
	metrics.Utilization:       {"utilisation"},
	metrics.LossRate:          {"loss rate"},
	metrics.Overhead:          {"overhead ratio"},
	metrics.VideoRate:         {"video rate", "Mbit/s"},
	metrics.FPS:               {"frame rate", "fps"},
	metrics.SSIMdB:            {"SSIM", "dB"},
	metrics.PSNR:              {"PSNR", "dB"},
	metrics.DelayMean:         {"mean frame delay", "ms"},
	metrics.DelayP50:          {"p50 frame delay", "ms"},
	metrics.DelayP95:          {"p95 frame delay", "ms"},
	metrics.DelayP97:          {"p97 frame delay", "ms"},
	metrics.DelayP98:          {"p98 frame delay", "ms"},
	metrics.DelayP99:          {"p99 frame delay", "ms"},
	metrics.EncodeDelay:       {"encoding delay", "ms"},
	metrics.PacingDelay:       {"pacing delay", "ms"},
	metrics.NetworkDelay:      {"network delay", "ms"},
	metrics.BufferDelay:       {"jitter buffer delay", "ms"},
	metrics.DecodeDelay:       {"decoding delay", "ms"},
	metrics.StallRatio:        {"stall ratio"},
	metrics.StallsPerSecond:   {"stalls a second"},
	metrics.SenderDropRatio:   {"sender drop ratio"},
	metrics.SQI:               {"SQI-SSIM"},
	metrics.AgeP50:            {"p50 age of information", "ms"},
	metrics.AgeP99:            {"p99 age of information", "ms"},
	metrics.QoEPicture:        {"QoE-P"},
	metrics.QoEDelay:          {"QoE-D"},
	metrics.AudioDelay:        {"audio delay", "ms"},
	metrics.AudioLossRate:     {"audio loss rate"},
	metrics.LinkUtilization:   {"link utilisation"},
	metrics.LateRatio:         {"late ratio"},
	metrics.TimelyRate:        {"timely video rate", "Mbit/s"},
	metrics.TimelyFPS:         {"timely frame rate", "fps"},
	metrics.FreezeRatio:       {"freeze ratio"},
	metrics.FreezesPerMinute:  {"freezes a minute"},
	metrics.Height:            {"height", "pixels"},
	metrics.SwitchesPerMinute: {"switches a minute"},
}

type metricLabel struct {
	Name  string `json:"name"`
	Words string `json:"words"`
	Unit  string `json:"unit"`
	Lower bool   `json:"lowerIsBetter"`
}

// labelOf falls back on the metric's name in tables.
func labelOf(m metrics.Metric) metricLabel {
	l := metricLabel{Name: m.String(), Words: m.String(), Lower: m.LowerIsBetter()}
	if w, ok := words[m]; ok {
		l.Words, l.Unit = w[0], w[1]
	}
	return l
}

func metricLabels() (labels []metricLabel) {
	for m := range metrics.Count {
		labels = append(labels, labelOf(m))
	}
	return labels
}
