package sim_test

import (
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/awstream"
	"github.com/rtcgym/rtcgym/control/bbr"
	"github.com/rtcgym/rtcgym/control/fbra"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/nada"
	"github.com/rtcgym/rtcgym/control/salsify"
	"github.com/rtcgym/rtcgym/control/vegas"
	"github.com/rtcgym/rtcgym/control/vivo"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/units"
)

// tap shows each feedback to a function, which may change it, before its controller hears it.
type tap struct {
	control.Controller
	before func(*control.Feedback)
	after  func(now time.Duration, d control.Decision)
}

func (t tap) Update(fb *control.Feedback) control.Decision {
	if t.before != nil {
		t.before(fb)
	}
	d := t.Controller.Update(fb)
	if t.after != nil {
		t.after(fb.Now, d)
	}
	return d
}

// heard returns the packets that a steady sender hears of in 20 s.
func heard(t *testing.T, change func(*sim.Scenario)) []control.Packet {
	s := sim.Default()
	change(&s)
	l := &listener{decision: control.Decision{Target: units.Mbps}}
	run(t, s, steady(1000), l, 20*time.Second)
	return l.packets
}

func TestAReorderedPacketIsReportedLostAndThenReceived(t *testing.T) {
	s := sim.Default()
	s.Network.Reorder, s.Network.ReorderDelay = 0.1, 200*ms
	lost, found := map[int64]control.Packet{}, 0
	watch := func(fb *control.Feedback) {
		for _, p := range fb.Reordered {
			if before := lost[p.Seq]; before.Sent != p.Sent || before.Size != p.Size {
				t.Fatalf("%+v was reported as %+v", p, before)
			}
			delete(lost, p.Seq)
			found++
		}
		for _, p := range fb.Packets {
			if p.Lost {
				lost[p.Seq] = p
			}
		}
	}
	v := run(t, s, steady(10), tap{Controller: constant{Target: units.Mbps}, before: watch}, 30*time.Second)
	for _, p := range lost {
		if p.Sent < 29500*ms {
			t.Errorf("%+v stays lost on a path that loses nothing", p)
		}
	}
	if found < 100 || v[metrics.LossRate] != 0 {
		t.Errorf("%d packets were found, and the loss rate is %v", found, v[metrics.LossRate])
	}
}

func TestGCCTakesBackTheLossesOfReorderedPackets(t *testing.T) {
	s := sim.Default()
	s.Network.Reorder, s.Network.ReorderDelay = 0.3, 60*ms
	limited := func(before func(*control.Feedback)) (updates int) {
		c := gcc.New()
		count := func(time.Duration, control.Decision) {
			if c.LossLimited() {
				updates++
			}
		}
		run(t, s, steady(4), tap{c, before, count}, time.Minute)
		return updates
	}
	hearing, deaf := limited(nil), limited(func(fb *control.Feedback) { fb.Reordered = nil })
	// As in libwebrtc, a loss stays once its observation of 250 ms has closed, so some are left.
	if 4*hearing >= 3*deaf {
		t.Errorf("loss limits it in %d updates, and in %d when it does not hear of them", hearing, deaf)
	}
}

// Each fault adds a known time to the one-way delay that the controller sees.
func TestRoutesAndClocksShiftTheDelayThatIsSeen(t *testing.T) {
	step := func(by, from, until time.Duration) func(time.Duration) time.Duration {
		return func(at time.Duration) time.Duration {
			if at >= from && at < until {
				return by
			}
			return 0
		}
	}
	const s = time.Second
	for name, c := range map[string]struct {
		change func(*sim.Scenario)
		extra  func(sent time.Duration) time.Duration
	}{
		"a longer route, and back": {func(v *sim.Scenario) { v.Network.Route = sim.Route{Shift: 80 * ms, At: 5 * s, Length: 5 * s} }, step(40*ms, 5*s, 10*s)},
		"a shorter route":          {func(v *sim.Scenario) { v.Network.Route.Shift = -30 * ms }, step(-15*ms, 10*s, time.Hour)},
		"a step of the clock":      {func(v *sim.Scenario) { v.Receiver.Clock.Step = -2 * s }, step(-2*s, 10*s, time.Hour)},
		"drift":                    {func(v *sim.Scenario) { v.Receiver.Clock.DriftPPM = 500 }, func(at time.Duration) time.Duration { return at / 2000 }},
	} {
		packets := heard(t, c.change)
		base := packets[0].Arrived - packets[0].Sent
		for _, p := range packets {
			nearChange := (p.Sent+50*ms)%(5*s) < 100*ms
			if off := p.Arrived - p.Sent - base - c.extra(p.Sent); off.Abs() > 400*time.Microsecond && !nearChange {
				t.Fatalf("%s: %+v is off by %v", name, p, off)
			}
		}
	}
}

func TestSingleTimestampsAreWrongAtTheGivenRate(t *testing.T) {
	clean := heard(t, func(*sim.Scenario) {})
	wrong := 0
	for i, p := range heard(t, func(s *sim.Scenario) { s.Receiver.Clock.Errors = 0.1 }) {
		if off := p.Arrived - clean[i].Arrived; off == -time.Second {
			wrong++
		} else if off != 0 {
			t.Fatalf("%+v is off by %v", p, off)
		}
	}
	if share := float64(wrong) / float64(len(clean)); share < 0.08 || share > 0.12 { // three deviations
		t.Errorf("%.3f of the timestamps are wrong", share)
	}
}

func TestRulesThatMeasureRoundTripsSurviveWrongTimestamps(t *testing.T) {
	s := sim.Default()
	s.Receiver.Clock.Errors = 0.001
	for _, ctrl := range []control.Controller{vegas.New(), bbr.New(), awstream.New()} {
		within(t, run(t, s, steady(3), ctrl, time.Minute), metrics.Utilization, 0.7, 1)
	}
}

func TestEveryRuleKeepsNearTheApplicationsLimit(t *testing.T) {
	s := sim.Sizeless()
	s.Video.Limit = sim.Limit{Bitrate: 300 * units.Kbps}
	for _, ctrl := range []control.Controller{gcc.New(), salsify.New(), vegas.New(), bbr.New(), nada.New(), fbra.New(), vivo.New(), awstream.New()} {
		if sent := run(t, s, steady(3), ctrl, time.Minute)[metrics.Throughput]; sent > 0.3*1.25 { // BBR probes at a quarter more
			t.Errorf("%T sends %.2f Mbit/s", ctrl, sent)
		}
	}
}

func TestAScenarioWithoutTheNewerFieldsIsValidAndDrawsNoNote(t *testing.T) {
	s := sim.Sizeless()
	s.Simulcast, s.Network.Route, s.Video.Limit, s.Receiver.Clock = sim.Simulcast{}, sim.Route{}, sim.Limit{}, sim.Clock{}
	s.Network.ReorderDelay, s.Video.Degradation, s.Video.FrameDropper = 0, "", false
	if err, notes := s.Validate(), s.Idle(); err != nil || len(notes) > 0 {
		t.Error(err, notes)
	}
}

func TestSendTimesCanBeWholeMilliseconds(t *testing.T) {
	exact := heard(t, func(*sim.Scenario) {})
	for i := range exact {
		exact[i].Sent = exact[i].Sent.Truncate(ms)
	}
	if rounded := heard(t, func(s *sim.Scenario) { s.Sender.ClockTick = ms }); !slices.Equal(rounded, exact) {
		t.Error("rounding changes more than the send times")
	}
}

func TestTheApplicationsLimitHoldsAtOnceAndGCCProbesWhenItRises(t *testing.T) {
	s := sim.Default()
	s.Video.MaxBitrate = 3 * units.Mbps
	s.Video.Limit = sim.Limit{Bitrate: 400 * units.Kbps, At: 10 * time.Second, Length: 20 * time.Second}
	var probes []control.Probe
	keep := func(now time.Duration, d control.Decision) {
		if now > 10*time.Second {
			probes = append(probes, d.Probes...)
		}
	}
	for name, ctrl := range map[string]control.Controller{"gcc": tap{Controller: gcc.New(), after: keep}, "one that ignores it": constant{Target: units.Gbps}} {
		var call sim.Call
		call.Start(&s, steady(10), 1, ctrl)
		for _, c := range []struct {
			at   time.Duration
			want units.Rate
		}{{10*time.Second - 1, 3 * units.Mbps}, {10 * time.Second, 400 * units.Kbps}, {30*time.Second - 1, 400 * units.Kbps}, {32 * time.Second, 3 * units.Mbps}} {
			if call.RunUntil(c.at); call.Target() != c.want {
				t.Errorf("%s: at %v the target is %v, want %v", name, c.at, call.Target(), c.want)
			}
		}
	}
	if len(probes) != 1 || probes[0].Rate != 3*units.Mbps {
		t.Errorf("GCC's probes are %+v", probes)
	}
}
