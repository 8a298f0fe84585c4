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

// polisher is the phase that ends the budget with an evolution strategy with mirrored samples
// (Salimans et al., 2017).
//
// PPO improves the discounted reward of a policy that acts with noise. This improves the whole
// episode's reward of the policy that is shipped, which acts without. Both sides of a pair meet the same
// episode, so that a rare event, such as a link's collapse, cancels but for what the change made of it.
type polisher struct {
	ppo     *core
	cfg     Polish
	output  parameters // the actor's last layer
	players []*player  // one for each worker
	pairs   []pair
}

// pair is one episode, played with the noise added to the weights and with it subtracted.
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

func newPolisher(c *core) *polisher {
	tensors, weights := c.actor.net.Tensors(), c.actor.net.Params()
	n := len(tensors[len(tensors)-2].Data) + len(tensors[len(tensors)-1].Data)
	p := &polisher{
		ppo:    c,
		cfg:    c.cfg.Polish,
		output: newParameters("output", weights[len(weights)-n:]),
		pairs:  make([]pair, c.cfg.Polish.Pairs),
	}
	for i := range p.pairs {
		p.pairs[i].noise = make([]float32, n)
	}
	for range parallel.Workers(c.setup.Workers) {
		model := c.liveActor() // so that the normalisation follows PPO's
		model.Net = model.Net.Clone()
		p.players = append(p.players, &player{
			env:      c.setup.NewEnv(),
			model:    model,
			evaluate: model.NewEvaluator(),
			obs:      make([]float32, c.spaces.Size()),
			action:   make([]float32, c.spaces.Actions.Width()),
		})
	}
	return p
}

// iterate gives PPO and the search each a progress from 0 to 1 over its own share of the budget.
func (p *polisher) iterate(progress float64) (agents.Report, error) {
	start := 1 - p.cfg.Share
	if progress < start {
		return p.ppo.iterate(progress / start)
	}
	return p.search((progress - start) / p.cfg.Share)
}

func (p *polisher) model() policy.Model { return p.ppo.model() }

func (p *polisher) exchange(value func(string, any), floats func(string, []float32)) {
	p.ppo.exchange(value, floats)
	p.output.Exchange("polish", value, floats)
}

// search plays every pair, and takes one step of Adam along the estimated gradient of the reward:
// the mean of (plus - minus) * noise / (2 * Noise^2).
func (p *polisher) search(progress float64) (agents.Report, error) {
	err := parallel.For(len(p.players), len(p.pairs), func(worker, i int) error { return p.playPair(p.players[worker], i) })
	if err != nil {
		return agents.Report{}, err
	}
	var steps int
	var reward, squares float64
	for _, pair := range p.pairs {
		steps += pair.steps
		reward += (pair.plus + pair.minus) / 2
		squares += (pair.plus - pair.minus) * (pair.plus - pair.minus)
	}
	n := float64(len(p.pairs))
	spread := math.Sqrt(squares / n)

	clear(p.output.grad)
	for _, pair := range p.pairs {
		gain := min(max(pair.plus-pair.minus, -outlier*spread), outlier*spread)
		for j, noise := range pair.noise {
			p.output.grad[j] -= float32(gain/(2*n*p.cfg.Noise*p.cfg.Noise)) * noise
		}
	}
	rate := p.cfg.Rate * (1 - progress)
	if err := p.output.descend(rate, math.MaxFloat32); err != nil {
		return agents.Report{}, err
	}
	p.ppo.iteration++
	stats := map[string]float64{"reward": reward / n, "pair_spread": spread, "learning_rate": rate}
	return agents.Report{Steps: steps, Stats: stats}, nil
}

// playPair draws the noise and the episode of pair i, and plays both its sides.
func (p *polisher) playPair(player *player, i int) (err error) {
	pair := &p.pairs[i]
	rng := seeds.New(p.ppo.setup.Seed, polishStream, p.ppo.iteration, uint64(i))
	for j := range pair.noise {
		pair.noise[j] = float32(p.cfg.Noise * rng.NormFloat64())
	}
	episode := rng.Uint64()
	weights := p.ppo.actor.net.Params()
	pair.steps = 0
	pair.plus, err = player.play(weights, pair, 1, episode)
	if err != nil {
		return err
	}
	pair.minus, err = player.play(weights, pair, -1, episode)
	return err
}

// play returns the mean reward of one episode, with the pair's noise times sign added to the weights.
func (p *player) play(weights []float32, pair *pair, sign float32, episode uint64) (float64, error) {
	own := p.model.Net.Params()
	copy(own, weights)
	output := own[len(own)-len(pair.noise):]
	for j, noise := range pair.noise {
		output[j] += sign * noise
	}
	if err := p.env.Reset(p.obs, episode); err != nil {
		return 0, err
	}
	space := p.env.Spaces().Actions
	total := 0.0
	for n := 1; ; n++ {
		space.Best(p.action, p.evaluate(p.obs[:len(p.model.Mean)]))
		result, err := p.env.Step(p.obs, p.action)
		if err != nil {
			return 0, err
		}
		total += result.Reward
		pair.steps += 1 + result.Fallback
		if result.Done() {
			return total / float64(n), nil
		}
	}
}
