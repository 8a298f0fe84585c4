package rewards

import (
	"fmt"
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// Meter runs a call step by step and scores each step, for training and evaluation alike.
type Meter struct {
	Call   sim.Call
	reward Func
	totals metrics.Totals
	step   Step
	video  sim.Video // that the step's range of SSIM is for
	rival  rival
}

// NewMeter returns a meter that can run any number of calls, one at a time.
func NewMeter(reward Func) *Meter {
	m := &Meter{reward: reward}
	m.step.meter = m
	m.Call.OnShow = func(f *metrics.Frame) { m.step.Shown = append(m.step.Shown, *f) }
	return m
}

// Start begins a call; see [sim.Call.Start].
func (m *Meter) Start(s *sim.Scenario, t *trace.Trace, seed uint64, ctrl control.Controller) {
	m.Call.Start(s, t, seed, ctrl)
	m.rival.scenario, m.rival.trace, m.rival.seed, m.rival.started = s, t, seed, false
	m.totals, m.step.Target, m.step.FrameInterval = metrics.Totals{}, m.Call.Target(), m.Call.Setup().FrameInterval
	m.step.Counts = metrics.Totals{}
	m.step.OnScreenSSIMdB = 0
	m.step.OnScreen, m.step.Shown = 0, m.step.Shown[:0]
	if v := &s.Video; *v != m.video {
		m.video, m.step.WorstSSIM, m.step.BestSSIM = *v, meanSSIM(v.Config, v.MinBitrate), meanSSIM(v.Config, v.MaxBitrate)
	}
}

// Step returns the step that ran last, which the next one overwrites.
func (m *Meter) Step() *Step { return &m.step }

// Advance runs the call for one step of the given length, and returns the step's reward.
func (m *Meter) Advance(length time.Duration) (float64, error) {
	s := &m.step
	s.PreviousThroughput = units.RateOf(s.Counts.BytesReceived, max(s.Length, 1))
	s.Begin(length)
	m.Call.RunUntil(m.Call.Now() + length)
	if err := m.Call.Err(); err != nil {
		return 0, err
	}
	totals := m.Call.Totals()
	s.Counts, m.totals = totals.Since(&m.totals), totals
	s.Previous, s.Target, s.Truth = s.Target, m.Call.Target(), m.Call.Truth()
	s.IdleUntil = m.Call.IdleUntil()
	r := m.reward(s)
	if math.IsNaN(r) || math.IsInf(r, 0) {
		return 0, fmt.Errorf("at %v the reward is %v", m.Call.Now(), r)
	}
	return r, nil
}
