package emulate_test

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/deploy/emulate"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

const ms = time.Millisecond

func shownFrames(s *rewards.Step) float64 { return float64(len(s.Shown)) }

func ExampleCall_Run() {
	call := emulate.Call{
		Episode:    env.Episode{Scenario: sim.Default(), Trace: trace.Fixed(2*units.Mbps, time.Minute), Length: 2 * time.Second},
		Controller: gcc.New(), Reward: shownFrames, Step: 100 * ms,
	}
	result, err := call.Run(context.Background())
	fmt.Println(result.Values[metrics.FPS] > 0, err)
	// Output: true <nil>
}

// play runs the real stack on a fake clock, so that a busy machine changes nothing.
func play(t *testing.T, call emulate.Call) (v metrics.Values) {
	t.Helper()
	if call.Reward == nil {
		call.Reward = shownFrames
	}
	call.Step = 100 * ms
	synctest.Test(t, func(t *testing.T) {
		result, err := call.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		v = result.Values
	})
	return v
}

// packetCounter is a sink that counts the packets of all feedback.
type packetCounter int

func (*packetCounter) Start(control.Setup, control.Decision) {}
func (c *packetCounter) Update(fb *control.Feedback, _ control.Decision) {
	*c += packetCounter(len(fb.Packets))
}

func TestACallOutlivesALongOutageAndIsRecorded(t *testing.T) {
	var (
		b       trace.Builder
		log     bytes.Buffer
		packets packetCounter
	)
	b.Add(3*time.Second, units.Mbps)
	b.Add(40*time.Second, 0)
	b.Add(time.Minute, units.Mbps)
	v := play(t, emulate.Call{Episode: env.Episode{Scenario: sim.Default(), Trace: b.Trace("outage"), Length: time.Minute}, Controller: gcc.New(), Record: &log})
	if v[metrics.StallRatio] < 40.0/60 || v[metrics.StallRatio] > 46.0/60 {
		t.Errorf("stalled for %.2f of the call", v[metrics.StallRatio])
	}
	if err := record.Read("call", &log, func(record.Header) (record.Sink, error) { return &packets, nil }); err != nil || packets < 500 {
		t.Errorf("read %d packets back: %v", packets, err)
	}
}

func TestWhatOnlyTheSimulatorCanDoIsRefusedByName(t *testing.T) {
	for key, settings := range map[string][]string{
		"cross.tcp":                {"cross.tcp=1"},
		"receiver.clock.drift_ppm": {"receiver.clock.drift_ppm=50"},
		"sender.fec":               {"sender.fec=0.2", "simulcast.mode=sfu"},
	} {
		s := load(t, "", settings...).Scenario
		if err := emulate.Check(&s); !input.IsBad(err) || !strings.HasPrefix(err.Error(), key+":") {
			t.Errorf("%s: got %v", key, err)
		}
	}
}
