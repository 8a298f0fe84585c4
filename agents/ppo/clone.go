package ppo

import (
	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/internal/explore"
	"github.com/rtcgym/rtcgym/agents/internal/moments"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// The clone is fitted on the calls of some environments, and scored on those of the rest.
const (
	cloneEnvs, fittedEnvs = 32, 28
	cloneEpochs           = 10
	cloneMinibatch        = 256
	cloneRate             = 3e-3 // falls linearly to zero
)

// imitator is a network that learns the actions in a batch.
type imitator struct {
	learner
	dist *explore.Distribution
}

// differentiate takes the cross-entropy.
func (m *imitator) differentiate(dOut, out []float32, b *batch, rows []int32) {
	for i, row := range rows {
		m.dist.Set(out[i*m.outputs:][:m.outputs])
		m.dist.Gradient(dOut[i*m.outputs:][:m.outputs], nil, b.actionAt(int(row)), -1/float64(len(rows)), 0)
	}
}

// cloneTeacher is Loki's first round.
func (l *loki) cloneTeacher() (agents.Report, error) {
	b, fallbackSteps, err := l.demonstrate()
	if err != nil {
		return agents.Report{}, err
	}
	fitted := fittedEnvs * b.horizon
	observed := moments.New(b.obsSize)
	for row := range fitted {
		observed.Add(b.obsAt(row))
	}
	observed.Scale(l.clone.Mean, l.clone.InvStd)
	for row := range fitted {
		nn.Standardise(b.obsAt(row), b.obsAt(row), l.clone.Mean, l.clone.InvStd, policy.Clip)
	}

	cfg := Config{Envs: fittedEnvs, Horizon: b.horizon, Epochs: 1, Minibatch: cloneMinibatch, MaxGradNorm: l.ppo.cfg.MaxGradNorm}
	m := &imitator{newLearner("clone", &cfg, l.clone.Net), explore.New(l.ppo.spaces.Actions)}
	for epoch := range uint64(cloneEpochs) {
		seed := seeds.Derive(l.ppo.setup.Seed, cloneStream, shuffleStream, epoch)
		rate := cloneRate * (1 - float64(epoch)/cloneEpochs)
		if err := m.learn(b, seed, rate, m); err != nil {
			return agents.Report{}, err
		}
	}
	l.cloned = true
	return agents.Report{Steps: b.len() + fallbackSteps, Stats: l.scoreClone(b, fitted)}, nil
}

// demonstrate fills a batch with the actions nearest to the teacher's decisions, and counts the
// safeguard's steps. Each environment's rows lie together, and are not standardised.
func (l *loki) demonstrate() (b *batch, fallbackSteps int, err error) {
	setup, spaces := l.ppo.setup, l.ppo.spaces
	envs, err := env.NewVector(cloneEnvs, seeds.Derive(setup.Seed, cloneStream, envStream), l.newTaughtEnv)
	if err != nil {
		return nil, 0, err
	}
	b = newBatch(cloneEnvs, l.cloneSteps/cloneEnvs, env.Spaces{Visible: spaces.Visible, Actions: spaces.Actions})
	var fallbacks [cloneEnvs]int
	err = parallel.For(setup.Workers, cloneEnvs, func(_, e int) error {
		for row := e * b.horizon; row < (e+1)*b.horizon; row++ {
			copy(b.obsAt(row), envs.Observation(e))
			envs.Env(e).(env.Taught).Label(b.actionAt(row))
			result, err := envs.Step(e, b.actionAt(row))
			if err != nil {
				return err
			}
			b.reward[row] = float32(result.Reward)
			fallbacks[e] += result.Fallback
		}
		return nil
	})
	for _, n := range fallbacks {
		fallbackSteps += n
	}
	return b, fallbackSteps, err
}

// scoreClone compares the clone's choices with the teacher's, from a row on.
func (l *loki) scoreClone(b *batch, first int) map[string]float64 {
	var agreed, teacherCuts, cloneCuts, bothCut float64
	evaluate := l.clone.NewEvaluator()
	choice := []float32{0}
	for row := first; row < b.len(); row++ {
		l.ppo.spaces.Actions.Best(choice, evaluate(b.obsAt(row)))
		got, want := int(choice[0]), int(b.action[row])
		if got == want {
			agreed++
		}
		if l.fusion.Cuts[want] {
			teacherCuts++
		}
		if l.fusion.Cuts[got] {
			cloneCuts++
		}
		if l.fusion.Cuts[want] && l.fusion.Cuts[got] {
			bothCut++
		}
	}
	return map[string]float64{
		"reward":              b.meanReward(),
		"clone_agreement":     agreed / float64(b.len()-first),
		"clone_cut_recall":    bothCut / max(teacherCuts, 1),
		"clone_cut_precision": bothCut / max(cloneCuts, 1),
	}
}
