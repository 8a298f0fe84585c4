package rewards

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// steadyReward is the reward of the built-in policy general.
var steadyReward = Reward{
	Name: "steady",
	Doc: "Pays for each frame shown and for its quality, less its delay and stalls, as measured against the same call under GCC: " +
		"to fall behind GCC costs more than to lead it earns. Beside other flows, a target above a fair share of the link costs too, and so does one far below it.",
	Defaults: Weights{
		"frame": 42, "quality": 0.2, "lead": 1.5, "behind": 4, "margin": 0.3,
		"delay": 8, "free": 0.06, "knee": 0.1, "stall": 120, "excess": 280, "change": 3, "greed": 130, "timid": 130,
	},
	New: steady,
}

const (
	// prompt is the delay, beyond the path's own, up to which a frame of GCC's is a mark to match.
	// Later ones were bought with a queue.
	prompt = 250 * time.Millisecond
	// maxBehind is the most dB for which the weight behind is charged.
	maxBehind = 6
	// crowded is the queue from which a call must hold its ground. With less, a sender cannot tell a
	// shared link from a slow one, and would learn to push on both.
	crowded = 100 * time.Millisecond
	// unsent is added to ln(half a fair share / target) in a step that skips, whose target holds no ground.
	unsent = 1
)

func steady(w Weights) Func {
	frame, quality, lead, behind, margin := w["frame"], w["quality"], w["lead"], w["behind"], w["margin"]
	delay, free, knee, stall, excess := w["delay"], w["free"], max(w["knee"], 1e-3), w["stall"], w["excess"]
	change, greed, timid := w["change"], w["greed"], w["timid"]
	return func(s *Step) float64 {
		t, rival := &s.Truth, s.GCC()
		if rival == nil {
			rival = &Step{Length: s.Length}
		}
		mark, marked := rival.timelySSIM()
		sum := 0.0
		for i := range s.Shown {
			f := &s.Shown[i]
			sum += frame + quality*f.SSIMdB - delay*math.Log(1+max((f.Delay()-t.RTT/2).Seconds()-free, 0)/knee)
			if over := f.SSIMdB - mark - margin; marked {
				sum += (1-quality)*min(over-lead, 0) - behind*min(max(-over, 0), maxBehind)
			}
		}
		more := s.Stalled() - rival.Stalled()
		r := sum*float64(s.FrameInterval)/float64(s.Length) - stall*more - excess*max(more, 0)
		r -= change * math.Abs(math.Log(float64(s.Target/s.Previous)))
		if t.Others > 0 {
			// The floor keeps the logarithm finite in an outage.
			link := t.Link.Mean(max(t.Now-time.Second, 0), t.Now) + 100*units.Kbps
			over := math.Log(float64(s.Target/link) * float64(1+t.Others))
			r -= greed * max(over, 0)
			if link.Time(t.Queued) > crowded {
				short := max(-over-math.Ln2, 0)
				if s.Counts.FramesSkipped > 0 {
					short += unsent
				}
				r -= timid * short
			}
		}
		return r
	}
}

// timelySSIM returns the mean SSIM in dB of the timely frames, and whether there were any.
func (s *Step) timelySSIM() (float64, bool) {
	sum, n := 0.0, 0
	for i := range s.Shown {
		if f := &s.Shown[i]; f.Delay()-s.Truth.RTT/2 < prompt {
			sum, n = sum+f.SSIMdB, n+1
		}
	}
	return sum / float64(max(n, 1)), n > 0
}
