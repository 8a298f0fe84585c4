package gcc

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

func TestAcknowledgedRate(t *testing.T) {
	spike := train(30, 10*ms, 10*ms)
	for i := 15; i < 30; i++ {
		spike[i].Arrived += 300 * ms
	}
	for _, tc := range []struct {
		name    string
		packets []control.Packet
		want    units.Rate
	}{
		{"nine packets are too few", train(9, 10*ms, 10*ms), 0},
		{"a slow link", train(10, 10*ms, 20*ms), 400 * kbps},
		{"never above the send rate", train(10, 10*ms, ms), 800 * kbps},
		{"one pause is left out", spike, 800 * kbps},
	} {
		var a ackedRate
		a.reset()
		a.add(tc.packets)
		near(t, tc.name, a.rate, tc.want)
	}
}

// plainAcked works the rate out afresh from the whole window each time.
type plainAcked struct {
	window    []control.Packet
	discarded time.Duration
}

func (a *plainAcked) add(packets []control.Packet) units.Rate {
	w := append(a.window, packets...)
	slices.SortStableFunc(w, byArrival)
	span := func() time.Duration { return w[len(w)-1].Arrived - w[0].Arrived }
	for len(w) > 500 || span() > 5*time.Second || len(w) > 20 && span() > time.Second {
		a.discarded, w = max(a.discarded, w[0].Sent), w[1:]
	}
	if a.window = w; len(w) < 10 {
		return 0
	}
	total := func(ps []control.Packet) (bytes int) {
		for _, p := range ps {
			bytes += int(p.Size)
		}
		return bytes
	}
	var gaps []time.Duration
	for i := range w[1:] {
		gaps = append(gaps, w[i+1].Arrived-w[i].Arrived)
	}
	slices.Sort(gaps)
	rate := units.RateOf(total(w[1:]), max(span()-gaps[len(gaps)-1]+gaps[len(gaps)-2], ms))
	sent := slices.DeleteFunc(slices.Clone(w), func(p control.Packet) bool { return p.Sent < a.discarded })
	if len(sent) < 10 {
		return rate
	}
	bySend := func(a, b control.Packet) int { return cmp.Compare(a.Sent, b.Sent) }
	first, last := slices.MinFunc(sent, bySend), slices.MaxFunc(sent, bySend)
	return min(rate, units.RateOf(total(sent)-int(last.Size), max(last.Sent-first.Sent, ms)))
}

func TestTheRunningWindowAgreesWithAFreshCount(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 3))
		pace, late := []int{2, 10, 150, 1200}[seed%4], []float64{0, 0.003, 0.2}[seed%3]
		var fast ackedRate
		var plain plainAcked
		var sent, arrived time.Duration
		fast.reset()
		for i := range 300 {
			packets := make([]control.Packet, 1+rng.IntN(12))
			for j := range packets {
				sent += time.Duration(rng.IntN(pace)) * ms
				arrived = max(arrived, sent) + time.Duration(rng.IntN(pace))*ms/2
				packets[j] = control.Packet{Sent: sent, Arrived: arrived, Size: 100 + rng.Int32N(1100)}
				if rng.Float64() < late {
					packets[j].Arrived += time.Duration(rng.IntN(200)) * ms
				}
			}
			slices.SortStableFunc(packets, byArrival)
			fast.add(packets)
			if want := plain.add(packets); fast.rate != want {
				t.Fatalf("seed %d, report %d: %v, want %v", seed, i, fast.rate, want)
			}
		}
	}
}
