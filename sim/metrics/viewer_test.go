package metrics

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/units"
)

func watch(frames []Frame, deadline, length time.Duration) Values {
	var r Recorder
	r.Reset(100 * ms)
	r.SetDeadline(deadline)
	for i := range frames {
		r.Show(&frames[i])
	}
	return r.Values(length, units.Mbps)
}

// steadyFrames returns frames of 1,000 bytes, of a camera at 10 frames a second, that each take 50 ms.
func steadyFrames(from, to int) (frames []Frame) {
	for i := from; i < to; i++ {
		captured := time.Duration(i) * 100 * ms
		frames = append(frames, Frame{Index: i, Captured: captured, Shown: captured + 50*ms, Size: 1000})
	}
	return frames
}

func TestTheViewersMetricsMatchAHandWorkedCall(t *testing.T) {
	// Five seconds. Frames 0 to 19 are on time. An outage holds 20 to 22 until 2.8 s, the sender skips
	// 23 to 29, and 30 to 49 are on time.
	held := steadyFrames(20, 23)
	for i := range held {
		held[i].Shown = 2800*ms + time.Duration(i)*10*ms
	}
	frames := slices.Concat(steadyFrames(0, 20), held, steadyFrames(30, 50))
	// Frame 19 is late from 2.3 s. The held frames are late already, so the picture is until 3.05 s.
	// The gap of 850 ms is a freeze. That of 230 ms, before frame 30, is under 3 times the mean of 130 ms.
	check(t, watch(frames, 0, 5*time.Second), map[Metric]float64{
		LateRatio: 0.75 / 4, TimelyFPS: 40.0 / 5, TimelyRate: 40 * 8000 / 5e6, FPS: 43.0 / 5,
		FreezeRatio: 0.85 / 5, FreezesPerMinute: 12,
	})
	// With 700 ms, frame 22 is timely: it took 620. The picture is late from 2.6 to 2.82 s, and from 2.9 to 3.05 s.
	check(t, watch(frames, 700*ms, 5*time.Second), map[Metric]float64{LateRatio: 0.37 / 4, TimelyFPS: 41.0 / 5})
}

func TestVideoThatNeverStartsOrThatDiesIsLateAndFrozen(t *testing.T) {
	check(t, watch(nil, 0, 10*time.Second), map[Metric]float64{LateRatio: 1, TimelyRate: 0, FreezeRatio: 1, FreezesPerMinute: 6})
	// The last frame is captured at 3.9 s, and shown at 3.95 s.
	check(t, watch(steadyFrames(0, 40), 0, 10*time.Second), map[Metric]float64{LateRatio: 5.7 / 9, FreezeRatio: 0.605, FreezesPerMinute: 6})
}

func TestALowFrameRateIsNoFreeze(t *testing.T) {
	frames := slices.DeleteFunc(steadyFrames(0, 100), func(f Frame) bool { return f.Index%3 != 0 })
	check(t, watch(frames, 0, 10*time.Second), map[Metric]float64{FreezeRatio: 0, LateRatio: 0, StallRatio: 0.99})
}

func drawFrames(t *rapid.T) (frames []Frame, length time.Duration) {
	var captured, shown time.Duration
	for range rapid.IntRange(1, 60).Draw(t, "frames") {
		captured += time.Duration(rapid.IntRange(1, 600).Draw(t, "gap")) * ms
		shown = max(shown, captured+time.Duration(rapid.IntRange(0, 900).Draw(t, "delay"))*ms)
		frames = append(frames, Frame{Index: int(captured / (100 * ms)), Captured: captured, Shown: shown, Size: rapid.IntRange(1, 9000).Draw(t, "size")})
	}
	return frames, shown + time.Duration(rapid.IntRange(0, 2000).Draw(t, "rest"))*ms
}

func TestRemovingAFrameOrShowingItLaterNeverHelps(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		frames, length := drawFrames(t)
		before := watch(frames, 0, length)
		for i := range frames {
			later := slices.Clone(frames)
			shown := min(frames[i].Shown+time.Duration(rapid.IntRange(1, 1000).Draw(t, "wait"))*ms, length)
			for j := i; j < len(later); j++ { // the frames behind it wait too
				later[j].Shown = max(later[j].Shown, shown)
			}
			for what, worse := range map[string][]Frame{"without": slices.Delete(slices.Clone(frames), i, i+1), "with a later": later} {
				after := watch(worse, 0, length)
				if after[LateRatio] < before[LateRatio] || after[TimelyRate] > before[TimelyRate] || after[TimelyFPS] > before[TimelyFPS] {
					t.Fatalf("%s frame %d, late_ratio goes from %v to %v, and timely_mbps from %v to %v",
						what, i, before[LateRatio], after[LateRatio], before[TimelyRate], after[TimelyRate])
				}
			}
		}
	})
}

func TestLateRatioIsWhatLookingEveryMillisecondFinds(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		frames, length := drawFrames(t)
		length += time.Second + ms
		var late, onScreen time.Duration
		next := 0
		for now := time.Duration(0); now < length; now += ms {
			for ; next < len(frames) && frames[next].Shown <= now; next++ {
				onScreen = frames[next].Captured
			}
			if now >= time.Second && now-onScreen >= 400*ms {
				late += ms
			}
		}
		if got, want := watch(frames, 0, length)[LateRatio], float64(late)/float64(length-time.Second); got != want {
			t.Fatalf("late_ratio is %v, want %v", got, want)
		}
	})
}

// A screen at 10 frames a second shows frame 0, and is then idle until 3 s. Its next frame takes 900 ms to arrive.
func TestAnIdleSourcesPictureAgesOnlyOnceThereIsANewerOne(t *testing.T) {
	var r Recorder
	r.Reset(100 * ms)
	r.FramesCaptured++
	r.Show(&Frame{Shown: 50 * ms, Height: 1080})
	for tick := time.Duration(1); tick < 30; tick++ {
		r.Idle((tick + 1) * 100 * ms)
	}
	if v := r.Values(3*time.Second, units.Mbps); v[LateRatio] != 0 || v[StallRatio] != 0 {
		t.Errorf("while idle it is late for %v of the time, and stalled for %v", v[LateRatio], v[StallRatio])
	}
	r.FramesCaptured++
	r.Show(&Frame{Index: 1, Captured: 3000 * ms, Shown: 3900 * ms, Height: 720})
	r.Idle(5 * time.Second)
	// It is late from 3.4 s, and stalled from 3.05 s, when a frame as quick as the first would have come.
	v := r.Values(5*time.Second, units.Mbps)
	for m, want := range map[Metric]float64{LateRatio: 0.5 / 4, StallRatio: 0.85 / 5, Height: 900, SwitchesPerMinute: 12} {
		if math.Abs(v[m]-want) > 1e-12 {
			t.Errorf("%v is %v, want %v", m, v[m], want)
		}
	}
}
