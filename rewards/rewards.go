// Package rewards scores the steps of a simulated call.
package rewards

import (
	"maps"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/units"
)

// Step is what happened during one step.
type Step struct {
	Length             time.Duration
	FrameInterval      time.Duration
	Counts             metrics.Totals  // of this step alone
	Shown              []metrics.Frame // the frames that the receiver showed
	OnScreen           time.Duration   // when the picture that was on screen as the step began was captured; zero before the first
	Target, Previous   units.Rate      // as this step and the one before it ended
	Truth              control.Truth   // as the step ended
	PreviousThroughput units.Rate      // of the step before
	// WorstSSIM and BestSSIM are the video's mean SSIM, from 0 to 1, at the lowest and the highest target.
	WorstSSIM, BestSSIM float64

	OnScreenSSIMdB float64 // of the picture of OnScreen
	// IdleUntil is the [metrics.Recorder.IdleUntil] of the picture on screen as the step ended.
	IdleUntil time.Duration

	meter *Meter // nil for a step that was not simulated
}

// Func scores a step. It must be safe for concurrent use.
type Func func(*Step) float64

// Weights are a reward's parameters by name.
type Weights map[string]float64

// Reward is a named way to score steps.
type Reward struct {
	Name     string
	Doc      string
	Defaults Weights
	New      func(Weights) Func
}

// Config chooses a reward.
type Config struct {
	Name    string             `yaml:"name" doc:"The reward."`
	Weights map[string]float64 `yaml:"weights" doc:"Changes to the reward's weights, by name."`
}

// New returns the reward that a config names, from among the custom and the built-in ones.
func New(cfg Config, custom ...Reward) (Func, error) {
	r, err := input.Pick("reward", cfg.Name, append(slices.Clone(custom), Builtin()...), func(r Reward) string { return r.Name })
	if err != nil {
		return nil, input.Errorf("reward.name: %w", err)
	}
	weights := Weights{}
	maps.Copy(weights, r.Defaults)
	for _, name := range slices.Sorted(maps.Keys(cfg.Weights)) {
		if _, ok := weights[name]; !ok {
			return nil, input.Errorf("reward.weights.%s: %w", name, input.Unknown("weight of "+r.Name, name, slices.Collect(maps.Keys(r.Defaults))))
		}
		weights[name] = cfg.Weights[name]
	}
	return r.New(weights), nil
}

// Begin makes the step the next one, of the given length, in which nothing has been shown yet.
func (s *Step) Begin(length time.Duration) {
	if n := len(s.Shown); n > 0 {
		s.OnScreen = s.Shown[n-1].Captured
		s.OnScreenSSIMdB = s.Shown[n-1].SSIMdB
	}
	s.Length, s.Shown = length, s.Shown[:0]
}

// LossRate returns the packets dropped over the packets that were dropped or received.
func (s *Step) LossRate() float64 {
	return float64(s.Counts.PacketsDropped) / float64(max(s.Counts.PacketsDropped+s.Counts.PacketsReceived, 1))
}

// Throughput returns the rate of all that was received.
func (s *Step) Throughput() units.Rate { return units.RateOf(s.Counts.BytesReceived, s.Length) }

// PacketDelay returns the mean one-way delay of the packets received, in seconds. With none, it
// is that of an empty path.
func (s *Step) PacketDelay() float64 {
	if s.Counts.PacketsReceived == 0 {
		return s.Truth.RTT.Seconds() / 2
	}
	return s.Counts.PacketDelay / float64(s.Counts.PacketsReceived)
}

// QueueDelay returns how much longer the packets took than on an empty path, in seconds.
func (s *Step) QueueDelay() float64 { return max(s.PacketDelay()-s.Truth.RTT.Seconds()/2, 0) }

// RTT returns the packets' mean round trip in seconds, with nothing queued on the way back.
func (s *Step) RTT() float64 { return s.Truth.RTT.Seconds() + s.QueueDelay() }

// Stalled returns the share of the step that counted as a stall. It passes 1 when a gap becomes a stall.
func (s *Step) Stalled() float64 { return float64(s.Counts.Stalled) / float64(s.Length) }
