package sending

import (
	"math"

	"github.com/rtcgym/rtcgym/units"
)

// minPushback is the share of the target up to which libwebrtc's VideoStreamEncoder skips no frames.
const minPushback = 0.01

// SkipShare returns the share of frames to skip when the congestion window allows less than the
// target: one in every n, and never more than half.
func SkipShare(target, allowed units.Rate) float64 {
	cut := target - allowed
	if cut <= target.Scale(minPushback) {
		return 0
	}
	return 1 / max(2, math.Floor(float64(target/cut)))
}
