// Package actions turns a model's action into a decision for the sender.
//
// The C, Go and ONNX exports are cut from this source. All that [Map.Decide] and [Space.Best] run must
// stay within the subset of Go that deploy/export/internal/c99 lists.
package actions

import (
	"math"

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
		action[0] = highest(outputs)
		return
	}
	copy(action, outputs)
}

// highest returns the index of the first of the highest scores, or NaN if any score is.
func highest(scores []float32) float32 {
	best := 0
	for i, score := range scores {
		if math.IsNaN(float64(score)) {
			return score
		}
		if score > scores[best] {
			best = i
		}
	}
	return float32(best)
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
	Space Space
	rules ruleList
}

// builders lists the action maps. Each has a file of its own, and its name in the tags of [Spec.Map].
var builders = []struct {
	name  string
	build func(Spec) (Map, error)
}{
	{"scale", scale},
	{"aurora", aurora},
	{"nvc-cc", nvcCC},
	{"factors", factors},
	{"grid", grid},
	{"symbolic", symbolic},
}

// New returns the map that a spec describes.
func New(s Spec) (Map, error) {
	var names []string
	for _, b := range builders {
		if b.name == s.Map {
			return b.build(s)
		}
		names = append(names, b.name)
	}
	return Map{}, input.Errorf("policy.action.map: %w", input.Unknown("action map", s.Map, names))
}

// Decide returns the decision for an action, after the step that w describes. An action outside
// the space counts as the nearest inside it. One that is not a number gives a target that is not either.
func (m *Map) Decide(action []float32, w *features.Window) control.Decision {
	for _, a := range action {
		if math.IsNaN(float64(a)) {
			return control.Decision{Target: units.Rate(a)}
		}
	}
	return m.rules.decide(action, w)
}

// continuous returns a map whose action has a number for each rule.
func continuous(rules ...rule) Map { return Map{Space{Dims: len(rules)}, rules} }

// discrete returns a map whose action is one of n choices, which the given key of the spec lists.
func discrete(key string, n int, rules ...rule) (Map, error) {
	if n < 2 {
		return Map{}, input.Errorf("policy.action.%s: there is nothing to choose from; list at least two values", key)
	}
	return Map{Space{Choices: n}, rules}, nil
}
