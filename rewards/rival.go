package rewards

import (
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/trace"
)

// rival is the same call under GCC. It is simulated only if a reward asks for it.
type rival struct {
	scenario *sim.Scenario
	trace    *trace.Trace
	seed     uint64
	started  bool

	meter *Meter
	ctrl  *gcc.Controller
}

// GCC returns the same step of a call that GCC controls from its start, with the same link, video and
// random draws. That call runs apart from this one, and doubles the time spent simulating. The result
// is nil for a step that was not simulated.
func (s *Step) GCC() *Step {
	if s.meter == nil {
		return nil
	}
	r := &s.meter.rival
	if r.meter == nil {
		r.meter, r.ctrl = NewMeter(func(*Step) float64 { return 0 }), gcc.New()
	}
	if !r.started {
		r.meter.Start(r.scenario, r.trace, r.seed, r.ctrl)
		r.started = true
	}
	for now := s.meter.Call.Now(); r.meter.Call.Now() < now; {
		if _, err := r.meter.Advance(min(s.Length, now-r.meter.Call.Now())); err != nil {
			return nil
		}
	}
	return r.meter.Step()
}
