package bridge

import (
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/safeguard"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

// The kinds of policy.
const (
	named      = "named"     // as --policy takes it
	actor      = "actor"     // gives an action for an observation, as in the config's environment
	recurrent  = "recurrent" // the same, with state that starts anew in each call
	exported   = "exported"  // has the tensors of export --format onnx
	challenger = "mmsys"     // gives an estimate for the MMSys 2024 challenge's observations
	estimator  = "estimator" // hears of each packet, as in AlphaRTC
)

// entrant is a policy of an evaluation.
type entrant struct {
	Name     string        `json:"name"`
	Kind     string        `json:"kind"`
	Source   string        `json:"source"`      // what a named one is called by, or an export's description
	Interval time.Duration `json:"interval_ns"` // between an estimator's estimates
}

func (e *Evaluation) controller(place int, p entrant, c *configs.Config) (func() control.Controller, error) {
	var (
		spec = c.Policy.Spec
		err  error
	)
	switch p.Kind {
	case named:
		plain := *c
		plain.Eval.Safeguard = nil // the command adds it
		contenders, err := plain.Contenders(p.Source)
		if err != nil {
			return nil, err
		}
		return contenders[0].New, nil
	case estimator:
		return func() control.Controller {
			return &alphaRTC{question: e.newQuestion(place, checkRates(p.Name, 1)), interval: p.Interval}
		}, nil
	case recurrent:
		if c.Eval.Safeguard != nil { // which the command puts round it
			spec.Safeguard = safeguard.Config{}
		}
	case challenger:
		spec = policy.Spec{Step: features.MMSysStep, Features: features.MMSys(), History: 1, Action: actions.Spec{Map: "scale", Range: 2}}
	case exported:
		spec, err = exportedSpec(p.Source)
	}
	var in *policy.Interface
	if err == nil {
		in, err = policy.NewInterface(spec)
	}
	if err != nil {
		return nil, input.Errorf("%s: %w", p.Name, err)
	}
	return func() control.Controller {
		if p.Kind == challenger || p.Kind == exported {
			return &direct{Driver: in.NewDriver(), question: e.newQuestion(place, checkRates(p.Name, directAnswers))}
		}
		m := remoteModel{e.newQuestion(place, checkOutputs(p.Name, in.Map.Space)), in.Map.Space}
		ctrl := (&policy.Policy{Interface: in, Model: m}).NewController()
		if p.Kind == recurrent {
			return restarting{ctrl.(follower), m.question}
		}
		return ctrl
	}, nil
}

// remoteModel is a model that Python computes. It serves one controller.
type remoteModel struct {
	question *Question
	space    actions.Space
}

func (m remoteModel) NewEvaluator() policy.Evaluator {
	outputs := make([]float32, m.space.Outputs())
	return func(observation []float32) []float32 {
		m.question.Data = widen(m.question.Data, observation)
		answer := m.question.ask()
		switch clear(outputs); len(answer) {
		case 0:
			outputs[0] = float32(math.NaN()) // which ends the call
		case len(outputs):
			for i, x := range answer {
				outputs[i] = float32(x)
			}
		default:
			outputs[int(answer[0])] = 1
		}
		return outputs
	}
}

func widen(dst []float64, values []float32) []float64 {
	for _, x := range values {
		dst = append(dst, float64(x))
	}
	return dst
}

// checkOutputs passes an action, or a score for each choice.
func checkOutputs(name string, space actions.Space) func([]float64) error {
	return func(answer []float64) (err error) {
		switch {
		case len(answer) == space.Width():
			err = checkAction(answer, space.Choices)
		case len(answer) == space.Outputs():
			err = checkAction(answer, 0)
		case space.Discrete():
			err = fmt.Errorf("the action has %d numbers; give one choice, or a score for each of the %d", len(answer), space.Choices)
		default:
			err = fmt.Errorf("the action has %d numbers; give %d, or name the config that the policy was trained in", len(answer), space.Dims)
		}
		if err != nil {
			return input.Errorf("%s: %w", name, err)
		}
		return nil
	}
}

// checkRates passes n finite numbers, the first of which is an estimate.
func checkRates(name string, n int) func([]float64) error {
	return func(answer []float64) error {
		if len(answer) != n || checkAction(answer, 0) != nil {
			return input.Errorf("%s: the estimate is %v; give one finite number, in bit/s", name, answer[:max(len(answer)-n+1, 0)])
		}
		return nil
	}
}

type follower interface {
	control.Controller
	control.Follower
}

// restarting tells Python where a call begins.
type restarting struct {
	follower
	question *Question
}

func (r restarting) Start(s control.Setup) control.Decision {
	r.question.Begins = true
	return r.follower.Start(s)
}

// directAnswers are the target, the share of frames to skip, the padding and the pacing.
const directAnswers = 4

// direct builds observations for a model that has its own action map. Its question is the target
// in force, the recent rate and how overdue feedback is, as an export takes them, and the observation.
type direct struct {
	*policy.Driver
	question *Question
	setup    control.Setup
	decision control.Decision
}

func (d *direct) Start(s control.Setup) control.Decision {
	d.setup, d.decision, d.question.Begins = s, d.Driver.Start(s), true
	return d.decision
}

func (d *direct) Update(fb *control.Feedback) control.Decision {
	if fb.MaxRate > 0 {
		d.setup.MaxRate = fb.MaxRate
	}
	if !d.Feed(fb) {
		return d.decision
	}
	w := d.Window()
	d.question.Data = widen(append(d.question.Data, float64(w.Target), float64(w.RecentRate), units.Millis(w.Overdue())), d.Values())
	a := d.question.ask()
	if a == nil {
		return control.Decision{Target: units.Rate(math.NaN())}
	}
	d.decision = control.Decision{
		Target: d.setup.Clamp(units.Rate(a[0])), Skip: a[1], Padding: units.Rate(a[2]), Pacing: units.Rate(a[3]), Wake: d.Hold().Wake,
	}
	d.Decided(&d.decision)
	return d.decision
}

// exportedSpec reads the description that an export carries.
func exportedSpec(description string) (policy.Spec, error) {
	var d struct {
		policy.Spec     // the step, the action and the beliefs' model have the same keys
		Version     int `json:"rtcgym_export"`
		Observation []struct {
			Name  string
			Count int
		}
	}
	if err := json.Unmarshal([]byte(description), &d); err != nil || d.Version != 1 {
		return d.Spec, input.Errorf("its description is damaged, or from a newer rtcgym; export it again, or upgrade")
	}
	d.History = 1
	for _, f := range d.Observation {
		name := f.Name
		// An array has its size without a count, and refuses one.
		if alone, err := features.NewLayout([]string{name}, 1); err == nil && alone.Size() != f.Count {
			name = fmt.Sprintf("%s:%d", name, f.Count)
		}
		d.Features = append(d.Features, name)
	}
	return d.Spec, nil
}
