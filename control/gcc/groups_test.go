package gcc

import (
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
)

func TestGrouping(t *testing.T) {
	type pair = [2]time.Duration // send and arrival, in milliseconds
	for _, tc := range []struct {
		name          string
		packets, gaps []pair
	}{
		{"lone packets", []pair{{0, 0}, {10, 12}, {20, 25}, {30, 40}}, []pair{{10, 12}, {10, 13}}},
		{"5 ms of sending is one group", []pair{{0, 0}, {5, 8}, {6, 20}, {11, 30}, {12, 40}}, []pair{{6, 22}}},
		{"bunched arrivals are one group", []pair{{0, 0}, {10, 50}, {20, 52}, {30, 57}, {40, 70}}, []pair{{30, 57}}},
		{"an old packet is ignored", []pair{{0, 0}, {10, 10}, {8, 15}, {20, 20}}, []pair{{10, 10}}},
		{"a clock jump resets", []pair{{0, 0}, {10, 4000}, {20, 4010}, {30, 4020}, {40, 4031}, {50, 4040}}, []pair{{10, 11}}},
		{"three reordered groups reset", []pair{{0, 100}, {10, 110}, {11, 50}, {20, 60}, {30, 70}, {40, 80}, {50, 90}, {60, 102}, {70, 110}}, []pair{{10, 12}}},
	} {
		var g grouper
		var gaps []pair
		for _, p := range tc.packets {
			if g.absorb(0, []control.Packet{{Sent: p[0] * ms, Arrived: p[1] * ms}}) == 1 {
				continue
			}
			if send, arrival, ok := g.open(0, p[0]*ms, p[1]*ms); ok {
				gaps = append(gaps, pair{send / ms, arrival / ms})
			}
		}
		if !slices.Equal(gaps, tc.gaps) {
			t.Errorf("%s: gaps %d, want %d", tc.name, gaps, tc.gaps)
		}
	}
}

func TestABurstEndsAfter100ms(t *testing.T) {
	var g grouper
	g.open(0, 0, 0)
	if got := g.absorb(0, train(26, 10*ms, 4*ms)); got != 25 {
		t.Errorf("absorbed %d packets, want 25", got)
	}
}
