package gcc

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/units"
)

func TestTheWindowHoldsARoundTripAnd350ms(t *testing.T) {
	var p pushback
	p.onRTT(50 * ms)
	for _, step := range []struct {
		target units.Rate
		times  int64
		want   float64
	}{{1000, 1, 50000}, {2000, 1, 75000}, {2000, 2, 93750}, {10, 30, 3000}} {
		p.resize(step.target*kbps, step.times)
		near(t, "window", p.window, step.want)
	}
}

func TestTheRoundTripIsTheLeastOf32(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	var p pushback
	var all []time.Duration
	for i := range 2000 {
		all = append(all, time.Duration(rng.IntN(100)))
		p.onRTT(all[i])
		if got, want := p.rtts[p.lowest], slices.Min(all[max(0, i-31):]); got != want {
			t.Fatalf("report %d: %v, want %v", i, got, want)
		}
	}
}

func TestPushbackFollowsTheFill(t *testing.T) {
	for inFlight, want := range map[float64]float64{1501: 0.45, 1001: 0.475, 1000: 0.525, 99: 1} {
		p := pushback{ratio: 0.5, window: 1000}
		p.step(inFlight)
		near(t, "ratio", p.ratio, want)
	}
	p := pushback{ratio: 1, window: 1000, inFlight: 400}
	p.advance(1200, 4) // 700, 1000, 1300 and 1600 bytes in flight
	near(t, "ratio after four steps", p.ratio, 0.95*0.9)
}
