package actions

import (
	"maps"
	"math"
	"slices"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

// controls are what [Spec.Also] may name. Each takes a number from -1 to 1.
var controls = map[string]func(control.Decision, float64, *features.Window) control.Decision{
	"pacing": withPacing, "window": withWindow, "fec": withFec, "smooth": withSmooth,
}

func scale(s Spec) (Map, error) {
	first, reach := 1, math.Log(s.Range)
	if s.Skip {
		first = 2
	}
	var also []func(control.Decision, float64, *features.Window) control.Decision
	for i, name := range s.Also {
		switch {
		case controls[name] == nil:
			return Map{}, input.Errorf("policy.action.also: %w", input.Unknown("control", name, slices.Sorted(maps.Keys(controls))))
		case slices.Contains(s.Also[:i], name):
			return Map{}, input.Errorf("policy.action.also: %s is listed twice; remove one", name)
		case name == "pacing" && s.Pacing > 0:
			return Map{}, input.Errorf("policy.action.pacing: the action sets the pacing rate already; give 0, or take pacing out of policy.action.also")
		}
		also = append(also, controls[name])
	}
	return Map{Space{Dims: first + len(also)}, func(action []float32, w *features.Window) control.Decision {
		d := control.Decision{Target: w.Target.Scale(math.Exp(reach * curved(clip(action[0]), s.Curve)))}
		for i, with := range also {
			d = with(d, clip(action[first+i]), w)
		}
		if s.Skip && action[1] > 0 {
			return pause(d, w)
		}
		return d
	}}, nil
}

func curved(a, curve float64) float64 { return a * (1 - curve + curve*a*a) }

// withPacing paces at 1 to 4 times the target that was asked for, and at no less than 50 kbit/s.
func withPacing(d control.Decision, a float64, _ *features.Window) control.Decision {
	d.Pacing = max(d.Target, 50*units.Kbps).Scale(2 * math.Exp(0.7*a))
	return d
}

// withWindow holds the bytes in flight to what the recent target sends in the least round trip and
// another 600 to 60 ms, and two packets.
func withWindow(d control.Decision, a float64, w *features.Window) control.Decision {
	if a > 0 && w.MinRTT > 0 {
		d.Window = 3000 + int(max(w.Target, w.Previous).Bytes(w.MinRTT+units.Seconds(0.6*math.Exp(-2.3*a))))
	}
	return d
}

func withFec(d control.Decision, a float64, _ *features.Window) control.Decision {
	d.FEC.Ratio = 0.6 * max(a, 0)
	return d
}

func withSmooth(d control.Decision, a float64, _ *features.Window) control.Decision {
	d.Smooth = a > 0
	return d
}
