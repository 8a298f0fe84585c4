package ppo

import (
	"math"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
)

// Polish holds the settings of the search that may follow PPO.
type Polish struct {
	Share float64 `yaml:"share" range:"0..1" doc:"The last share of the budget, which goes to an evolution strategy on the policy's output layer."`
	Pairs int     `yaml:"pairs" range:"2..65536" doc:"Calls in each of its rounds. Each is played twice, with opposite changes to the weights."`
	Noise float64 `yaml:"noise" range:"1e-6..10" doc:"Spread of the change to each weight."`
	Rate  float64 `yaml:"rate" range:"1e-9..1" doc:"Adam's first step size, which falls to zero."`
}

// outlier is how many times the round's root mean square a pair's difference may count for.
const outlier = 3

// polisher is an evolution strategy with mirrored samples (Salimans et al., 2017). PPO improves the
// discounted reward of a policy that acts with noise. This improves the whole episode's reward of
// the policy that is shipped, which acts without. Both sides of a pair meet the same episode, so
// that a rare event, such as a link's collapse, cancels but for what the change made of it.
type polisher struct {
	parameters // the actor's output layer
	players    []*player
	pairs      []pair
}

type pair struct {
	noise       []float32
	plus, minus float64 // the mean rewards of a step
	steps       int
}

// player plays episodes with its own copy of the actor.
type player struct {
	env         env.Env
	model       *policy.Network
	evaluate    policy.Evaluator
	obs, action []float32
}

func (a *Agent) newPolisher() *polisher {
	tensors, params := a.actor.net.Tensors(), a.actor.net.Params()
	n := len(tensors[len(tensors)-2].Data) + len(tensors[len(tensors)-1].Data)
	p := &polisher{parameters: newParameters("output", params[len(params)-n:]), pairs: make([]pair, a.cfg.Polish.Pairs)}
	for i := range p.pairs {
		p.pairs[i].noise = make([]float32, n)
	}
	for range parallel.Workers(a.setup.Workers) {
		visible := a.spaces.Visible
		model := &policy.Network{Mean: a.mean[:visible], InvStd: a.invStd[:visible], Net: a.actor.net.Clone()}
		p.players = append(p.players, &player{
			a.setup.NewEnv(), model, model.NewEvaluator(), make([]float32, a.spaces.Size()), make([]float32, a.spaces.Actions.Width()),
		})
	}
	return p
}

// polish runs one round of the search. Its progress runs from 0 to 1 over its own share of the budget.
func (a *Agent) polish(progress float64) (agents.Report, error) {
	p, cfg := a.polisher, a.cfg.Polish
	err := parallel.For(len(p.players), len(p.pairs), func(worker, i int) (err error) {
		rng, pair := seeds.New(a.setup.Seed, polishStream, a.iteration, uint64(i)), &p.pairs[i]
		for j := range pair.noise {
			pair.noise[j] = float32(cfg.Noise * rng.NormFloat64())
		}
		seed, player := rng.Uint64(), p.players[worker]
		pair.steps = 0
		if pair.plus, err = player.play(a.actor.net.Params(), pair, 1, seed); err != nil {
			return err
		}
		pair.minus, err = player.play(a.actor.net.Params(), pair, -1, seed)
		return err
	})
	if err != nil {
		return agents.Report{}, err
	}
	n, steps, reward, squares := float64(len(p.pairs)), 0, 0.0, 0.0
	for _, pair := range p.pairs {
		steps, reward, squares = steps+pair.steps, reward+(pair.plus+pair.minus)/2, squares+(pair.plus-pair.minus)*(pair.plus-pair.minus)
	}
	spread := math.Sqrt(squares / n)
	clear(p.grad)
	for _, pair := range p.pairs {
		gain := min(max(pair.plus-pair.minus, -outlier*spread), outlier*spread)
		for j, noise := range pair.noise {
			p.grad[j] -= float32(gain/(2*n*cfg.Noise*cfg.Noise)) * noise
		}
	}
	a.iteration++
	rate := cfg.Rate * (1 - progress)
	stats := map[string]float64{"reward": reward / n, "pair_spread": spread, "learning_rate": rate}
	return agents.Report{Steps: steps, Stats: stats}, p.descend(rate, math.MaxFloat32)
}

// play returns the mean reward of one episode, with the pair's noise times sign added to the weights.
func (p *player) play(weights []float32, pair *pair, sign float32, seed uint64) (float64, error) {
	own, space := p.model.Net.Params(), p.env.Spaces().Actions
	copy(own, weights)
	for j, noise := range pair.noise {
		own[len(own)-len(pair.noise)+j] += sign * noise
	}
	if err := p.env.Reset(p.obs, seed); err != nil {
		return 0, err
	}
	for sum, n := 0.0, 1; ; n++ {
		space.Best(p.action, p.evaluate(p.obs[:len(p.model.Mean)]))
		r, err := p.env.Step(p.obs, p.action)
		sum, pair.steps = sum+r.Reward, pair.steps+1+r.Fallback
		if err != nil || r.Done() {
			return sum / float64(n), err
		}
	}
}
