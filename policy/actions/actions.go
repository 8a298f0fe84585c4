// Package actions turns a model's action into a decision for the sender.
package actions

import (
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

// Space is the set of actions. A discrete action is one number, the index of a choice. A
// continuous action has Dims numbers, which count only from -1 to 1.
type Space struct {
	Choices int // zero for a continuous space
	Dims    int // zero for a discrete space
}

// Discrete reports whether an action is a choice.
func (s Space) Discrete() bool { return s.Choices > 0 }

// Width returns the length of an action.
func (s Space) Width() int { return max(s.Dims, 1) }

// Outputs returns how many numbers a model gives: a score for each choice, or the action itself.
func (s Space) Outputs() int { return s.Choices + s.Dims }

// Best writes the action that a model's outputs favour.
func (s Space) Best(action, outputs []float32) {
	if s.Discrete() {
		action[0] = slices.Max(outputs) // NaN if any score is
		if i := slices.Index(outputs, action[0]); i >= 0 {
			action[0] = float32(i)
		}
		return
	}
	copy(action, outputs)
}

// Spec chooses an action map and holds its parameters.
type Spec struct {
	Map     string       `yaml:"map" json:"map" oneof:"scale aurora nvc-cc factors grid symbolic" doc:"scale, aurora, nvc-cc: a continuous change of the target. factors: a choice of multipliers. grid: a choice of targets. symbolic: a choice of moves that are defined by the beliefs."`
	Range   float64      `yaml:"range" json:"range,omitempty" range:"1..100" doc:"scale, aurora, nvc-cc: the most that one step multiplies or divides by."`
	Skip    bool         `yaml:"skip" json:"skip,omitempty" doc:"scale: a second number above 0 skips the step's frames if feedback is overdue."`
	Curve   float64      `yaml:"curve" json:"curve,omitempty" range:"0..1" doc:"scale: the share of the change that follows the cube of the action, which leaves fine steps near 0 within a wide range."`
	Also    []string     `yaml:"also" json:"also,omitempty" oneof:"pacing window fec" doc:"scale: what further numbers of the action set."`
	Factors []float64    `yaml:"factors" json:"factors,omitempty" range:"0..100" doc:"factors: the multipliers. 0 keeps the target, and skips the step's frames if feedback is overdue."`
	Rates   []units.Rate `yaml:"rates" json:"rates,omitempty" range:"1kbps..1Gbps" doc:"grid: the targets, or with choices the lowest and the highest."`
	Choices int          `yaml:"choices" json:"choices,omitempty" range:"0..1000" doc:"grid: spread this many targets evenly between the two rates; 0 takes the rates as listed."`
	Log     bool         `yaml:"log" json:"log,omitempty" doc:"grid: spread those targets by equal ratios."`
	Pacing  float64      `yaml:"pacing" json:"pacing,omitempty" range:"0..100" doc:"The policy's own pacing rate over its target; 0 leaves it to sender.pacing_factor."`
}

// Map is an action space and its meaning.
type Map struct {
	Space  Space
	decide func(action []float32, w *features.Window) control.Decision
}

// New returns the map that a spec describes.
func New(s Spec) (Map, error) {
	switch s.Map {
	case "scale":
		return scale(s)
	case "aurora":
		return stepwise(s, func(w *features.Window) units.Rate { return w.Target }), nil
	case "nvc-cc":
		return stepwise(s, func(w *features.Window) units.Rate { return w.RecentRate }), nil
	case "factors":
		return choice("factors", len(s.Factors), func(i int, w *features.Window) control.Decision {
			if s.Factors[i] == 0 {
				return pause(control.Decision{Target: w.Target}, w)
			}
			return control.Decision{Target: w.Target.Scale(s.Factors[i])}
		})
	case "grid":
		return grid(s)
	case "symbolic":
		return symbolic()
	}
	return Map{}, input.Errorf("policy.action.map: %w", input.Unknown("action map", s.Map, []string{"scale", "aurora", "nvc-cc", "factors", "grid", "symbolic"}))
}

// Decide returns the decision for an action, after the step that w describes. An action outside
// the space counts as the nearest inside it. One that is not a number gives a target that is not either.
func (m *Map) Decide(action []float32, w *features.Window) control.Decision {
	for _, a := range action {
		if math.IsNaN(float64(a)) {
			return control.Decision{Target: units.Rate(a)}
		}
	}
	return m.decide(action, w)
}

// stepwise is Aurora's map (Jay et al., ICML 2019): a rise multiplies the target by 1 + a, and a cut
// divides by 1 - a. NVC-CC's Eq. 1 differs in the rate that a cut starts from.
func stepwise(s Spec, cutFrom func(*features.Window) units.Rate) Map {
	return Map{Space{Dims: 1}, func(action []float32, w *features.Window) control.Decision {
		a := (s.Range - 1) * clip(action[0])
		if a >= 0 {
			return control.Decision{Target: w.Target.Scale(1 + a)}
		}
		return control.Decision{Target: cutFrom(w).Scale(1 / (1 - a))}
	}}
}

const (
	// overdue is how late feedback must be before a policy may skip frames. On a path that works, a
	// policy that skips sends nothing, so it learns nothing that would make it start again.
	overdue = 150 * time.Millisecond
	// heartbeat is padding that draws feedback once the path works again.
	heartbeat = 4 * units.Kbps
)

// pause skips the step's frames if the path has stopped answering.
func pause(d control.Decision, w *features.Window) control.Decision {
	if w.MinRTT > 0 && w.Unacked-w.MinRTT > overdue {
		d.Skip, d.Padding = 1, heartbeat
	}
	return d
}

func clip(a float32) float64 { return float64(min(max(a, -1), 1)) }

func choice(key string, n int, decide func(int, *features.Window) control.Decision) (Map, error) {
	if n < 2 {
		return Map{}, input.Errorf("policy.action.%s: there is nothing to choose from; list at least two values", key)
	}
	return Map{Space{Choices: n}, func(action []float32, w *features.Window) control.Decision {
		return decide(int(min(max(action[0], 0), float32(n-1))), w)
	}}, nil
}
