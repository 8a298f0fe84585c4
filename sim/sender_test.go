package sim_test

import (
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/units"
)

// listener makes one decision, with its probes only at the start, and keeps what it hears.
type listener struct {
	decision control.Decision
	packets  []control.Packet
	reports  []time.Duration
}

func (l *listener) Start(control.Setup) control.Decision { return l.decision }

func (l *listener) Update(fb *control.Feedback) control.Decision {
	l.packets = append(l.packets, fb.Packets...)
	l.reports = append(l.reports, fb.Now)
	l.decision.Probes = nil
	return l.decision
}

func TestAProbeWaitsForVideoOpensWithPaddingAndGoesInSteps(t *testing.T) {
	s := sim.Sizeless()
	s.Video.EncodeTime = 20 * ms
	l := &listener{decision: control.Decision{Target: 300 * units.Kbps, Probes: []control.Probe{{ID: 1, Rate: 12 * units.Mbps, Packets: 5}}}}
	run(t, s, steady(100), l, time.Second)
	probe := slices.DeleteFunc(l.packets, func(p control.Packet) bool { return p.Probe != 1 })
	if p := probe[0]; p.Sent != 20*ms || p.Kind != control.Padding || p.Size != 48+255 || probe[1].Kind != control.Video {
		t.Errorf("the probe opens with %+v", probe[:2])
	}
	steps := map[time.Duration]int{}
	for _, p := range probe {
		steps[p.Sent] += int(p.Size)
	}
	for at, bytes := range steps { // 2 ms are 3,000 bytes
		if len(steps) != 5 || bytes < 3000 || bytes >= 3000+1230 {
			t.Errorf("the step at %v, one of %d, has %d bytes", at, len(steps), bytes)
		}
	}
}

func TestPaddingIsPlainAtALowRateAndACopyAtAHighOne(t *testing.T) {
	for padding, copied := range map[units.Rate]bool{400 * units.Kbps: false, 2 * units.Mbps: true} {
		l := &listener{decision: control.Decision{Target: 280 * units.Kbps, Padding: padding}}
		run(t, sim.Default(), steady(10), l, 3*time.Second)
		pads := slices.DeleteFunc(l.packets, func(p control.Packet) bool { return p.Kind != control.Padding || p.Sent < time.Second })
		if len(pads) == 0 || slices.ContainsFunc(pads, func(p control.Packet) bool { return p.Size > 48+255 != copied }) {
			t.Errorf("padding at %v is %+v", padding, pads)
		}
	}
}

// The pacer has a tenth of what the encoder makes, so without the flush a keyframe would wait for over a second.
func TestAKeyframeDoesNotWaitBehindOlderVideo(t *testing.T) {
	s := sim.Default()
	s.Video.KeyframeInterval, s.Video.KeyframeRatio = new(3*time.Second), 1
	var call sim.Call
	waits := map[int]time.Duration{}
	call.OnShow = func(f *metrics.Frame) { waits[f.Index] = f.Sent - f.Encoded }
	call.Start(&s, steady(50), 1, constant{Target: 2 * units.Mbps, Pacing: 200 * units.Kbps})
	call.RunUntil(5 * time.Second)
	_, overtakenIsShown := waits[89]
	if wait, shown := waits[90]; !shown || wait > time.Second || overtakenIsShown || call.Totals().FramesSkipped < 20 {
		t.Errorf("the frames waited %v, and %d were dropped", waits, call.Totals().FramesSkipped)
	}
	if resent := call.Metrics()[metrics.Overhead]; resent != 0 {
		t.Errorf("%v of the packets were sent again", resent)
	}
}

func TestFeedbackStartsAt100msAndThenFollowsTheRate(t *testing.T) {
	for rate, want := range map[units.Rate]time.Duration{units.Mbps: 50 * ms, 30 * units.Kbps: 250 * ms} {
		s := sim.Sizeless()
		s.Video.MinBitrate = 20 * units.Kbps
		l := &listener{decision: control.Decision{Target: rate}}
		run(t, s, steady(10), l, 10*time.Second)
		n := len(l.reports)
		if first, last := l.reports[1]-l.reports[0], l.reports[n-1]-l.reports[n-2]; first != 100*ms || last != want {
			t.Errorf("at %v reports come %v apart, and in the end %v", rate, first, last)
		}
	}
}

// A repair that is lost again is asked for after a round trip and a tick of 20 ms, however rare the reports.
func TestNACKsAreRepeatedOnATimerOfTheirOwn(t *testing.T) {
	s := sim.Default()
	s.Network.Loss, s.Receiver.Feedback = new(0.2), 2*time.Second
	v := run(t, s, steady(10), constant{Target: 500 * units.Kbps}, time.Minute)
	within(t, v, metrics.DelayP99, 150, 500)
}
