package features

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
)

// featureTracker keeps state that only one family of features needs. An observer runs it only if a
// feature of its layout asks for it. It writes only the fields of the [Window] that are its own. The one
// exception, which stored policies rely on, is at [MMSysRecent].
type featureTracker interface {
	// reset starts a call, and points the new window at the tracker's state.
	reset(w *Window)
	// observe takes feedback, and the least one-way delay on its packets' clocks.
	observe(fb *control.Feedback, leastDelay time.Duration)
	// finish ends the step that the window sums up.
	finish(fb *control.Feedback, w *Window)
	// follow takes the decision in force. A pointer to it would escape to the heap.
	follow(d control.Decision)
}

// trackerKind is what a feature asks for. Features that ask for the same kind share one tracker.
type trackerKind struct{ create func() featureTracker }

// trackerList runs an observer's trackers in turn. An export has its own, with the loops unrolled.
type trackerList []featureTracker

func (l trackerList) reset(w *Window) {
	for _, t := range l {
		t.reset(w)
	}
}

func (l trackerList) observe(fb *control.Feedback, leastDelay time.Duration) {
	for _, t := range l {
		t.observe(fb, leastDelay)
	}
}

func (l trackerList) finish(fb *control.Feedback, w *Window) {
	for _, t := range l {
		t.finish(fb, w)
	}
}

func (l trackerList) follow(d control.Decision) {
	for _, t := range l {
		t.follow(d)
	}
}
