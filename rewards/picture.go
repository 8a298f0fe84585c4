package rewards

import (
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/units"
)

// picture returns the papers' rewards that count the frames shown.
func picture() []Reward {
	return []Reward{
		{
			Name: "nvc-cc",
			Doc: "The mean SSIM of the frames shown, on a scale from 0 at the lowest target to 1 at the highest and held within -1 and 1, " +
				"or -freeze if none was shown. Less delay times the packets' queueing delay over the empty round trip.",
			// NVC-CC's Eq. 3 (Xia et al.). The relative delay and the freeze are from its authors' code.
			Defaults: Weights{"delay": 0.1, "freeze": 1},
			New:      nvcCC,
		},
		{
			Name: "pdstream",
			Doc: "bitrate times the target in Mbit/s (counted up to max_bitrate), plus fps times the frames shown a second, less qp times their mean QP, " +
				"delay times their mean delay in seconds, and stall if they are under stall_fps a second.",
			// PDStream's Eq. 9 (arXiv 2502.04691). The first weight is our choice: with 10 or 30, the
			// policy buys its low delay with a worse picture than GCC's. So is the cap, without which a
			// target far above any link would pay for its stalls.
			Defaults: Weights{"bitrate": 100, "max_bitrate": 10, "fps": 1, "qp": 1, "delay": 200, "stall": 4000, "stall_fps": 12},
			New:      pdStream,
		},
	}
}

func nvcCC(w Weights) Func {
	const tiny = 1e-9 // stands for the range of SSIM when the target is pinned, and for a round trip of zero
	delay, freeze := w["delay"], w["freeze"]
	return func(s *Step) float64 {
		quality := -freeze
		if len(s.Shown) > 0 {
			sum := 0.0
			for i := range s.Shown {
				sum += min(max((codec.SSIM(s.Shown[i].SSIMdB)-s.WorstSSIM)/max(s.BestSSIM-s.WorstSSIM, tiny), -1), 1)
			}
			quality = sum / float64(len(s.Shown))
		}
		return quality - delay*s.QueueDelay()/max(s.Truth.RTT.Seconds(), tiny)
	}
}

func pdStream(w Weights) Func {
	bitrate, perFPS, qp, delay, stall, stallFPS := w["bitrate"], w["fps"], w["qp"], w["delay"], w["stall"], w["stall_fps"]
	maxBitrate := w["max_bitrate"]
	return func(s *Step) float64 {
		shown := float64(len(s.Shown))
		fps := shown / s.Length.Seconds()
		r := bitrate*min(s.Target.Mbps(), maxBitrate) + perFPS*fps
		for i := range s.Shown {
			r -= (qp*s.Shown[i].QP + delay*s.Shown[i].Delay().Seconds()) / shown
		}
		if fps < stallFPS {
			r -= stall
		}
		return r
	}
}

// meanSSIM returns the SSIM that the encoder reaches at a steady rate.
func meanSSIM(cfg codec.Config, rate units.Rate) float64 {
	const settle, frames = 30, 300 // quality builds up over the first second or so
	var e codec.Encoder
	e.Reset(cfg, 0)
	sum, count := 0.0, 0
	for i := range settle + frames {
		if f := e.Encode(codec.Request{Index: i, Rate: rate}); i >= settle && f.Size > 0 {
			sum += codec.SSIM(f.SSIMdB)
			count++
		}
	}
	return sum / float64(max(count, 1))
}
