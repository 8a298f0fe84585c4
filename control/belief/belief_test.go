package belief

import (
	"bytes"
	"encoding/json"
	"flag"
	"math/rand/v2"
	"os/exec"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

// wander plays a random link with random sends and jitter, and calls visit after each round trip.
// Amounts are whole quarters of a packet, so that a solver sees them exactly.
func wander(m *Model, rng *rand.Rand, steps int, visit func(l *Link, queueBefore float64)) {
	const grain = Packet / 4
	rate := 4 + rng.IntN(200)
	l := m.NewLink(float64(grain*rate), float64(grain*rng.IntN(4*rate)))
	reach, style := 1+rng.IntN(3*rate), rng.IntN(4)
	for range steps {
		held := [...]float64{0, 1, float64(rng.IntN(2)), float64(rng.IntN(5)) / 4}[style]
		before := l.Queue
		m.Advance(&l, float64(grain*rng.IntN(reach+1)*min(rng.IntN(8), 1)), held)
		visit(&l, before)
	}
}

func TestTheTruthLiesInsideTheBeliefs(t *testing.T) {
	rng, bounded, lossy, states := rand.New(rand.NewPCG(1, 2)), 0, 0, 0
	for range 10_000 {
		m := Default()
		m.Jitter, m.LossDelay, m.Window = [...]float64{1, 1, 0.5, 0}[rng.IntN(4)], rng.IntN(6), 2+rng.IntN(maxWindow-1)
		wander(&m, rng, 20, func(l *Link, _ float64) {
			b, ceiling := m.Believe(&l.History, 1, 0.05)
			inside := func(low, x, high float64) bool { return low <= x+1e-6 && x <= high+1e-6 }
			if _, seen := m.Recall(&l.History, 1); len(seen) != l.N-1 ||
				!inside(b.MinRate, l.Rate, min(b.MaxRate, ceiling)) || !inside(b.MinBuffer, l.Buffer, b.MaxBuffer) ||
				!inside(b.MinQueue, l.Queue, b.MaxQueue) || b.LossFree() > l.Rate+l.Buffer-l.Queue+1e-6 {
				t.Fatalf("model %+v\nlink %+v\nbelief %+v from %d rows", m, l, b, len(seen))
			}
			if states++; b.MaxRate < Unbounded {
				bounded++
			}
			if b.MaxBuffer < Unbounded {
				lossy++
			}
		})
	}
	if t.Logf("of %d states, %d bound the rate and %d the buffer", states, bounded, lossy); bounded < states/10 || lossy < states/50 {
		t.Error("too few upper bounds were tested")
	}
}

func TestABurstByHand(t *testing.T) {
	// 50 kB go into a link of 10 kB a round trip, which uses none of its jitter.
	m := Default()
	l := m.NewLink(10e3, 100e3)
	for _, send := range []float64{50e3, 0, 0, 0, 0} {
		m.Advance(&l, send, 0)
	}
	// Unseen loss may have emptied the queue by the third round trip. The first two were surely busy, and
	// served at most the 30 kB that were acknowledged by the third.
	if b, _ := m.Believe(&l.History, 1, 0.05); b.MinRate != 10e3 || b.MaxRate != 15e3 || b.MaxQueue != 0 {
		t.Errorf("got %+v", b)
	}
}

func TestBeliefsFollowALinkThatSlows(t *testing.T) {
	m := Default()
	l := m.NewLink(40e3, 1e6)
	for step := range 9 {
		if step == 5 {
			l.Rate = 10e3
		}
		m.Advance(&l, 40e3, 0)
	}
	if b, seen := m.Recall(&l.History, 1); len(seen) >= l.N-1 || b.MinRate > l.Rate || b.MaxRate < l.Rate || b.MaxRate > 2*l.Rate {
		t.Errorf("got %+v from %d rows", b, len(seen))
	}
}

func TestTheCeilingIsHeldForASecond(t *testing.T) {
	m := Default()
	l := m.NewLink(10e3, 100e3)
	bounded, held, tightest := 0, 0, Unbounded
	for step := range 40 {
		m.Advance(&l, map[int]float64{0: 50e3}[step], 0)
		b, ceiling := m.Believe(&l.History, 1, 1.0/16)
		if b.MaxRate <= tightest {
			bounded, tightest = step, b.MaxRate
		}
		if ceiling < Unbounded {
			held = step
		}
	}
	if bounded == 0 || held-bounded != 16 {
		t.Errorf("the tightest bound was last drawn at step %d, and held until %d", bounded, held)
	}
}

var tight = flag.Bool("tight", false, "also have Z3 find the exact bounds, which takes about a minute")

func TestZ3FindsNoLinkOutsideTheBeliefs(t *testing.T) {
	python := testenv.Python(t, "z3")
	type history struct {
		Rows   []Row
		Belief Belief
		Free   float64
	}
	var histories []history
	m, rng := Default(), rand.New(rand.NewPCG(3, 4))
	for range 200 {
		var h history
		wander(&m, rng, 8+rng.IntN(8), func(l *Link, _ float64) {
			h.Belief, _ = m.Believe(&l.History, Packet, 0.05)
			h.Rows, h.Free = l.Rows[:l.N], h.Belief.LossFree()
		})
		histories = append(histories, h)
	}
	// The solver must also catch a bound that is wrong.
	wrong := histories[0]
	wrong.Belief.MaxRate = wrong.Belief.MinRate / 2
	text, _ := json.Marshal(map[string]any{"histories": append(histories, wrong), "floor": Packet, "delay": m.LossDelay * Packet, "tight": *tight})
	cmd := exec.Command(python, "testdata/exact.py")
	cmd.Stdin = bytes.NewReader(text)
	out, err := cmd.CombinedOutput()
	var result struct {
		Unsound   []int
		Tightness []string
	}
	if err != nil || json.Unmarshal(out, &result) != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if len(result.Unsound) != 1 || result.Unsound[0] != len(histories) {
		t.Errorf("Z3 refutes histories %v, and should refute only %d", result.Unsound, len(histories))
	}
	for _, line := range result.Tightness {
		t.Log(line)
	}
}
