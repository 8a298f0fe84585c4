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
		v := viewing{deadline: deadline, maxDelay: maxDelay}
		captured, ssim, from := s.OnScreen, s.OnScreenSSIMdB, s.Truth.Now-s.Length
		quality := 0.0
		for i := range s.Shown {
			f := &s.Shown[i]
			shown := min(max(f.Shown, from), s.Truth.Now) // a log's frames may stray over a step's ends
			v.watch(from, shown, captured, f.IdleUntil, ssim)
			captured, ssim, from = f.Captured, f.SSIMdB, shown
			if seconds(f.Delay()) <= deadline {
				quality += f.SSIMdB
			}
		}
		v.watch(from, s.Truth.Now, captured, s.IdleUntil, ssim)
		return (quality*seconds(s.FrameInterval)+v.unchanged-delay*v.age-stall*v.late)/seconds(s.Length) - loss*s.LossRate()
	}
}

// viewing integrates over a step what the picture on screen is like.
type viewing struct {
	deadline, maxDelay float64
	age, late          float64
	unchanged          float64 // the SSIM of a picture that stays current
}

// watch adds the time for which one picture is on screen. It goes on earning, and does not age, while there is no newer one.
func (v *viewing) watch(from, to, captured, idleUntil time.Duration, ssim float64) {
	youngest, oldest := from-captured, to-captured
	if idleUntil > 0 {
		v.unchanged += ssim * seconds(max(min(idleUntil, to)-from, 0))
		youngest = max(from-idleUntil, 0)
		oldest = max(to-idleUntil, 0)
	}
	first, last := seconds(youngest), seconds(oldest)
	v.age += cappedIntegral(last, v.maxDelay) - cappedIntegral(first, v.maxDelay)
	if last > v.deadline {
		v.late += last - max(first, v.deadline)
	}
}

// seconds is [time.Duration.Seconds], to the bit, but quicker for under a second.
func seconds(d time.Duration) float64 {
	if uint64(d) < uint64(time.Second) {
		return float64(d) / 1e9
	}
	return d.Seconds()
}

// cappedIntegral returns the integral of min(t, limit) for t from 0 to end.
func cappedIntegral(end, limit float64) float64 {
	if end <= limit {
		return end * end / 2
	}
	return limit * (end - limit/2)
}
