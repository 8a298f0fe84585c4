package rewards

import "math"

// general returns the rewards that belong to no paper.
func general() []Reward {
	return []Reward{
		timelyReward,
		{
			Name: "qoe",
			Doc: "Each frame shown earns its SSIM in dB, less delay times its delay in seconds (counted up to max_delay). " +
				"The sum is divided by the frames that the camera takes in a step, so a frame not shown earns nothing. " +
				"Less stall times the share of the step stalled, and loss times the loss rate.",
			// 19 dB a second is the ratio of delay to quality in qoe_d.
			Defaults: Weights{"delay": 19, "max_delay": 2, "stall": 10, "loss": 10},
			New:      qoe,
		},
		steadyReward,
		{
			Name: "linear",
			Doc: "throughput times the Mbit/s received, less delay times the packets' one-way delay in seconds, " +
				"loss times the loss rate, and change times the change of target in Mbit/s.",
			Defaults: Weights{"throughput": 1, "delay": 10, "loss": 10, "change": 0},
			New:      linear,
		},
	}
}

func qoe(w Weights) Func {
	delay, maxDelay, stall, loss := w["delay"], w["max_delay"], w["stall"], w["loss"]
	return func(s *Step) float64 {
		sum := 0.0
		for i := range s.Shown {
			sum += s.Shown[i].SSIMdB - delay*min(float64(s.Shown[i].Delay())*1e-9, maxDelay)
		}
		return sum*float64(s.FrameInterval)/float64(s.Length) - stall*s.Stalled() - loss*s.LossRate()
	}
}

func linear(w Weights) Func {
	throughput, delay, loss, change := w["throughput"], w["delay"], w["loss"], w["change"]
	return func(s *Step) float64 {
		return throughput*s.Throughput().Mbps() - delay*s.PacketDelay() - loss*s.LossRate() - change*math.Abs((s.Target-s.Previous).Mbps())
	}
}
