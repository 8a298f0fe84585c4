package actions

import (
	"fmt"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/policy/features"
)

func aurora(s Spec) (Map, error) {
	return continuous(auroraRule{reach: s.Range - 1}), nil
}

func nvcCC(s Spec) (Map, error) {
	return continuous(auroraRule{reach: s.Range - 1, cutsReceived: true}), nil
}

// auroraRule is Aurora's map (Jay et al., ICML 2019): with a = reach × the action, a rise multiplies the
// target by 1 + a, and a cut divides it by 1 - a. In NVC-CC's Eq. 1, a cut divides the rate received.
type auroraRule struct {
	reach        float64
	cutsReceived bool
}

func (r auroraRule) factor(action []float32) float64 {
	a := r.reach * clip(action[0])
	if a >= 0 {
		return 1 + a
	}
	return 1 / (1 - a)
}

func (r auroraRule) fromReceived(action []float32) bool {
	return r.cutsReceived && r.reach*clip(action[0]) < 0
}

func (r auroraRule) apply(d control.Decision, action []float32, w *features.Window) control.Decision {
	from := w.Target
	if r.fromReceived(action) {
		from = w.RecentRate
	}
	d.Target = from.Scale(r.factor(action))
	return d
}

func (r auroraRule) describe(action []float32) string {
	if r.fromReceived(action) {
		return fmt.Sprintf("recent rate × %.3g", r.factor(action))
	}
	return fmt.Sprintf("target × %.3g", r.factor(action))
}
