package actions

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

// setter sets one more part of a decision by a number from -1 to 1.
type setter func(control.Decision, float64, *features.Window) control.Decision

// controls are what [Spec.Also] may name. The C and Go exports find the function for "name" as withName.
var controls = map[string]setter{"pacing": withPacing, "window": withWindow, "fec": withFec}

// Place returns the index in an action of the number that sets a control of [Spec.Also], or -1 if none does.
func (s Spec) Place(name string) int {
	i := slices.Index(s.Also, name)
	switch {
	case i < 0 || s.Map != "scale":
		return -1
	case s.Skip:
		return 2 + i
	}
	return 1 + i
}

func scale(s Spec) (Map, error) {
	first, reach := 1, math.Log(s.Range)
	if s.Skip {
		first = 2
	}
	var also []setter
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
		d := control.Decision{Target: w.Target.Scale(multiplier(clip(action[0]), reach, s.Curve))}
		for i, with := range also {
			d = with(d, clip(action[first+i]), w)
		}
		if s.Skip && action[1] > 0 {
			return pause(d, w)
		}
		return d
	}}, nil
}

// multiplier runs from 1/e^reach to e^reach, as a does from -1 to 1.
func multiplier(a, reach, curve float64) float64 { return math.Exp(reach * curved(a, curve)) }

func curved(a, curve float64) float64 { return a * (1 - curve + curve*a*a) }

// withPacing sends packets one at a time, at about 1 to 4 times the target that was asked for, before
// the call's limits. A target under 50 kbit/s counts as that. Bursts would hide the rate from a short queue.
func withPacing(d control.Decision, a float64, _ *features.Window) control.Decision {
	d.Pacing, d.Smooth = max(d.Target, 50*units.Kbps).Scale(pacingFactor(a)), true
	return d
}

func pacingFactor(a float64) float64 { return 2 * math.Exp(0.7*a) }

// withWindow, above 0, holds the bytes in flight to what the higher of the last two targets sends in
// the least round trip and another 600 to 60 ms, and two packets.
func withWindow(d control.Decision, a float64, w *features.Window) control.Decision {
	if a > 0 && w.MinRTT > 0 {
		d.Window = 3000 + int(max(w.Target, w.Previous).Bytes(w.MinRTT+windowSlack(a)))
	}
	return d
}

func windowSlack(a float64) time.Duration { return units.Seconds(0.6 * math.Exp(-2.3*a)) }

// withFec, above 0, asks for up to 0.6 parity packets for each of video.
func withFec(d control.Decision, a float64, _ *features.Window) control.Decision {
	d.FEC.Ratio = 0.6 * max(a, 0)
	return d
}
