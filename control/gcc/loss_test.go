package gcc

import (
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/units"
)

func TestTheLossEstimateUnderSteadyLoss(t *testing.T) {
	for _, tc := range []struct {
		name        string
		loss        float64
		acked, want units.Rate // kbit/s, under a delay-based estimate of 2000
		state       lossState
	}{
		{"no loss", 0, 2000, 2000, lossUnlimited},
		{"4% is taken for random", 0.04, 1920, 2000, lossUnlimited},
		{"never below the acknowledged rate", 0.3, 1400, 1400, lossDecreasing},
		{"100 kbit/s over the loss beyond 5%", 0.15, 0, 1000, lossDecreasing},
	} {
		l := newLossControl(lowestRate, 6000*kbps)
		for i := range 3 {
			if l.ready() {
				t.Errorf("%s: ready after %d observations", tc.name, i)
			}
			l.update(quarter(&l.model, 2000*kbps, tc.loss), 2000*kbps, tc.acked*kbps, false)
		}
		near(t, tc.name, l.rate, tc.want*kbps)
		if l.state != tc.state || !l.ready() {
			t.Errorf("%s: state %d, ready %v", tc.name, l.state, l.ready())
		}
	}
}

func TestRecoveryFromLossIsPaddedAndBounded(t *testing.T) {
	l := newLossControl(lowestRate, 6000*kbps)
	for range 4 {
		l.update(quarter(&l.model, 2000*kbps, 0.5), 2000*kbps, 1000*kbps, false)
	}
	padded := false
	for i := 0; l.state != lossUnlimited; i++ {
		before := l.rate
		l.update(quarter(&l.model, before, 0), 2000*kbps, before, false)
		padded = padded || l.state == lossIncreasing
		if l.rate > before.Scale(1.3)+1 || i > 40 {
			t.Fatalf("observation %d: from %v to %v", i, before, l.rate)
		}
	}
	if !padded || l.rate != 2000*kbps {
		t.Errorf("padded %v, ended at %v", padded, l.rate)
	}
}

func TestEachCutDoublesTheHold(t *testing.T) {
	l := newLossControl(lowestRate, 6000*kbps)
	for _, want := range []int64{300, 600, 1200} {
		l.move(500*kbps, true)
		if got := l.holdUntil.Milliseconds(); got != want {
			t.Errorf("held for %d ms, want %d", got, want)
		}
		l.move(600*kbps, true)
	}
	l.move(2000*kbps, false)
	if l.move(500*kbps, true); l.holdUntil != 300*ms {
		t.Errorf("held for %v after a full recovery", l.holdUntil)
	}
}

func TestALevelEstimateIsStillIncreasingForTwoSeconds(t *testing.T) {
	l := newLossControl(lowestRate, 6000*kbps)
	l.state, l.rate = lossDecreasing, 500*kbps
	for at := time.Duration(0); at <= 2250*ms; at += 250 * ms {
		l.model.end = at
		l.move(600*kbps, true)
		if increasing := l.state == lossIncreasing; increasing != (at <= 2*time.Second) {
			t.Errorf("after %v the state is %d", at, l.state)
		}
	}
}
