package sim

import "github.com/rtcgym/rtcgym/sim/codec"

// Sizeless returns the default scenario with video that follows any target and drops no frame, for cases that are worked by hand.
func Sizeless() Scenario {
	s := Default()
	s.Video.Profile = codec.Clip{}
	return s
}
