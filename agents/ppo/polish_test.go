package ppo

import (
	"slices"
	"testing"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/internal/toy"
	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/policy/nn"
)

func polishing(share float64, workers int) *Agent {
	cfg := Default()
	cfg.Envs, cfg.Horizon, cfg.Minibatch = 8, 16, 32
	cfg.Polish = Polish{Share: share, Pairs: 32, Noise: 0.02, Rate: 0.01}
	return must(New(cfg, agents.Setup{NewEnv: homing, Seed: 1, Workers: workers, Network: agents.Network{Hidden: []int{16}, Activation: nn.Tanh}}))
}

func TestPolishAloneSolvesHomingByTheOutputLayer(t *testing.T) {
	a := polishing(1, 1)
	before, start := slices.Clone(a.actor.Values), must(toy.Score(homing(), a.Model()))
	for i := range 200 {
		if report := must(a.Iterate(float64(i) / 200)); report.Steps != 2*32*10 {
			t.Fatalf("a round counts %d steps", report.Steps)
		}
	}
	if got := must(toy.Score(homing(), a.Model())); start > -1 || got < -0.05 {
		t.Errorf("the return goes from %v to %v", start, got)
	}
	if hidden := len(before) - 17; !slices.Equal(before[:hidden], a.actor.Values[:hidden]) {
		t.Error("the hidden layer moved")
	}
}

func TestPolishTakesTheEndOfTheBudgetAndPPOsScheduleTheRest(t *testing.T) {
	a := polishing(0.2, 1)
	for progress, rate := range map[float64]float64{0.4: 0.5 * a.cfg.LearningRate, 0.9: 0.5 * a.cfg.Polish.Rate} {
		stats := must(a.Iterate(progress)).Stats
		if _, polished := stats["pair_spread"]; polished != (progress > 0.8) || stats["learning_rate"] < 0.999*rate || stats["learning_rate"] > 1.001*rate {
			t.Errorf("at %v: %v", progress, stats)
		}
	}
}

func TestWorkersAndRestoringDoNotChangeAPolish(t *testing.T) {
	a, wide, restored, state := polishing(0.5, 1), polishing(0.5, 3), polishing(0.5, 2), checkpoints.NewState()
	for _, progress := range []float64{0, 0.6} {
		must(a.Iterate(progress))
		must(wide.Iterate(progress))
	}
	a.Save(state)
	must(0, restored.Restore(state))
	for _, b := range []*Agent{a, wide, restored} {
		if must(b.Iterate(0.8)); !slices.Equal(a.actor.Values, b.actor.Values) {
			t.Errorf("%d workers differ", b.setup.Workers)
		}
	}
}
