package sim

import (
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

const ms = time.Millisecond

// serve offers packets of 1,000 bytes at the given times, and returns when each left, or -1 for a drop.
func serve(t *trace.Trace, offset time.Duration, limit units.Buffer, arrivals ...time.Duration) []time.Duration {
	var l link
	l.reset(t, offset, 0, limit, 30*ms)
	left := make([]time.Duration, len(arrivals))
	drain := func(until time.Duration) {
		for l.due <= until {
			for _, p := range l.depart(until) {
				left[p.seq] = p.at.Round(time.Microsecond)
			}
		}
	}
	for i, at := range arrivals {
		if drain(at); !l.admit(&packet{at: at, seq: i, size: 1000}) {
			left[i] = -1
		}
	}
	drain(time.Hour)
	return left
}

func TestQueueingMatchesHandWorkedCases(t *testing.T) {
	// 1,000 bytes take 10 ms at 800 kbit/s, and 5 ms at twice that.
	steady := trace.Fixed(800*units.Kbps, time.Second)
	var b trace.Builder
	b.Add(15*ms, 800*units.Kbps)
	b.Add(100*ms, 0)
	b.Add(10*ms, 1600*units.Kbps)
	outage := b.Trace("outage")
	type times = []time.Duration
	for _, c := range []struct {
		name           string
		trace          *trace.Trace
		offset         time.Duration
		limit          string
		arrivals, want times
	}{
		{"a burst queues", steady, 0, "10pkt", times{0, 0, 0, 25 * ms, 100 * ms}, times{10 * ms, 20 * ms, 30 * ms, 40 * ms, 110 * ms}},
		{"the tail is dropped", steady, 0, "2pkt", times{0, 0, 0, 0, 9 * ms, 11 * ms}, times{10 * ms, 20 * ms, 30 * ms, -1, -1, 40 * ms}},
		{"a limit in bytes", steady, 0, "2.5kB", times{0, 0, 0, 0}, times{10 * ms, 20 * ms, 30 * ms, -1}},
		{"a limit in time", steady, 0, "21ms", times{0, 0, 0, 0}, times{10 * ms, 20 * ms, 30 * ms, -1}},
		{"a limit in BDP", steady, 0, "0.5bdp", times{0, 0, 0}, times{10 * ms, 20 * ms, -1}},
		// The second packet is half sent when the link stops; the fourth when the trace repeats.
		{"an outage stalls", outage, 0, "10pkt", times{0, 0, 0, 0}, times{10 * ms, 117500 * time.Microsecond, 122500 * time.Microsecond, 130 * ms}},
		{"an offset starts within it", outage, 250*ms + 100*ms, "10pkt", times{0}, times{20 * ms}},
		{"idle capacity is lost", outage, 0, "10pkt", times{1250*ms + 20*ms}, times{1250*ms + 120*ms}},
	} {
		limit, err := units.ParseBuffer(c.limit)
		if err != nil {
			t.Fatal(err)
		}
		if got := serve(c.trace, c.offset, limit, c.arrivals...); !slices.Equal(got, c.want) {
			t.Errorf("%s: left at %v, want %v", c.name, got, c.want)
		}
	}
}
