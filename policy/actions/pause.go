package actions

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// overdue is how late feedback must be before a policy may skip frames. On a path that works, a
	// policy that skips sends nothing, so it learns nothing that would make it start again.
	overdue = 150 * time.Millisecond
	// heartbeat is padding that draws feedback once the path works again.
	heartbeat = 4 * units.Kbps

	pauseText = "pause if overdue"
)

// pause skips the step's frames if the path has stopped answering.
func pause(d control.Decision, w *features.Window) control.Decision {
	if w.Overdue() > overdue {
		d.Skip = 1
		d.Padding = heartbeat
	}
	return d
}

// pauseRule pauses when a number of the action is above 0.
type pauseRule struct{ at int }

func (r pauseRule) apply(d control.Decision, action []float32, w *features.Window) control.Decision {
	if action[r.at] > 0 {
		return pause(d, w)
	}
	return d
}

func (r pauseRule) describe(action []float32) string {
	if action[r.at] > 0 {
		return pauseText
	}
	return ""
}
