package gcc

import (
	"time"

	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/units"
)

// Constants of libwebrtc's AlrDetector. The first three come from its default screen-share
// settings, which replace the class's own 0.65, 0.8 and 0.5 in every call, screen share or not.
const (
	alrUsage  = 0.8  // share of the target at which the budget fills
	alrEnter  = 0.4  // share of a full budget
	alrLeave  = -0.6 // negative: the budget is overdrawn
	alrWindow = 500 * time.Millisecond
	alrMemory = 3 * time.Second // for which ProbeController still counts the sender as limited
)

// alrDetector tells when the application, not the network, limits the sending rate.
type alrDetector struct {
	limited      bool
	began, ended time.Duration

	started  bool
	lastSent time.Duration
	unused   float64 // bytes of budget
}

// onSent takes the bytes sent since the last call, the last of them at the given time.
func (a *alrDetector) onSent(at time.Duration, bytes int64, target units.Rate) {
	elapsed := at - a.lastSent
	a.lastSent = at
	if !a.started {
		a.started = true
		return
	}
	perNanosecond := float64(target) * (alrUsage / 8e9)
	full := perNanosecond * float64(alrWindow)
	a.unused = quick.Min(quick.Max(a.unused+perNanosecond*float64(elapsed)-float64(bytes), -full), full)
	if a.unused > alrEnter*full && !a.limited {
		a.limited = true
		a.began = at
	} else if a.limited && a.unused < alrLeave*full {
		a.limited, a.ended = false, at
	}
}

func (a *alrDetector) recent(now time.Duration) bool { return a.limited || now-a.ended < alrMemory }
