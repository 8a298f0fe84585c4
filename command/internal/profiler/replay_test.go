package profiler

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/codec/profile"
	"github.com/rtcgym/rtcgym/units"
)

// summary describes a stream with a keyframe every 60 frames.
type summary struct{ mbps, ssimDB, spread, keyRatio float64 }

func summarise(frames []codec.Frame) summary {
	var sizes, ssim, key, predicted []float64
	for _, f := range frames {
		sizes, ssim = append(sizes, float64(f.Size)), append(ssim, f.SSIMdB)
		if f.Key {
			key = append(key, float64(f.Size))
		} else {
			predicted = append(predicted, float64(f.Size))
		}
	}
	mean, std := stat.MeanStdDev(sizes, nil)
	return summary{mean * 8 * 30 / 1e6, stat.Mean(ssim, nil), std / mean, stat.Mean(key, nil) / stat.Mean(predicted, nil)}
}

// No constant was fitted on this clip. The replay sees only its sizes at fixed quantisers, which
// 'rtcgym profile car-detection.mp4 --duration 1m' measured.
func TestAReplayMatchesX264OnAnUnseenClip(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	video, o := testenv.Data(t, "video", "car-detection.mp4"), Options{Encoder: "x264", Duration: time.Minute}
	cfg := codec.Default()
	cfg.Keyframes = "cbr-loose"
	cfg.Profile = wholeClip(t, filepath.Join(testenv.Root(), "sim", "codec", "testdata", "car.csv"))
	for _, rate := range []units.Rate{300 * units.Kbps, 500 * units.Kbps, 800 * units.Kbps, 1200 * units.Kbps, 2 * units.Mbps} {
		measured, err := AtRate(t.Context(), video, o, rate, 500*time.Millisecond, 60)
		if err != nil {
			t.Fatal(err)
		}
		var simulated, x264 []codec.Frame
		for i, f := range measured {
			x264 = append(x264, codec.Frame{Size: f.Size, SSIMdB: f.SSIMdB, Key: i%60 == 0})
		}
		for seed := range uint64(20) { // for the rate control's random error
			var e codec.Encoder
			e.Reset(cfg, seed)
			e.Seek(0)
			for i := range measured {
				simulated = append(simulated, e.Encode(codec.Request{Index: i, Rate: rate}))
			}
		}
		got, want := summarise(simulated), summarise(x264)
		off := summary{got.mbps/want.mbps - 1, got.ssimDB - want.ssimDB, got.spread/want.spread - 1, got.keyRatio/want.keyRatio - 1}
		t.Logf("%v: x264 %+.3v, error %+.3v", rate, want, off)
		limit := summary{mbps: 0.05, ssimDB: 0.5, spread: 0.25, keyRatio: 0.25}
		if rate < 800*units.Kbps { // a known gap, which docs/video.md states; it must not widen
			limit.mbps, limit.spread = 0.125, 0.33
		}
		if !(math.Abs(off.mbps) <= limit.mbps && math.Abs(off.ssimDB) <= limit.ssimDB && math.Abs(off.spread) <= limit.spread && math.Abs(off.keyRatio) <= limit.keyRatio) {
			t.Errorf("%v: the error is beyond %+v", rate, limit)
		}
	}
}

// wholeClip loads a profile for a replay of every frame. A replay leaves out the first, so the second stands in for it.
func wholeClip(t *testing.T, path string) (clip codec.Clip) {
	p, err := profile.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	p.Frames = slices.Concat(p.Frames[:2], p.Frames[1:])
	path = filepath.Join(t.TempDir(), "whole.csv")
	if err := os.WriteFile(path, p.Marshal(), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := clip.UnmarshalText([]byte(path)); err != nil {
		t.Fatal(err)
	}
	return clip
}
