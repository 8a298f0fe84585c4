package trace

import (
	"math"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/units"
)

func generator(tb testing.TB, kind string) *Generator {
	tb.Helper()
	g, err := newGenerator(kind)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func TestGenerateDependsOnTheSeedAlone(t *testing.T) {
	for _, kind := range []string{"genet", "mixed", "wide"} {
		g := generator(t, kind)
		traces := make([]*Trace, 32)
		var wg sync.WaitGroup
		for seed := range traces {
			wg.Go(func() { traces[seed] = g.Generate(uint64(seed)) })
		}
		wg.Wait()
		means := map[units.Rate]bool{}
		for seed, first := range traces {
			if !reflect.DeepEqual(first, generator(t, kind).Generate(uint64(seed))) {
				t.Errorf("%s differs when made again", first.Name)
			}
			means[first.Stats().Mean] = true
		}
		if name := traces[17].Name; len(means) != len(traces) || name != "synthetic:"+kind+"#17" {
			t.Errorf("%s: %d distinct traces of %d", name, len(means), len(traces))
		}
	}
}

func TestGenetKeepsItsRanges(t *testing.T) {
	const n = 4000
	g := generator(t, "genet")
	var lossless, rtt, mean float64
	for seed := range uint64(n) {
		tr := g.Generate(seed)
		for _, s := range tr.Segments() {
			if s.Rate < 600*units.Kbps || s.Rate > 6*units.Mbps || s.End%(100*time.Millisecond) != 0 {
				t.Fatalf("%s: segment %+v", tr.Name, s)
			}
		}
		trip, loss := tr.RTT[0].Value, tr.Loss[0].Value
		if tr.Duration() != 30*time.Second || trip < 4*time.Millisecond || trip > 400*time.Millisecond || loss > 0.0501 || tr.Queue < 1 || tr.Queue > 99 {
			t.Fatalf("%s: %v long, round trip %v, loss %v, queue %d", tr.Name, tr.Duration(), trip, loss, tr.Queue)
		}
		if loss == 0 {
			lossless += 1.0 / n
		}
		rtt += units.Millis(trip) / n
		mean += tr.Stats().Mean.Mbps() / n
	}
	// Loss is log-uniform over 3.7 decades, of which the lowest counts as none.
	if math.Abs(lossless-1/3.7) > 0.025 || math.Abs(rtt-202) > 6 || math.Abs(mean-3.3) > 0.06 {
		t.Errorf("%.3f lossless, mean round trip %.1f ms, mean rate %.2f Mbit/s", lossless, rtt, mean)
	}
}

func TestMixedCoversSlowAndFastLinksOfEachFamily(t *testing.T) {
	const n = 3000
	g := generator(t, "mixed")
	means := map[string][]float64{}
	for seed := range uint64(n) {
		tr := g.Generate(seed)
		checkSound(t, tr)
		mean := tr.Stats().Mean.Mbps()
		if tr.Duration() != time.Minute || mean < 0.149 || mean > 50.1 || tr.RTT != nil || tr.Loss != nil || tr.Queue != 0 {
			t.Fatalf("%s: %v long, %.3f Mbit/s, %v %v %d", tr.Name, tr.Duration(), mean, tr.RTT, tr.Loss, tr.Queue)
		}
		means[tr.Group] = append(means[tr.Group], mean)
	}
	for family, share := range map[string]float64{"cellular": 0.54, "wifi": 0.20, "wired": 0.26} {
		x := means[family]
		if got := float64(len(x)) / n; math.Abs(got-share) > 0.03 || quantile(x, 0.05) > 1 || quantile(x, 0.95) < 20 {
			t.Errorf("%s: share %.2f, from %.2f to %.2f Mbit/s", family, got, quantile(x, 0.05), quantile(x, 0.95))
		}
	}
}

func BenchmarkGenerate(b *testing.B) {
	for _, kind := range []string{"genet", "mixed"} {
		b.Run(kind, func(b *testing.B) {
			g := generator(b, kind)
			for seed := uint64(0); b.Loop(); seed++ {
				g.Generate(seed)
			}
		})
	}
}

func TestWideSpansItsRatesAndFaults(t *testing.T) {
	const n = 1000
	g := generator(t, "wide")
	var slow, lossy, broken, rerouted int
	for seed := range uint64(n) {
		tr := g.Generate(seed)
		stats := tr.Stats()
		if mean := stats.Mean.Mbps(); mean < 0.0999 || mean > 50.01 || tr.Duration() != time.Minute {
			t.Fatalf("%s: %v Mbit/s for %v", tr.Name, mean, tr.Duration())
		}
		if stats.Mean.Mbps() < math.Sqrt(0.1*50) { // the median of a log-uniform draw
			slow++
		}
		if len(tr.Loss) > 0 {
			lossy++
		}
		if len(tr.RTT) > 1 {
			rerouted++
		}
		if stats.LongestOutage >= 2*time.Second {
			broken++
		}
	}
	// Three standard errors round a half, 15% and 10%. One link in ten may have long outages, and most of those do.
	if slow < 452 || slow > 548 || lossy < 116 || lossy > 184 || broken < 30 || broken > 150 || rerouted < 72 || rerouted > 128 {
		t.Errorf("of %d links %d are slow, %d lossy, %d rerouted and %d have a long outage", n, slow, lossy, rerouted, broken)
	}
}
