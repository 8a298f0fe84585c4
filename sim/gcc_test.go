package sim_test

import (
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// With -v this prints each link: Mbit/s, round trip, mean and lowest utilization, mean and highest p95 delay.
func TestGCCFillsSteadyLinksWithLittleDelay(t *testing.T) {
	const length, calls = 120 * time.Second, 10
	for _, mbps := range []units.Rate{0.5, 1, 2, 3, 5} {
		for _, rtt := range []time.Duration{20 * time.Millisecond, 50 * time.Millisecond, 100 * time.Millisecond} {
			s, link := sim.Sizeless(), trace.Fixed(mbps*units.Mbps, length)
			s.Network.RTT, s.Video.MaxBitrate = &rtt, 6*units.Mbps
			use, leastUse, delay, mostDelay := 0.0, 1.0, 0.0, 0.0
			for seed := range uint64(calls) {
				v, err := sim.Run(s, link, seed, gcc.New(), length)
				if err != nil {
					t.Fatal(err)
				}
				use, leastUse = use+v[metrics.Utilization]/calls, min(leastUse, v[metrics.Utilization])
				delay, mostDelay = delay+v[metrics.DelayP95]/calls, max(mostDelay, v[metrics.DelayP95])
			}
			t.Logf("| %g | %d | %.2f | %.2f | %.0f | %.0f |", float64(mbps), rtt.Milliseconds(), use, leastUse, delay, mostDelay)
			// libwebrtc's own GoogCC has a mean p95 of 230 ms at 2 Mbit/s and 100 ms. One call's depends on when
			// its few overshoots fall, and moves by a third with a byte more in a packet, so the mean has the tight bound.
			if !(leastUse >= 0.8 && delay < 250 && mostDelay < 350) {
				t.Errorf("%s, %v: utilization down to %.3f, p95 delay up to %.0f ms", link.Name, rtt, leastUse, mostDelay)
			}
		}
	}
}

// RFC 8867, case 5.1: one flow of 150 kbit/s to 1.5 Mbit/s over a link that changes in steps.
func TestGCCFollowsCapacitySteps(t *testing.T) {
	steps := []struct {
		length time.Duration
		rate   units.Rate
	}{{40 * time.Second, units.Mbps}, {20 * time.Second, 2.5 * units.Mbps}, {20 * time.Second, 600 * units.Kbps}, {20 * time.Second, units.Mbps}}
	var b trace.Builder
	for _, step := range steps {
		b.Add(step.length, step.rate)
	}
	link := b.Trace("steps")
	const settled = 5 * time.Second // the end of each step, which is judged
	for _, rtt := range []time.Duration{100 * time.Millisecond, 200 * time.Millisecond} {
		s := sim.Default()
		s.Network.RTT, s.Network.Queue = &rtt, &units.Buffer{Size: float64(300 * time.Millisecond), Unit: units.InTime}
		s.Video.MinBitrate, s.Video.StartBitrate, s.Video.MaxBitrate = 150*units.Kbps, 150*units.Kbps, 1500*units.Kbps
		for seed := range uint64(10) {
			var call sim.Call
			call.Start(&s, link, seed, gcc.New())
			for _, step := range steps {
				end := call.Now() + step.length
				call.RunUntil(call.Now() + 2*time.Second)
				if call.Target() > step.rate.Scale(1.2) {
					t.Errorf("%v, seed %d: target %v after 2 s at %v", rtt, seed, call.Target(), step.rate)
				}
				call.RunUntil(end - settled)
				before := call.Totals()
				call.RunUntil(end)
				after := call.Totals()
				last := after.Since(&before)
				share := float64(units.RateOf(last.BytesReceived, settled) / min(step.rate, s.Video.MaxBitrate))
				queuing := units.Seconds(last.PacketDelay/float64(last.PacketsReceived)) - rtt/2
				// From 0.5 Mbit/s, additive increase at the longer round trip adds about 13 kbit/s a second.
				if share < 0.65 || queuing > 100*time.Millisecond {
					t.Errorf("%v, seed %d, at %v: %.2f of the rate available, %v in the queue", rtt, seed, end, share, queuing)
				}
			}
		}
	}
}
