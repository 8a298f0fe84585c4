package codec

import (
	"math"
	"slices"
	"testing"

	"github.com/rtcgym/rtcgym/units"
)

// typical returns a model's video at the typical difficulty.
func typical(t *testing.T, name string) Config {
	cfg := Default()
	cfg.Profile = clip(t, name)
	cfg.Difficulty = new(1.0)
	return cfg
}

// play encodes for some seconds more, and returns the frames and each height in turn. Every change must be a keyframe.
func play(t *testing.T, e *Encoder, from, until int, rate units.Rate) (frames []Frame, heights []int) {
	t.Helper()
	for i := 30 * from; i < 30*until; i++ {
		f := e.Encode(Request{Index: i, Rate: rate})
		frames = append(frames, f)
		if f.Size == 0 || len(heights) > 0 && f.Height == heights[len(heights)-1] {
			continue
		}
		if len(heights) > 0 && !f.Key {
			t.Errorf("frame %d changes to %dp, and is no keyframe", i, f.Height)
		}
		heights = append(heights, f.Height)
	}
	return frames, heights
}

func fps(frames []Frame) float64 {
	encoded := 0
	for _, f := range frames {
		encoded += min(f.Size, 1)
	}
	return 30 * float64(encoded) / float64(len(frames))
}

func TestTheHeightFollowsTheTargetDownAndUp(t *testing.T) {
	for _, name := range []string{"camera", "testdata/fit/dog.csv"} {
		var e Encoder
		e.Reset(typical(t, name), 1)
		_, high := play(t, &e, 0, 20, 2500*units.Kbps)
		_, low := play(t, &e, 20, 80, 20*units.Kbps)
		limit := e.MaxRate()
		frames, again := play(t, &e, 80, 120, 2500*units.Kbps)
		if !slices.Equal(high, []int{720}) || !slices.Equal(low, []int{720, 540, 360, 270, 180}) || !slices.Equal(again, []int{180, 270, 360, 540, 720}) {
			t.Errorf("%s: the heights are %v, %v and %v", name, high, low, again)
		}
		if limit != 600*units.Kbps || e.MaxRate() != 0 {
			t.Errorf("%s: the limit is %v at 180p and %v at 720p", name, limit, e.MaxRate())
		}
		small := slices.DeleteFunc(frames, func(f Frame) bool { return f.Height > 180 })
		if got := summarise(small); got.mbps > 0.6 {
			t.Errorf("%s: 180p takes %+v", name, got)
		}
	}
}

func TestALowFirstTargetStartsSmall(t *testing.T) {
	for _, c := range []struct {
		kbps            units.Rate
		dropped, height int
	}{{299, 4, 180}, {300, 2, 360}, {499, 2, 360}, {500, 0, 720}} {
		frames := encode(typical(t, "camera"), c.kbps*units.Kbps, 10)
		first := slices.IndexFunc(frames, func(f Frame) bool { return f.Size > 0 })
		if first != c.dropped || frames[first].Height != c.height || !frames[first].Key {
			t.Errorf("%+v: frame %d is the first, and is %+v", c, first, frames[first])
		}
	}
}

func TestEachPreferenceGivesUpItsOwnThing(t *testing.T) {
	for _, c := range []struct {
		preference        string
		lowest, highest   int
		leastFPS, mostFPS float64
	}{
		{"auto", 180, 270, 29, 30},
		{maintainFramerate, 180, 270, 29, 30},
		{maintainResolution, 720, 720, 1, 10},
		{balanced, 180, 360, 6.9, 15.1},
	} {
		cfg := typical(t, "camera")
		cfg.Degradation = c.preference
		var e Encoder
		e.Reset(cfg, 1)
		play(t, &e, 0, 10, 2*units.Mbps)
		play(t, &e, 10, 70, 80*units.Kbps)
		frames, heights := play(t, &e, 70, 130, 80*units.Kbps)
		if got := fps(frames); got < c.leastFPS || got > c.mostFPS || heights[0] < c.lowest || heights[0] > c.highest || math.Abs(summarise(frames).mbps/0.08-1) > 0.05 {
			t.Errorf("%s: %.1f frames a second at %v, %+v", c.preference, got, heights, summarise(frames))
		}
		play(t, &e, 130, 250, 3*units.Mbps)
		if frames, heights = play(t, &e, 250, 260, 3*units.Mbps); fps(frames) != 30 || heights[0] != 720 {
			t.Errorf("%s comes back to %.1f frames a second at %v", c.preference, fps(frames), heights)
		}
	}
}

func TestWithoutTheDropperHardContentOvershoots(t *testing.T) {
	cfg := typical(t, "testdata/encoders/bunny.csv")
	cfg.Degradation = maintainResolution
	cfg.FrameDropper = false
	want := summarise(loadRuns(t, "bunny")[0].frames[1:]).mbps // of libvpx's predicted frames, when it is asked for 200 kbit/s
	frames := encode(cfg, 100*units.Kbps, 2900)
	if got := summarise(frames); math.Abs(got.mbps/want-1) > 0.03 || fps(frames) != 30 {
		t.Errorf("%+v at %.1f frames a second", got, fps(frames))
	}
}

func TestAKeyframeThatWasDroppedStaysOwed(t *testing.T) {
	var e Encoder
	e.Reset(typical(t, "camera"), 1)
	e.SetHeight(720)
	asked, owed := 0, false
	for i := range 600 {
		ask := !owed && i%7 == 0
		f := e.Encode(Request{Index: i, Rate: 100 * units.Kbps, Key: ask})
		if f.Size > 0 && f.Key != (owed || ask) {
			t.Fatalf("frame %d is %+v", i, f)
		}
		owed = (owed || ask) && f.Size == 0
		if ask && owed {
			asked++
		}
	}
	if asked == 0 {
		t.Error("no keyframe was dropped")
	}
}

func TestTheDropperKeepsTheShareThatFits(t *testing.T) {
	// Each frame overfills the bucket of 15,000 bytes by the excess, so the first drop follows from that.
	for _, c := range []struct{ size, first int }{{1000, -1}, {1250, 61}, {2000, 16}, {5000, 4}} {
		var d dropper
		first, kept := -1, 0
		for i := range 9000 {
			if !d.drops(30_000, 30) {
				d.fill(float64(c.size), false, 30)
				kept += c.size
			} else if first < 0 {
				first = i
			}
		}
		if first != c.first || math.Abs(float64(kept)/9e6-1) > 0.03 {
			t.Errorf("%+v: frame %d is the first to be dropped, and %d bytes are kept", c, first, kept)
		}
	}
}

func TestTheScalerChecksWhenLibwebrtcDoes(t *testing.T) {
	for name, c := range map[string]struct {
		qp      float64
		every   int // of the camera's frames, one is encoded
		dropped bool
		want    []int // seconds, negative for a step down
	}{
		"fine":           {27, 1, false, []int{2, 4, 6, 8, 10, 12, 14}},
		"between":        {35, 1, false, nil},
		"coarse":         {42, 1, false, []int{-2, -7, -12}},
		"few frames":     {42, 3, false, []int{-6, -12}},
		"half dropped":   {35, 2, true, nil},
		"mostly dropped": {35, 3, true, []int{-2, -7, -12}},
	} {
		var s scaler
		s.reset(&vp8, 30)
		var got []int
		for i := range 15 * 30 {
			if i >= s.due {
				if v := s.check(i, false); v != stay {
					got = append(got, map[verdict]int{stepUp: i / 30, stepDown: -i / 30}[v])
				}
			}
			if i%c.every == 0 {
				s.observe(i, c.qp)
			} else if c.dropped {
				s.drop()
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: steps at %v, want %v", name, got, c.want)
		}
	}
}

func TestLayersOfOneSeedShowTheSameContent(t *testing.T) {
	for _, name := range []string{"none", "busy", "camera", "testdata/fit/dog.csv"} {
		cfg := Default()
		cfg.Profile = clip(t, name)
		var small, large Encoder
		small.Reset(cfg, 5)
		large.Reset(cfg, 5)
		small.SetHeight(180)
		large.SetHeight(720)
		a, low := play(t, &small, 0, 30, 500*units.Kbps)
		b, high := play(t, &large, 0, 30, 2*units.Mbps)
		if !slices.Equal(low, []int{180}) || !slices.Equal(high, []int{720}) || summarise(a).ssimDB > summarise(b).ssimDB-1 {
			t.Errorf("%s: %+v at %v, and %+v at %v", name, summarise(a), low, summarise(b), high)
		}
		// A replay measures the complexity at each size.
		if small.full == nil && !slices.EqualFunc(a, b, func(x, y Frame) bool { return x.Complexity == y.Complexity }) {
			t.Errorf("%s: the layers differ in complexity", name)
		}
	}
}

func TestAHeightCapsTheLadder(t *testing.T) {
	for _, c := range []struct {
		name         string
		height, want int
	}{{"camera", 1080, 1080}, {"testdata/fit/dog.csv", 1080, 720}, {"testdata/fit/dog.csv", 480, 360}, {"busy", 720, 0}, {"none", 720, 0}} {
		cfg := typical(t, c.name)
		cfg.Height = &c.height
		if last := encode(cfg, 5*units.Mbps, 300)[299]; last.Height != c.want || cfg.DisplayHeight() != c.want {
			t.Errorf("%+v: got %+v", c, last)
		}
	}
}
