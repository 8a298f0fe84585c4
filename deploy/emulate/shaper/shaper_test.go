package shaper_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rtcgym/rtcgym/deploy/emulate/shaper"
	"github.com/rtcgym/rtcgym/sim/octopus"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

const ms = time.Millisecond

func ExampleLink() {
	arrived := make(chan []byte)
	link := shaper.New(shaper.Config{Trace: trace.Fixed(units.Mbps, time.Second), Delay: func(time.Duration) time.Duration { return ms }}, func(b []byte) { arrived <- b })
	defer link.Close()
	link.Start(time.Now())
	link.Send([]byte("hello"))
	fmt.Printf("%s, %d bytes\n", <-arrived, link.Counts().DeliveredBytes)
	// Output: hello, 33 bytes
}

func TestHandWorkedCases(t *testing.T) {
	// 1,000 bytes take 10 ms at 800 kbit/s, and 7 ms more to arrive.
	steady := trace.Fixed(800*units.Kbps, time.Second)
	var b trace.Builder
	b.Add(15*ms, 800*units.Kbps)
	b.Add(100*ms, 0)
	b.Add(10*ms, 1600*units.Kbps)
	// Each datagram is a message and a dropper, of these priorities.
	header := func(data []byte) (octopus.Header, bool) {
		priority := []uint8{0, 2, 1, 2, 0}[data[0]]
		return octopus.Header{Message: uint32(data[0]), Priority: priority, Threshold: max(priority, 1), Dropper: true, Head: true, Tail: true}, true
	}
	type times = []time.Duration
	for name, c := range map[string]struct {
		cfg        shaper.Config
		sent, want times
	}{
		"a burst queues":      {shaper.Config{Trace: steady}, times{0, 0, 15 * ms, 100 * ms}, times{17 * ms, 27 * ms, 37 * ms, 117 * ms}},
		"a limit in packets":  {shaper.Config{Trace: steady, Packets: 2}, times{0, 0, 0, 0, 11 * ms}, times{17 * ms, 27 * ms, 37 * ms, 0, 47 * ms}},
		"a limit in bytes":    {shaper.Config{Trace: steady, Bytes: 1500}, times{0, 0, 0}, times{17 * ms, 27 * ms, 0}},
		"an outage, a repeat": {shaper.Config{Trace: b.Trace("")}, times{0, 0, 0, 0}, times{17 * ms, 124500 * time.Microsecond, 129500 * time.Microsecond, 137 * ms}},
		"only delay":          {shaper.Config{}, times{0, 0, 5 * ms}, times{7 * ms, 7 * ms, 12 * ms}},
		"loss":                {shaper.Config{Loss: func(at time.Duration) float64 { return float64(at / ms) }}, times{0, ms}, times{7 * ms, 0}},
		"a policer":           {shaper.Config{Policer: shaper.Policer{Rate: 800 * units.Kbps, Burst: 2500}}, times{0, 0, 0, 4 * ms, 6 * ms, 500 * ms, 500 * ms, 500 * ms}, times{7 * ms, 7 * ms, 0, 0, 13 * ms, 507 * ms, 507 * ms, 0}},
		"octopus":             {shaper.Config{Trace: steady, Discipline: "octopus", Header: header}, times{0, 0, 0, 0}, times{17 * ms, 0, 27 * ms, 37 * ms}},
		"pdrop":               {shaper.Config{Trace: steady, Packets: 2, Discipline: "pdrop", Header: header}, times{0, 0, 0, 0, 0}, times{17 * ms, 0, 0, 0, 27 * ms}},
	} {
		synctest.Test(t, func(t *testing.T) {
			began, got := time.Now(), make(times, len(c.sent))
			c.cfg.Delay = func(time.Duration) time.Duration { return 7 * ms }
			dropped := 0
			c.cfg.OnDrop = func([]byte) { dropped++ }
			link := shaper.New(c.cfg, func(data []byte) { got[data[0]] = time.Since(began).Round(10 * time.Microsecond) })
			link.Start(began)
			for i, at := range c.sent {
				time.Sleep(at - time.Since(began))
				link.Send(slices.Repeat([]byte{byte(i)}, 1000-shaper.Overhead))
			}
			time.Sleep(time.Second)
			link.Close()
			if n := link.Counts(); !slices.Equal(got, c.want) || n.Offered != n.Delivered+n.Dropped || dropped != n.Dropped {
				t.Errorf("%s: arrived at %v, want %v; %+v", name, got, c.want, n)
			}
		})
	}
}

func TestJitterKeepsTheOrderAndReorderingDoesNot(t *testing.T) {
	const count = 4000
	for name, c := range map[string]struct {
		cfg       shaper.Config
		gap       time.Duration
		mean      float64 // milliseconds of delay
		overtaken float64 // share
	}{
		// A half-normal of deviation 10 has the mean 10 sqrt(2/pi).
		"jitter": {shaper.Config{Jitter: 30 * ms}, 30 * ms, 7.98, 0},
		// One of 20% is held. The next overtakes it if that is for over 10 ms, unless it is held long enough itself: 0.2 (0.8/2 + 0.2/8).
		"reordering": {shaper.Config{Reorder: 0.2, ReorderDelay: 20 * ms}, 10 * ms, 2, 0.085},
	} {
		synctest.Test(t, func(t *testing.T) {
			newest, overtaken := -1, 0
			c.cfg.Delay = func(time.Duration) time.Duration { return 0 }
			link := shaper.New(c.cfg, func(data []byte) {
				i := int(binary.BigEndian.Uint16(data))
				if i < newest {
					overtaken++
				}
				newest = max(newest, i)
			})
			link.Start(time.Now())
			for i := range uint16(count) {
				link.Send(binary.BigEndian.AppendUint16(nil, i))
				time.Sleep(c.gap)
			}
			time.Sleep(time.Second)
			link.Close()
			mean, share := units.Millis(link.Counts().Delay)/count, float64(overtaken)/count
			if math.Abs(mean-c.mean) > 0.3 || math.Abs(share-c.overtaken) > 0.15*c.overtaken {
				t.Errorf("%s: a mean delay of %.2f ms, with %.3f overtaken", name, mean, share)
			}
		})
	}
}
