package rewards

import (
	"time"

	"github.com/rtcgym/rtcgym/sim/metrics"
)

// timelyReward is the default. Its penalties follow the age of the picture on screen, which goes on
// growing when no frame is shown. So, unlike under qoe, a call cannot gain by losing its late frames.
var timelyReward = Reward{
	Name: "timely",
	Doc: "Each frame shown within deadline seconds of its capture earns its SSIM in dB, over the frames that the camera takes in a step. " +
		"Less delay times the mean age of the picture on screen in seconds (counted up to max_delay), " +
		"stall times the share of the step in which that age is over the deadline, and loss times the loss rate.",
	// 19 dB a second is the ratio of delay to quality in qoe_d.
	Defaults: Weights{"deadline": metrics.DefaultDeadline.Seconds(), "delay": 19, "max_delay": 1, "stall": 10, "loss": 10},
	New:      timely,
}

func timely(w Weights) Func {
	deadline, delay, maxDelay, stall, loss := w["deadline"], w["delay"], w["max_delay"], w["stall"], w["loss"]
	return func(s *Step) float64 {
		var quality, unchanged, age, late float64 // all but the first are integrals over the step
		onScreen := s.OnScreenSSIMdB
		captured, from := s.OnScreen, s.Truth.Now-s.Length
		watchUntil := func(to, idleUntil time.Duration) {
			youngest, oldest := (from - captured).Seconds(), (to - captured).Seconds()
			if idleUntil > 0 { // a picture goes on earning, and does not age, while there is no newer one
				unchanged += onScreen * max(min(idleUntil, to)-from, 0).Seconds()
				youngest = max(from-idleUntil, 0).Seconds()
				oldest = max(to-idleUntil, 0).Seconds()
			}
			age += cappedIntegral(oldest, maxDelay) - cappedIntegral(youngest, maxDelay)
			late += max(oldest-max(youngest, deadline), 0)
		}
		for i := range s.Shown {
			f := &s.Shown[i]
			shown := min(max(f.Shown, from), s.Truth.Now) // a log's frames may stray over a step's ends
			watchUntil(shown, f.IdleUntil)
			captured, from, onScreen = f.Captured, shown, f.SSIMdB
			if f.Delay().Seconds() <= deadline {
				quality += f.SSIMdB
			}
		}
		watchUntil(s.Truth.Now, s.IdleUntil)
		return (quality*s.FrameInterval.Seconds()+unchanged-delay*age-stall*late)/s.Length.Seconds() - loss*s.LossRate()
	}
}

// cappedIntegral returns the integral of min(t, limit) for t from 0 to end.
func cappedIntegral(end, limit float64) float64 {
	if end <= limit {
		return end * end / 2
	}
	return limit * (end - limit/2)
}
