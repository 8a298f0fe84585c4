package imitation

import (
	"math"
	"reflect"
	"slices"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
)

// Lesson is an environment with an expert beside it. It need not be a call.
type Lesson interface {
	env.Env
	// Advise is called once before each step, with the visible part of the last observation. It
	// writes the expert's action, and what mistakes cost:
	//
	//   - for choices, what each loses against the best, so 0 for all that are as good as the label;
	//   - for a continuous action, what a squared error of 1 costs in each number, so 0 for one that
	//     has no effect in this state.
	Advise(observation, label, costs []float32)
}

// lessons returns a maker of the setup's environments with the named expert. Environments that are
// lessons, or are [env.Taught] and not calls, have their own.
func lessons(expert string, setup agents.Setup) (func() Lesson, error) {
	switch setup.NewEnv().(type) {
	case Lesson:
		return func() Lesson { return setup.NewEnv().(Lesson) }, nil
	case *env.Call:
	case env.Taught:
		return func() Lesson { return labelled{setup.NewEnv().(env.Taught)} }, nil
	}
	newCall, err := setup.Taught(expert)
	if err != nil {
		return nil, err
	}
	newExpert, err := setup.Controller(expert)
	if err != nil {
		return nil, err
	}
	if p := policy.Of(newExpert()); p != nil && setup.Interface != nil && alike(p.Spec, setup.Interface.Spec) {
		return func() Lesson { return ByModel(setup.NewEnv(), p.Model) }, nil
	}
	return func() Lesson { return &shadowed{Call: newCall().(*env.Call)} }, nil
}

// alike reports whether two policies see and act in the same way. A safeguard belongs to the call.
func alike(a, b policy.Spec) bool {
	a.Safeguard = b.Safeguard
	for _, s := range []*actions.Spec{&a.Action, &b.Action} { // an empty list may or may not be nil
		s.Also, s.Factors, s.Rates = slices.Concat(s.Also), slices.Concat(s.Factors), slices.Concat(s.Rates)
	}
	return reflect.DeepEqual(a, b)
}

// labelled is a lesson in which every mistake costs the same.
type labelled struct{ env.Taught }

func (l labelled) Advise(_, label, costs []float32) {
	l.Label(label)
	for i := range costs {
		if costs[i] = 1; l.Spaces().Actions.Discrete() && float32(i) == label[0] {
			costs[i] = 0
		}
	}
}

// ByModel returns a lesson whose expert is a model that was made for the environment. A choice costs
// the probability that the model gives to its best choice, less that of this one.
func ByModel(e env.Env, expert policy.Model) Lesson {
	return &modelled{Env: e, space: e.Spaces().Actions, evaluate: expert.NewEvaluator()}
}

type modelled struct {
	env.Env
	space    actions.Space
	evaluate policy.Evaluator
}

func (m *modelled) Advise(observation, label, costs []float32) {
	scores := m.evaluate(observation)
	m.space.Best(label, scores)
	if m.space.Discrete() {
		top, sum := slices.Max(scores), float32(0)
		for i, score := range scores {
			costs[i] = float32(math.Exp(float64(score - top)))
			sum += costs[i]
		}
		for i := range costs {
			costs[i] = (1 - costs[i]) / sum
		}
		return
	}
	for d := range label {
		label[d], costs[d] = clip(label[d]), 1
	}
	if call, ok := m.Env.(*env.Call); ok {
		weigh(call, label, costs)
	}
}

// shadowed is a call whose expert is any controller. Its label is the action nearest to the decision.
type shadowed struct {
	*env.Call
	choice [1]float32
}

// Advise gives a choice the logarithm of the ratio between its target and the label's.
func (s *shadowed) Advise(_, label, costs []float32) {
	s.Label(label)
	if !s.Spaces().Actions.Discrete() {
		match(s.Call, label, s.Advice())
		weigh(s.Call, label, costs)
		return
	}
	want := s.Preview(label)
	for i := range costs {
		s.choice[0] = float32(i)
		got := s.Preview(s.choice[:])
		costs[i] = float32(math.Abs(math.Log(float64(got.Target/want.Target))) + pauseCost*math.Abs(got.Skip-want.Skip))
	}
}
