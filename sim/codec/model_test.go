package codec

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/units"
)

func TestACameraOrAGameFillsAnyRateHoweverHard(t *testing.T) {
	for _, name := range []string{"camera", "game"} {
		for seed := range uint64(20) {
			cfg := Default()
			cfg.Profile = clip(t, name)
			var e Encoder
			e.Reset(cfg, seed)
			play(t, &e, 0, 30, 100*units.Kbps)
			play(t, &e, 30, 70, 200*units.Mbps)
			if frames, heights := play(t, &e, 70, 100, 200*units.Mbps); math.Abs(summarise(frames).mbps/200-1) > 0.03 || heights[0] != 720 {
				t.Errorf("%s, seed %d: %+v at %v", name, seed, summarise(frames), heights)
			}
		}
	}
}

func TestDifficultyMultipliesTheRateThatAQualityNeeds(t *testing.T) {
	cfg := typical(t, "camera")
	usual := summarise(encode(cfg, units.Mbps, 900))
	cfg.Difficulty = new(3.0)
	if hard := summarise(encode(cfg, 3*units.Mbps, 900)); math.Abs(hard.ssimDB-usual.ssimDB) > 0.01 {
		t.Errorf("%+v against %+v", hard, usual)
	}
	cfg.Difficulty = nil
	var drawn []float64
	for seed := range uint64(2000) {
		var e Encoder
		e.Reset(cfg, seed)
		drawn = append(drawn, e.modelled.difficulty/camera.spread)
	}
	// A normal variable that is clipped at 2 has the deviation 0.96.
	if mean, std := stat.MeanStdDev(drawn, nil); math.Abs(mean) > 0.07 || math.Abs(std-0.96) > 0.05 {
		t.Errorf("the draws have the mean %.2f and the deviation %.2f", mean, std)
	}
}

// The game's model has one clip, so its encoder should do much as a replay of that clip does.
func TestAModelEncodesAsItsClipReplays(t *testing.T) {
	for height, rate := range map[int]units.Rate{720: 4 * units.Mbps, 360: 1500 * units.Kbps, 180: 500 * units.Kbps} {
		var got [2]summary
		for i, name := range []string{"game", "testdata/fit/game.csv"} {
			var e Encoder
			e.Reset(typical(t, name), 1)
			e.SetHeight(height)
			frames, _ := play(t, &e, 0, 30, rate)
			got[i] = summarise(frames)
		}
		if math.Abs(got[0].ssimDB-got[1].ssimDB) > 1 {
			t.Errorf("%dp: the model gives %+v, and the replay %+v", height, got[0], got[1])
		}
	}
}

// share encodes a screen as a sender does. It leaves out the frames that skip picks.
func share(cfg Config, rate units.Rate, n int, skip func(int) bool) []Frame {
	var e Encoder
	e.Reset(cfg, 1)
	frames := make([]Frame, n)
	for i := range frames {
		if !e.Idle(i) && !skip(i) {
			frames[i] = e.Encode(Request{Index: i, Rate: rate})
		}
	}
	return frames
}

func TestAScreenRestsRepeatsAndBursts(t *testing.T) {
	cfg := typical(t, "screen")
	frames := share(cfg, 2*units.Mbps, 30*600, func(int) bool { return false })
	last, repeats, large := 0, 0, 0
	for i, f := range frames {
		if f.Size == 0 {
			continue
		}
		if f.Size > 30_000 {
			large++
		}
		if i-last == 30 && f.Size == minFrame {
			repeats++
		}
		if i-last > 30 || f.Height != 720 || i-last == 30 && math.Abs(frames[last].QP-screenQP) > 0.1 {
			t.Fatalf("frame %d is %+v, after %d, %+v", i, f, last, frames[last])
		}
		last = i
	}
	// An event comes every 6.2 s, so 39 slides are expected, and 480 s of rest.
	got := summarise(frames)
	if t.Logf("%.1f frames a second, %+v", fps(frames), got); large < 20 || large > 60 || repeats < 350 || got.mbps > 0.3 || len(keyframes(frames)) != 1 {
		t.Errorf("%d large frames and %d repeats", large, repeats)
	}
	if other := typical(t, "camera"); !cfg.IsScreen() || other.IsScreen() || fps(share(other, units.Mbps, 300, func(int) bool { return false })) != 30 {
		t.Error("a camera passes for a screen")
	}
}

func TestASlideThatWasSkippedIsStillOwed(t *testing.T) {
	cfg := typical(t, "screen")
	all := share(cfg, 2*units.Mbps, 3000, func(int) bool { return false })
	slide := 1 + slices.IndexFunc(all[1:], func(f Frame) bool { return f.Size > 30_000 })
	late := share(cfg, 2*units.Mbps, 3000, func(i int) bool { return i >= slide && i < slide+5 })
	if slide == 0 || late[slide+5].Size < 30_000 {
		t.Errorf("the slide of frame %d comes as %+v", slide, late[slide+5])
	}
}

func TestVideoWithASizeIsSoundUnderAnyUse(t *testing.T) {
	clips := []Clip{Camera(), clip(t, "screen"), clip(t, "game"), clip(t, "testdata/fit/dog.csv"), clip(t, "profile/testdata/v2.csv")}
	for seed := range uint64(600) {
		rng := seeds.New(seed)
		pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
		cfg := Default()
		cfg.Profile = clips[rng.IntN(len(clips))]
		cfg.Degradation = pick("auto", maintainFramerate, maintainResolution, balanced)
		cfg.Keyframes = pick("key-min", "cbr-strict", "pseudo-dual")
		cfg.Codec = pick(SVCTemporal, SVCQuality, Volumetric)
		cfg.FPS = math.Pow(240, rng.Float64())
		cfg.Height = new(int(90 * math.Pow(48, rng.Float64())))
		cfg.Difficulty = new(0.05 * math.Pow(400, rng.Float64()))
		var e Encoder
		var l Layered
		e.Reset(cfg, seed)
		l.Reset(cfg, seed)
		d, use, encoded := NewDual(cfg), pick("plain", "budget", "fixed", "dual", "layered"), 0
		var rate units.Rate
		for index := 0; index < 1500; index += 1 + rng.IntN(3)/2 {
			if index == 0 || rng.IntN(100) == 0 {
				rate = units.Rate(int(10_000) << rng.IntN(14))
			}
			req := Request{Index: index, Rate: rate, Key: rng.IntN(200) == 0}
			if e.Idle(index) && !req.Key && use != "layered" {
				continue
			}
			var f Frame
			switch use {
			case "fixed":
				f = e.EncodeFixed(req, units.Mbps)
			case "dual":
				f = d.Encode(&e, req, rng.IntN(3) == 0).Main
			case "layered":
				f = l.Encode(index, rate)[0].Frame
				if cfg.Codec == Volumetric && f.Size > 0 { // which has no pictures
					encoded++
					continue
				}
			case "budget":
				req.Budget = int(rate / 240)
				fallthrough
			default:
				twin := e
				if f = e.Encode(req); twin.Encode(req) != f {
					t.Fatalf("seed %d: a copy differs", seed)
				}
			}
			sound := f.Size > 0 && f.QP >= 9.99 && f.QP <= vp8.coarsest+0.01 && f.SSIMdB > 0 && f.PSNR > 0 && f.Complexity > 0 && f.Height > 0 && f.Height <= cfg.DisplayHeight()
			if !sound && (f != Frame{} || use == "layered") {
				t.Fatalf("seed %d, %s: %+v gives %+v", seed, use, req, f)
			}
			encoded += min(f.Size, 1)
		}
		if encoded == 0 {
			t.Errorf("seed %d, %s: nothing was encoded", seed, use)
		}
	}
}
