package codec

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/units"
)

func ExampleSSIM() {
	fmt.Printf("%.2f\n", SSIM(20))
	// Output: 0.99
}

func ExampleEncoder() {
	cfg := Default()
	cfg.Keyframes = "cbr-strict"
	var e Encoder
	e.Reset(cfg, 1)
	for i := range 2 {
		f := e.Encode(Request{Index: i, Rate: 1200 * units.Kbps})
		fmt.Println(f.Size, f.Key)
	}
	// Output:
	// 5000 true
	// 5000 false
}

func clip(tb testing.TB, name string) (c Clip) {
	tb.Helper()
	if err := c.UnmarshalText([]byte(name)); err != nil {
		tb.Fatal(err)
	}
	return c
}

func encode(cfg Config, rate units.Rate, n int) []Frame {
	var e Encoder
	e.Reset(cfg, 1)
	frames := make([]Frame, n)
	for i := range frames {
		frames[i] = e.Encode(Request{Index: i, Rate: rate})
	}
	return frames
}

func keyframes(frames []Frame) (at []int) {
	for i, f := range frames {
		if f.Key {
			at = append(at, i)
		}
	}
	return at
}

func steady() Config {
	cfg := Default()
	cfg.Scatter, cfg.KeyframeRatio = 0, 5
	return cfg
}

func TestSizesScatterAroundTheTarget(t *testing.T) {
	var sizes, logs []float64
	for _, f := range encode(Default(), 1200*units.Kbps, 30_000) {
		sizes, logs = append(sizes, float64(f.Size)), append(logs, math.Log(float64(f.Size)))
	}
	if mean, std := stat.Mean(sizes, nil), stat.StdDev(logs, nil); math.Abs(mean/5000-1) > 0.005 || math.Abs(std/Default().Scatter-1) > 0.05 {
		t.Errorf("mean %.0f, scatter %.3f", mean, std)
	}
}

func TestTheRateLagsAndQualityFollows(t *testing.T) {
	cfg := steady()
	var e Encoder
	e.Reset(cfg, 1)
	const settled = 600
	var low, f Frame
	for i := range settled {
		low = e.Encode(Request{Index: i, Rate: 1200 * units.Kbps})
	}
	for i := range settled {
		f = e.Encode(Request{Index: settled + i, Rate: 2400 * units.Kbps})
		if want := 10_000 - 5000*math.Exp(-float64(i+1)/30/cfg.Lag.Seconds()); math.Abs(float64(f.Size)-want) > 1 {
			t.Fatalf("frame %d has %d bytes, want %.0f", i, f.Size, want)
		}
	}
	if want := baseSSIM + slopeSSIM*math.Log2(1.2); math.Abs(low.SSIMdB-want) > 0.01 || math.Abs(f.SSIMdB-want-slopeSSIM) > 0.01 {
		t.Errorf("%.2f dB, and %.2f dB at twice the rate", low.SSIMdB, f.SSIMdB)
	}
	key := e.Encode(Request{Index: 2 * settled, Rate: 2400 * units.Kbps, Key: true})
	if !key.Key || key.Size != 50_000 || math.Abs(key.SSIMdB-f.SSIMdB) > 0.01 {
		t.Errorf("the keyframe is %+v", key)
	}
}

func TestKeyframeModes(t *testing.T) {
	for _, c := range []struct {
		mode     string
		interval *time.Duration
		want     []int
	}{
		{"key-min", nil, []int{0}},
		{"cbr-loose", nil, []int{0, 60, 120}},
		{"cbr-strict", nil, []int{0, 60, 120}},
		{"key-min", new(3 * time.Second), []int{0, 90}},
		{"cbr-loose", new(time.Duration(0)), []int{0}},
	} {
		cfg := Default()
		cfg.Keyframes, cfg.KeyframeInterval = c.mode, c.interval
		if got := keyframes(encode(cfg, units.Mbps, 150)); !slices.Equal(got, c.want) {
			t.Errorf("%s, %v: keyframes at %v, want %v", c.mode, c.interval, got, c.want)
		}
	}
}

func TestStrictModePaysForEvenSizesWithQuality(t *testing.T) {
	for _, name := range []string{"", "talking", "busy"} {
		cfg := Default()
		cfg.Profile, cfg.Keyframes = clip(t, name), "cbr-loose"
		loose := summarise(encode(cfg, units.Mbps, 1200))
		cfg.Keyframes = "cbr-strict"
		strict := summarise(encode(cfg, units.Mbps, 1200))
		if t.Logf("%q: loose %+.3v, strict %+.3v", name, loose, strict); loose.keyRatio < 4 || strict.keyRatio > 1.1 || strict.spread > 0.05 ||
			strict.ssimDB > loose.ssimDB-0.2 || math.Abs(strict.mbps/loose.mbps-1) > 0.06 {
			t.Fail()
		}
	}
}

func TestSceneCutsMakeKeyframes(t *testing.T) {
	cfg := Default()
	cfg.SceneLength = 5 * time.Second
	if n := len(keyframes(encode(cfg, units.Mbps, 150_000))); n < 900 || n > 1100 { // 1000, give or take three deviations
		t.Errorf("%d scenes in 5000 s", n)
	}
	cfg = Default()
	cfg.Profile = clip(t, "busy") // has two cuts
	var e Encoder
	e.Reset(cfg, 1)
	e.replay.start = 0
	var keys []int
	for i := 0; i < 230; i += 10 {
		if e.Encode(Request{Index: i, Rate: units.Mbps}).Key {
			keys = append(keys, i)
		}
	}
	if !slices.Equal(keys, []int{0, 50, 140}) {
		t.Errorf("with cuts in skipped frames, the keyframes are at %v", keys)
	}
}

func TestABudgetGetsTheBestVersionThatFits(t *testing.T) {
	var e Encoder
	e.Reset(steady(), 1)
	for i, c := range []struct {
		budget, size int
		askKey, key  bool
	}{
		{10_000, 6000, false, true}, // 0.6 of what would just fit, so the next frames start from 1200
		{1800, 1800, false, false},
		{9000, 2700, false, false},
		{4000, 1620, false, false},
		{900, 0, false, false}, {900, 0, false, false}, {900, 0, false, false},
		{900, 972, false, false},
		{900, 0, true, false},
		{3000, 2916, false, true},
	} {
		if f := e.Encode(Request{Index: i, Budget: c.budget, Key: c.askKey}); f.Size != c.size || f.Key != c.key {
			t.Fatalf("frame %d is %+v, want %+v", i, f, c)
		}
	}
}

func TestAReplayStaysWithinItsQuantisers(t *testing.T) {
	cfg := Default()
	cfg.Profile = clip(t, "still")
	// The profile's predicted frames take 1.357 Mbit/s at QP 8, and 0.006 at QP 50.
	if high := summarise(encode(cfg, 20*units.Mbps, 1780)); math.Abs(high.mbps/1.357-1) > 0.03 || math.Abs(high.ssimDB-30.4) > 0.1 {
		t.Errorf("at 20 Mbit/s: %+v", high)
	}
	if low := summarise(encode(cfg, units.Kbps, 1780)); math.Abs(low.mbps-0.006) > 0.001 || math.Abs(low.ssimDB-11) > 0.2 {
		t.Errorf("at 1 kbit/s: %+v", low)
	}
}

// A policy must gain nothing from jerking the target about, or from leaving frames out.
func TestASteadyRateGivesTheBestQuality(t *testing.T) {
	for _, name := range append([]string{"", "camera"}, clipNames...) {
		cfg := Default()
		cfg.Profile = clip(t, name)
		cfg.Height = new(360) // at which both rates keep the full size
		for _, period := range []int{1, 5, 30} {
			var e Encoder
			e.Reset(cfg, 1)
			var jerked []Frame
			for i := range 3000 {
				jerked = append(jerked, e.Encode(Request{Index: i, Rate: units.Rate(100+600*(i/period%2)) * units.Kbps}))
			}
			got, even := summarise(jerked), summarise(encode(cfg, 400*units.Kbps, 3000))
			if got.ssimDB > even.ssimDB+0.05 {
				t.Errorf("%q: switching every %d frames gives %+v, and a steady rate %+v", name, period, got, even)
			}
		}
		var e Encoder
		e.Reset(cfg, 1)
		var halved []Frame
		for i := 0; i < 3000; i += 2 {
			halved = append(halved, e.Encode(Request{Index: i, Rate: 400 * units.Kbps}))
		}
		if got, all := summarise(halved), summarise(encode(cfg, 400*units.Kbps, 3000)); got.ssimDB >= all.ssimDB {
			t.Errorf("%q: every other frame gives %+v, and all %+v", name, got, all)
		}
	}
}

func TestAnyRequestsGiveSoundFramesAndCopiesAgree(t *testing.T) {
	clips := []Clip{{}, clip(t, "talking"), clip(t, "busy"), clip(t, "still")}
	for seed := range uint64(300) {
		rng := seeds.New(seed)
		cfg := Default()
		cfg.Profile, cfg.Keyframes = clips[rng.IntN(4)], []string{"key-min", "cbr-loose", "cbr-strict"}[rng.IntN(3)]
		cfg.FPS, cfg.Scatter, cfg.KeyframeRatio = 1+239*rng.Float64(), rng.Float64(), 1+49*rng.Float64()
		cfg.Lag, cfg.SceneLength = time.Duration(rng.IntN(3))*time.Second, time.Duration(rng.IntN(3))*time.Second
		var e Encoder
		e.Reset(cfg, seed)
		for index, skips := rng.IntN(3), 0; index < 600; index += 1 + rng.IntN(3) {
			req := Request{Index: index, Rate: units.Rate(rng.IntN(2) << rng.IntN(30)), Key: rng.IntN(20) == 0, Budget: rng.IntN(2) << rng.IntN(20)}
			twin := e
			f := e.Encode(req)
			sound := f.Size > 0 && f.QP >= 0 && f.QP <= 51 && f.SSIMdB > 0 && f.PSNR > 0 && f.Complexity > 0 && (f.Key || !req.Key) &&
				(req.Budget == 0 || f.Size <= req.Budget || skips == maxSkips)
			if skips++; f.Size > 0 {
				skips = 0
			}
			if !sound && (f != Frame{} || req.Budget == 0 || skips > maxSkips) || twin.Encode(req) != f {
				t.Fatalf("seed %d: %+v gives %+v", seed, req, f)
			}
		}
	}
}

func TestEncodingAndDecodingAllocateNothing(t *testing.T) {
	for _, name := range []string{"", "busy", "camera", "screen", "testdata/fit/dog.csv"} {
		cfg := Default()
		cfg.Profile, cfg.Codec = clip(t, name), "nvc"
		var e Encoder
		var d Decoder
		if n := testing.AllocsPerRun(10, func() {
			e.Reset(cfg, 1)
			d.Reset(cfg)
			for i := range 400 { // long enough to change size
				e.Idle(i)
				f := e.Encode(Request{Index: i, Rate: 400 * units.Kbps, Budget: i % 2 * 4000})
				d.Decode(&f, 0.9)
			}
		}); n > 0 {
			t.Errorf("%q: %v allocations", name, n)
		}
	}
}

func TestConfigsAreChecked(t *testing.T) {
	cfg := Default()
	if err := cfg.Validate(); err != nil {
		t.Fatal(err)
	}
	cfg.Keyframes = "cbr-lose"
	if err := cfg.Validate(); !input.IsBad(err) || !strings.Contains(err.Error(), "video.keyframes") {
		t.Errorf("got %v", err)
	}
	if err := new(Clip).UnmarshalText([]byte("talkin")); !input.IsBad(err) || !strings.Contains(err.Error(), "talking") {
		t.Errorf("got %v", err)
	}
	if a, b := clip(t, "Busy"), clip(t, "busy"); a != b || a.footage != clip(t, "clips/busy.csv").footage || a == clip(t, "still") ||
		clip(t, Clip{}.String()) != (Clip{}) {
		t.Error("clips do not compare by content")
	}
}

func BenchmarkEncode(b *testing.B) {
	for label, name := range map[string]string{"statistical": "", "replay": "busy", "camera": "camera", "scaled": "camera"} {
		b.Run(label, func(b *testing.B) {
			cfg := Default()
			cfg.Profile = clip(b, name)
			var e Encoder
			e.Reset(cfg, 1)
			if label == "scaled" {
				e.SetHeight(360)
			}
			for i := 0; b.Loop(); i++ {
				e.Encode(Request{Index: i, Rate: units.Mbps})
			}
		})
	}
}

type summary struct{ mbps, ssimDB, spread, keyRatio float64 }

// summarise describes frames at 30 a second.
func summarise(frames []Frame) summary {
	var sizes, ssim, key, predicted []float64
	for _, f := range frames {
		sizes = append(sizes, float64(f.Size))
		if f.Size == 0 {
			continue
		}
		ssim = append(ssim, f.SSIMdB)
		if f.Key {
			key = append(key, float64(f.Size))
		} else {
			predicted = append(predicted, float64(f.Size))
		}
	}
	mean, std := stat.MeanStdDev(sizes, nil)
	return summary{mean * 8 * 30 / 1e6, stat.Mean(ssim, nil), std / mean, stat.Mean(key, nil) / stat.Mean(predicted, nil)}
}
