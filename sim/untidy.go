package sim

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/units"
)

// Route describes a change of route during the call.
type Route struct {
	Shift  time.Duration `yaml:"shift" range:"-10s..10s" doc:"What the new route adds to the round trip, which stays at least 1ms. It may be negative; 0s for no change."`
	At     time.Duration `yaml:"at" range:"0s..168h" doc:"When the route changes."`
	Length time.Duration `yaml:"length" range:"0s..168h" doc:"How long until it changes back; 0s for never."`
}

// Limit describes a time in which the application lowers its maximum bitrate.
type Limit struct {
	Bitrate units.Rate    `yaml:"bitrate" range:"0bps..1Gbps" doc:"The highest target meanwhile, held within video.min_bitrate and video.max_bitrate; 0 for no change."`
	At      time.Duration `yaml:"at" range:"0s..168h" doc:"When the application sets that limit."`
	Length  time.Duration `yaml:"length" range:"0s..168h" doc:"How long until it goes back to video.max_bitrate; 0s for never."`
}

// Clock describes the faults of the clock that stamps arrivals. They reach the controller's feedback, and nothing else.
type Clock struct {
	DriftPPM float64       `yaml:"drift_ppm" range:"-100000..100000" doc:"Microseconds that the receiver's clock gains on the sender's each second."`
	Step     time.Duration `yaml:"step" range:"-1h..1h" doc:"A jump of the receiver's clock, forwards or back."`
	StepAt   time.Duration `yaml:"step_at" range:"0s..168h" doc:"When it jumps."`
	Errors   float64       `yaml:"errors" range:"0..1" doc:"Chance that a single arrival is stamped wrongly."`
	Error    time.Duration `yaml:"error" range:"-1h..1h" doc:"What is added to such a timestamp."`
}

// span is a stretch of a call's time.
type span struct{ from, until time.Duration }

// spanOf returns the span of a given length, or for zero one without an end.
func spanOf(at, length time.Duration) span {
	if length == 0 {
		return span{at, never}
	}
	return span{at, at + length}
}

func (s span) holds(t time.Duration) bool { return t >= s.from && t < s.until }

// around returns the time around t in which holds keeps its value.
func (s span) around(t time.Duration) span {
	switch {
	case t < s.from:
		return span{-never, s.from}
	case t < s.until:
		return s
	}
	return span{s.until, never}
}

func (c *Clock) faulty() bool { return c.DriftPPM != 0 || c.Step != 0 || c.Errors > 0 }

// read returns the timestamp of a packet that arrives at the given time.
func (c *Clock) read(at time.Duration, seed uint64, seq int) time.Duration {
	stamp := at + time.Duration(float64(at)*c.DriftPPM*1e-6)
	if at >= c.StepAt {
		stamp += c.Step
	}
	if c.Errors > 0 && float64(seeds.Derive(seed, uint64(seq))) <= c.Errors*math.MaxUint64 {
		stamp += c.Error
	}
	return stamp - wrap(stamp, arrivalTick)
}
