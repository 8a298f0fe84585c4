package metrics

import "time"

// idleSpan says that the source had nothing newer than a frame until some time.
type idleSpan struct {
	index int
	until time.Duration
}

// maxIdleSpans bounds those that are kept while no frame is shown: minutes of a screen. Later ones displace the newest.
const maxIdleSpans = 256

// idleSpans is a queue of the spans from the picture on screen on. It is an array, so that a Recorder can be copied and compared.
type idleSpans struct {
	spans      [maxIdleSpans]idleSpan
	first, end uint
}

func (q *idleSpans) at(pos uint) *idleSpan { return &q.spans[pos%maxIdleSpans] }

// Idle notes that the source has nothing to send, on purpose, until at least the given time of capture. Such a
// frame is not counted in FramesCaptured, and has no Index. The picture before it does not age meanwhile.
func (r *Recorder) Idle(until time.Duration) {
	q := &r.idle
	index := r.FramesCaptured - 1
	if q.first == q.end || q.at(q.end-1).index != index && q.end-q.first < maxIdleSpans {
		q.end++
	}
	*q.at(q.end - 1) = idleSpan{index, until}
}

// IdleUntil returns until when the source had nothing newer than the picture on screen, or zero if it was not idle.
func (r *Recorder) IdleUntil() time.Duration {
	q := &r.idle
	if q.first == q.end || r.FramesShown == 0 || q.at(q.first).index != r.last.Index {
		return 0
	}
	return q.at(q.first).until
}

// agesFrom returns the time from which the picture on screen ages.
func (r *Recorder) agesFrom() time.Duration { return max(r.last.Captured, r.IdleUntil()) }

// forgetIdle drops the spans of the frames before the picture on screen.
func (r *Recorder) forgetIdle() {
	for q := &r.idle; q.first < q.end && q.at(q.first).index < r.last.Index; {
		q.first++
	}
}
