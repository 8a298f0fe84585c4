package actions

import (
	"fmt"
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

// controls are what [Spec.Also] may name. Each returns a rule that reads the action's number at an index.
var controls = map[string]func(at int) rule{
	"pacing": func(at int) rule { return pacingRule{at} },
	"window": func(at int) rule { return windowRule{at} },
	"fec":    func(at int) rule { return fecRule{at} },
}

// pacingRule sends packets one at a time, at about 1 to 4 times the target that was asked for, before
// the call's limits. A target under 50 kbit/s counts as that. Bursts would hide the rate from a short queue.
type pacingRule struct{ at int }

func (r pacingRule) factor(action []float32) float64 { return 2 * math.Exp(0.7*clip(action[r.at])) }

func (r pacingRule) apply(d control.Decision, action []float32, _ *features.Window) control.Decision {
	d.Pacing = max(d.Target, 50*units.Kbps).Scale(r.factor(action))
	d.Smooth = true
	return d
}

func (r pacingRule) describe(action []float32) string {
	return fmt.Sprintf("pace × %.2g", r.factor(action))
}

// windowRule, for a number above 0, limits the bytes in flight. The limit is two packets, plus what the
// higher of the last two targets sends in the least round trip and a slack of 600 to 60 ms.
type windowRule struct{ at int }

func (r windowRule) slack(action []float32) time.Duration {
	return units.Seconds(0.6 * math.Exp(-2.3*clip(action[r.at])))
}

func (r windowRule) apply(d control.Decision, action []float32, w *features.Window) control.Decision {
	if action[r.at] > 0 && w.MinRTT > 0 {
		d.Window = 3000 + int(max(w.Target, w.Previous).Bytes(w.MinRTT+r.slack(action)))
	}
	return d
}

func (r windowRule) describe(action []float32) string {
	if action[r.at] > 0 {
		return fmt.Sprintf("window RTT + %.0f ms", units.Millis(r.slack(action)))
	}
	return ""
}

// fecRule sets the FEC ratio to 0.6 × max(a, 0).
type fecRule struct{ at int }

func (r fecRule) ratio(action []float32) float64 { return 0.6 * max(clip(action[r.at]), 0) }

func (r fecRule) apply(d control.Decision, action []float32, _ *features.Window) control.Decision {
	d.FEC.Ratio = r.ratio(action)
	return d
}

func (r fecRule) describe(action []float32) string {
	if ratio := r.ratio(action); ratio > 0 {
		return fmt.Sprintf("FEC %.2g%%", 100*ratio)
	}
	return ""
}
