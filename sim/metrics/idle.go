package metrics

import "time"

// idleSpan says that the source had nothing newer than a frame until some time.
type idleSpan struct {
	index int
	until time.Duration
}

// maxIdleSpans bounds those that are kept while no frame is shown.
const maxIdleSpans = 1 << 12

// Idle notes that the source has nothing to send, on purpose, until at least the given time of capture. Such a
// frame is not counted in FramesCaptured, and has no Index. The picture before it does not age meanwhile.
func (r *Recorder) Idle(until time.Duration) {
	index := r.FramesCaptured - 1
	if r.idle.Len() > 0 && r.idle.Back().index == index {
		r.idle.Back().until = until
		return
	}
	if r.idle.Len() == maxIdleSpans {
		r.idle.Pop()
	}
	r.idle.Push(idleSpan{index, until})
}

// IdleUntil returns until when the source had nothing newer than the picture on screen, or zero if it was not idle.
func (r *Recorder) IdleUntil() time.Duration {
	if r.idle.Len() == 0 || r.FramesShown == 0 || r.idle.Front().index != r.last.Index {
		return 0
	}
	return r.idle.Front().until
}

// agesFrom returns the time from which the picture on screen ages.
func (r *Recorder) agesFrom() time.Duration { return max(r.last.Captured, r.IdleUntil()) }

// forgetIdle drops the spans of the frames before the picture on screen.
func (r *Recorder) forgetIdle() {
	for r.idle.Len() > 0 && r.idle.Front().index < r.last.Index {
		r.idle.Pop()
	}
}
