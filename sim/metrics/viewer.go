package metrics

import (
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// DefaultDeadline is how old a picture may be before it is late, unless [Recorder.SetDeadline] says
// otherwise. ITU-T G.114 calls a longer one-way delay unacceptable for a conversation.
const DefaultDeadline = 400 * time.Millisecond

// settling is the start of a call, in which no picture counts as late.
const settling = time.Second

// The W3C's freezeCount calls a gap between frames a freeze if it is at least freezeFactor times the
// mean of the last freezeWindow gaps, and at least freezeMargin above that mean.
const (
	freezeWindow = 30
	freezeFactor = 3
	freezeMargin = 150 * time.Millisecond
	// freezeSamples is how many gaps libwebrtc wants before it judges one.
	freezeSamples = 5
)

// viewer counts what a person at the receiver would notice: old pictures and freezes.
type viewer struct {
	deadline                  time.Duration
	late                      time.Duration // until the last frame was shown
	timelyBytes, timelyFrames int

	gaps     [freezeWindow]time.Duration // by their number, modulo the length
	gapCount int
	gapSum   time.Duration
	frozen   time.Duration
	freezes  int
}

// show takes a frame, and when the picture that it replaces was shown and began to age. Both are zero for the first.
func (v *viewer) show(f *Frame, lastShown, agesFrom time.Duration, first bool) {
	v.late += v.lateUntil(f.Shown, lastShown, agesFrom)
	if f.Delay() <= v.deadline {
		v.timelyBytes += f.Size
		v.timelyFrames++
	}
	if first {
		return
	}
	gap := f.Shown - lastShown
	if v.isFreeze(gap) {
		v.frozen += gap
		v.freezes++
	}
	slot := &v.gaps[v.gapCount%freezeWindow]
	v.gapSum += gap - *slot
	*slot = gap
	v.gapCount++
}

// lateUntil returns for how long the picture on screen has been late.
func (v *viewer) lateUntil(now, shown, agesFrom time.Duration) time.Duration {
	return max(now-max(shown, agesFrom+v.deadline, settling), 0)
}

// isFreeze judges the next gap. As in libwebrtc, the gap is itself a part of the mean.
func (v *viewer) isFreeze(gap time.Duration) bool {
	if gap < freezeMargin || v.gapCount+1 < freezeSamples {
		return false
	}
	sum := v.gapSum - v.gaps[v.gapCount%freezeWindow] + gap
	mean := sum / time.Duration(min(v.gapCount+1, freezeWindow))
	return gap >= max(freezeFactor*mean, mean+freezeMargin)
}

// score writes the viewer's metrics for a call that ends now.
func (v *viewer) score(dst *Values, now, lastShown, agesFrom time.Duration, shown int) {
	seconds := max(now, 1).Seconds()
	dst[LateRatio] = float64(v.late+v.lateUntil(now, lastShown, agesFrom)) / float64(max(now-settling, 1))
	dst[TimelyRate] = units.RateOf(v.timelyBytes, now).Mbps()
	dst[TimelyFPS] = float64(v.timelyFrames) / seconds

	// getStats counts a freeze only when it ends, and so gives none to a call whose video dies or
	// never starts. Here the last gap counts. With too few frames for a mean, it is judged as the first would be.
	frozen, freezes := v.frozen, v.freezes
	gap := now - lastShown
	if v.isFreeze(gap) || shown < freezeSamples && gap > startGap {
		frozen += gap
		freezes++
	}
	dst[FreezeRatio] = frozen.Seconds() / seconds
	dst[FreezesPerMinute] = 60 * float64(freezes) / seconds
}
