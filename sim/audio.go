package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// audio is a stream of packets of one size.
type audio struct {
	due  time.Duration
	size int32
	rate units.Rate // with headers
}

func newAudio(cfg *Audio) audio {
	if cfg.Bitrate <= 0 {
		return audio{due: never}
	}
	size := header + int32(max(cfg.Bitrate.Bytes(cfg.Interval)+0.5, 1))
	return audio{size: size, rate: units.RateOf(int(size), cfg.Interval)}
}
