package ppo

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/nn"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// sawtooth is a teacher that raises the target by a fifth, and halves it from 1 Mbit/s on.
type sawtooth struct{ target units.Rate }

func (s *sawtooth) Start(setup control.Setup) control.Decision {
	return control.Decision{Target: setup.StartRate}
}
func (s *sawtooth) Follow(d control.Decision) { s.target = d.Target }
func (s *sawtooth) Update(*control.Feedback) control.Decision {
	if s.target >= units.Mbps {
		return control.Decision{Target: s.target / 2}
	}
	return control.Decision{Target: s.target * 1.2}
}

func trainedLoki(workers, rounds int) (*Agent, agents.Report) {
	in := must(policy.NewInterface(policy.Spec{
		Step: 50 * time.Millisecond, History: 1, Features: []string{"log_target", "loss"},
		Action: actions.Spec{Map: "factors", Range: 2, Factors: []float64{0.5, 1.2, 2}},
	}))
	reward, link := must(rewards.New(rewards.Config{Name: "linear"})), trace.Fixed(2*units.Mbps, time.Minute)
	draw := func(seed uint64) env.Episode {
		return env.Episode{Scenario: sim.Default(), Trace: link, Length: 3 * time.Second, Seed: seed}
	}
	cfg := DefaultLoki()
	cfg.Envs, cfg.Horizon, cfg.Minibatch, cfg.CloneSteps, cfg.Sharpness = 10, 32, 64, 8000, 2
	a := must(NewLoki(cfg, agents.Setup{
		NewEnv: func() env.Env { return env.NewCall(in, reward, draw) }, Interface: in, Workers: workers,
		Network: agents.Network{Hidden: []int{16}, Activation: nn.Tanh},
		Controller: func(string) (func() control.Controller, error) {
			return func() control.Controller { return new(sawtooth) }, nil
		},
	}))
	var last agents.Report
	for range rounds {
		last = must(a.Iterate(0))
	}
	return a, last
}

func encoded(a *Agent) []byte {
	return must((&policy.Policy{Interface: a.setup.Interface, Model: a.Model()}).Encode())
}

func TestLokiClonesItsTeacherAndThenLeavesTheCloneAlone(t *testing.T) {
	a, report := trainedLoki(1, 1)
	if report.Steps != 8000 || report.Stats["clone_agreement"] < 0.9 || report.Stats["clone_cut_recall"] < 0.5 {
		t.Error(report)
	}
	before := a.Model().(*policy.Fused)
	must(a.Iterate(0))
	after := a.Model().(*policy.Fused)
	if !slices.Equal(before.Clone.Net.Params(), after.Clone.Net.Params()) || slices.Equal(before.Actor.Net.Params(), after.Actor.Net.Params()) {
		t.Error("the clone moved, or the actor did not")
	}
}

func TestLokiResumesFromAnyRound(t *testing.T) {
	whole, _ := trainedLoki(2, 3)
	for saved := range 3 {
		state := checkpoints.NewState()
		a, _ := trainedLoki(1, saved)
		a.Save(state)
		a, _ = trainedLoki(1, 0)
		must(0, a.Restore(state))
		for range 3 - saved {
			must(a.Iterate(0))
		}
		if !bytes.Equal(encoded(a), encoded(whole)) {
			t.Errorf("saved after round %d, the policy differs", saved)
		}
	}
}

// The loss is worked out from the model that is deployed, on raw observations.
func TestGradientThroughTheFusionMatchesFiniteDifferences(t *testing.T) {
	a, _ := trainedLoki(1, 2)
	must(0, a.collect())
	b, l := a.batch, &a.actor.learner
	b.estimateAdvantages(0.9, 0.9, 1)
	rows, advantages, cuts := make([]int32, 64), make([]float32, 64), 0
	for i := range rows {
		rows[i], advantages[i] = int32(3*i), b.advantage[3*i]
		copy(l.x[i*l.inputs:][:l.inputs], b.obsAt(3*i))
		if b.prior[3*i*l.outputs] > 0 {
			cuts++
		}
	}
	if cuts == 0 || cuts == len(rows) {
		t.Fatalf("the clone cuts in %d rows, so one side of the fusion is not tested", cuts)
	}
	a.actor.entropyWeight = 0.3
	a.actor.differentiate(l.dOut, l.pass.Forward(l.x), b, rows)
	l.pass.Backward(l.grad, l.dOut)

	mean, variance := meanVariance(advantages)
	loss := func() (sum float64) {
		evaluate := a.Model().NewEvaluator()
		for i, row := range rows {
			raw, p, total := slices.Clone(b.obsAt(int(row))[:l.inputs]), make([]float64, l.outputs), 0.0
			for j := range raw {
				raw[j] = raw[j]/a.inputs.invStd[j] + a.inputs.mean[j]
			}
			for j, score := range evaluate(raw) {
				p[j] = math.Exp(float64(score))
				total += p[j]
			}
			ratio := p[int(b.action[row])] / total / math.Exp(float64(b.logProb[row]))
			if math.Abs(ratio-1) > 0.1 {
				t.Fatalf("row %d: the deployed model gives the action %v times the rollout's probability", row, ratio)
			}
			sum -= ratio * (float64(advantages[i]) - mean) / math.Sqrt(variance)
			for _, q := range p {
				sum += 0.3 * q / total * math.Log(q/total)
			}
		}
		return sum / float64(len(rows))
	}
	const h = 1e-2
	for i, w := range l.Values {
		l.Values[i] = w + h
		up := loss()
		l.Values[i] = w - h
		want := (up - loss()) / (2 * h)
		if l.Values[i] = w; math.Abs(float64(l.grad[i])-want) > 2e-5+0.01*math.Abs(want) {
			t.Errorf("parameter %d has gradient %v, want %v", i, l.grad[i], want)
		}
	}
}

func TestGoingOnKeepsTheNormalisationAndWarmsTheCriticFirst(t *testing.T) {
	from, a := trained(homing, 1, 1, 3).Model().(*policy.Network), trained(homing, 2, 1, 0)
	must(0, a.Continue(from))
	for round := range warmupRounds + 1 {
		must(a.Iterate(0))
		m := a.Model().(*policy.Network)
		if slices.Equal(m.Net.Params(), from.Net.Params()) != (round < warmupRounds) || !slices.Equal(m.Mean, from.Mean) || !slices.Equal(m.InvStd, from.InvStd) {
			t.Errorf("round %d", round)
		}
	}
}
