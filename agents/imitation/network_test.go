package imitation

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/internal/toy"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/nn"
)

func concertoLoss(overshoot, smoothness float64) NetworkConfig {
	cfg := defaultNetwork()
	cfg.Loss, cfg.Overshoot, cfg.Smoothness = "weighted", overshoot, smoothness
	return cfg
}

func TestConcertosLossWorkedByHand(t *testing.T) {
	l := sure(newLoss(concertoLoss(8, 0.5), actions.Space{Choices: 3}, nil))
	scores := []float32{0, float32(math.Log(2)), 0} // q is 1/4, 1/2, 1/4
	for _, c := range []struct {
		label  float32
		recent []float32
		want   float64
	}{
		{2, nil, math.Log(4)},
		{1, nil, 0},
		{0, nil, 9 * math.Log(4)},
		{1, []float32{2, 0, 1}, 0.5 * (9.0/7/4 + 2.0/7/2 + 5.0/7/4)}, // φ is (4·2 + 2·0 + 1)/7
	} {
		got, above := l.differentiate(make([]float32, 3), scores, Sample{Label: []float32{c.label}, RecentActions: c.recent}, 1)
		if math.Abs(got-c.want) > 1e-6 || above != (c.label == 0) {
			t.Errorf("%+v: got %v, %v", c, got, above)
		}
	}
}

func TestLossGradientsMatchFiniteDifferences(t *testing.T) {
	rng, choices := rand.New(rand.NewPCG(1, 2)), actions.Space{Choices: 6}
	for _, l := range []*loss{
		sure(newLoss(defaultNetwork(), choices, nil)), sure(newLoss(concertoLoss(8, 0), choices, nil)),
		sure(newLoss(concertoLoss(0, 5), choices, nil)), sure(newLoss(defaultNetwork(), actions.Space{Dims: 6}, nil)),
	} {
		for range 50 {
			var s Sample
			var out []float32
			for _, rank := range rng.Perm(6) { // far enough apart that a small step keeps the likeliest
				out, s.Costs = append(out, float32(rank)/2+rng.Float32()/4), append(s.Costs, rng.Float32())
				s.Label, s.RecentActions = append(s.Label, float32(rng.IntN(6))), append(s.RecentActions, float32(rng.IntN(6)))
			}
			got, spare := make([]float32, 6), make([]float32, 6)
			l.differentiate(got, out, s, 0.5)
			for i, was := range out {
				const h = 1.0 / 64
				out[i] = was + h
				above, _ := l.differentiate(spare, out, s, 1)
				out[i] = was - h
				below, _ := l.differentiate(spare, out, s, 1)
				out[i] = was
				if want := 0.5 * (above - below) / (2 * h); !(math.Abs(float64(got[i])-want) < 3e-4*(1+math.Abs(want))) {
					t.Fatalf("%+v: output %d has gradient %v, want %v", l.NetworkConfig, i, got[i], want)
				}
			}
		}
	}
}

func networkPupil(newEnv func() env.Env, workers int, student NetworkConfig) (*Agent, error) {
	cfg := Default()
	cfg.Student, cfg.Network, cfg.RoundSteps, cfg.Envs = "network", student, 2000, 5
	cfg.Network.Epochs, cfg.Network.LearningRate = 3, 0.01
	return New(cfg, agents.Setup{NewEnv: newEnv, Seed: 1, Workers: workers, Network: agents.Network{Hidden: []int{16}, Activation: nn.Tanh}})
}

func TestANetworkLearnsChoicesAndContinuousActions(t *testing.T) {
	a := sure(networkPupil(balancing, 0, defaultNetwork()))
	iterate(a, 6)
	if score := sure(toy.Score(new(toy.CartPole), a.Model())); score < 195 {
		t.Errorf("CartPole scores %v", score)
	}
	homing := func() env.Env {
		return ByModel(new(toy.Homing), formula(func(x []float32) []float32 { return []float32{-x[0]} }))
	}
	a = sure(networkPupil(homing, 0, defaultNetwork()))
	iterate(a, 6)
	if score := sure(toy.Score(new(toy.Homing), a.Model())); score < -0.01 {
		t.Errorf("Homing scores %v", score)
	}
	if _, err := networkPupil(homing, 0, concertoLoss(8, 0)); !input.IsBad(err) || !strings.Contains(err.Error(), "agent.network.loss") {
		t.Errorf("a weighted loss for a continuous action gave %v", err)
	}
}

func TestANetworkResumesByteForByteOnAnyWorkers(t *testing.T) {
	on := func(workers int) *Agent { return sure(networkPupil(balancing, workers, concertoLoss(8, 0.5))) }
	whole, first, second := on(1), on(3), on(2)
	iterate(whole, 7)
	iterate(first, 4) // within a round
	state, early := saved(t, first)
	if err := second.Restore(state); err != nil {
		t.Fatal(err)
	}
	iterate(second, 3)
	_, want := saved(t, whole)
	if _, got := saved(t, second); !bytes.Equal(got, want) || bytes.Equal(early, want) {
		t.Error("the checkpoints differ")
	}
}
