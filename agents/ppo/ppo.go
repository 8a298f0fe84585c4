package ppo

import (
	"fmt"
	"math"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/internal/seeds"
)

// iterate collects one batch and improves the policy on it.
func (c *core) iterate(progress float64) (agents.Report, error) {
	if err := c.collect(); err != nil {
		return agents.Report{}, err
	}

	rewardScale := 1.0
	if c.cfg.NormaliseRewards {
		rewardScale = c.returns.scale(c.batch, c.cfg.Gamma)
	}
	c.batch.estimateAdvantages(c.cfg.Gamma, c.cfg.Lambda, rewardScale)

	rate := c.cfg.LearningRate * c.cfg.Schedule.Factor(progress)
	c.actor.entropyWeight = c.cfg.Entropy * c.cfg.EntropySchedule.Factor(progress)
	if err := c.optimise(rate); err != nil {
		return agents.Report{}, err
	}
	c.iteration++
	return c.report(rate), nil
}

// collect fills the batch. Its observations are standardised by those of earlier batches.
func (c *core) collect() error {
	if c.cfg.NormaliseObservations {
		c.inputs.update()
	}
	err := parallel.For(c.setup.Workers, len(c.groups), func(_, i int) error { return c.rollout(c.groups[i]) })
	for _, g := range c.groups {
		c.inputs.observed.Absorb(g.observed)
	}
	return err
}

// rollout plays a group's environments to the horizon.
func (c *core) rollout(g *group) error {
	b, outputs := c.batch, c.actor.outputs
	g.rng.Seed(seeds.Derive(c.setup.Seed, actionStream, c.iteration, uint64(g.first)))
	g.dist.SetLogStd(c.actor.logStd.Values)
	g.fallbackSteps = 0
	for t := range b.horizon {
		row := t*b.envs + g.first
		c.observe(g, row)
		if g.prior != nil {
			g.prior.scores(b.prior[row*outputs:][:g.size*outputs])
		}
		out := g.actor.Forward(g.inputs(b, row, c.actor.inputs))
		for e := range g.size {
			g.dist.Set(b.withPrior(g.scores, out[e*outputs:][:outputs], row+e))
			if err := c.step(g, g.first+e, row+e); err != nil {
				return err
			}
		}
	}
	c.observe(g, b.len()+g.first) // for the values to bootstrap from
	return nil
}

// observe stores the group's observations and their values, from a row on.
func (c *core) observe(g *group, row int) {
	b := c.batch
	for e := range g.size {
		c.inputs.standardise(b.obsAt(row+e), c.envs.Observation(g.first+e))
	}
	copy(b.value[row:], g.critic.Forward(g.inputs(b, row, c.critic.inputs)))
}

// step samples an action from the group's distribution, takes it in environment e, and stores the transition.
func (c *core) step(g *group, e, row int) error {
	b := c.batch
	action := b.actionAt(row)
	g.dist.Sample(action, g.rng.Rand)
	logProb := g.dist.LogProb(action)
	if !finite(logProb) {
		return fmt.Errorf("the actor's output gives a log probability of %v; lower agent.learning_rate", logProb)
	}
	g.observed.Add(c.envs.Observation(e))
	result, err := c.envs.Step(e, action)
	if err != nil {
		return err
	}
	g.fallbackSteps += result.Fallback

	b.logProb[row] = float32(logProb)
	b.reward[row] = float32(result.Reward)
	if !finite(float64(b.reward[row])) {
		return fmt.Errorf("the reward, %v, is not finite in 32 bits; scale its weights down", result.Reward)
	}
	b.done[row] = result.Done()
	b.last[row] = 0
	// A time limit is not the end of the task, so the final observation keeps its value.
	if result.Truncated && !result.Terminated {
		c.inputs.standardise(g.x[:b.obsSize], c.envs.Final(e))
		b.last[row] = g.critic.Forward(g.x[:c.critic.inputs])[0]
	}
	return nil
}

// estimateAdvantages works backwards through
//
//	delta[t] = scale*reward[t] + gamma*value[t+1] - value[t]
//	A[t]     = delta[t] + gamma*lambda*A[t+1]
//
// where at the end of an episode last[t] stands for value[t+1], and A[t+1] is zero.
func (b *batch) estimateAdvantages(gamma, lambda, scale float64) {
	for i := b.len() - 1; i >= 0; i-- {
		nextValue := b.value[i+b.envs]
		var nextAdvantage float32
		if b.done[i] {
			nextValue = b.last[i]
		} else if i+b.envs < b.len() {
			nextAdvantage = b.advantage[i+b.envs]
		}
		delta := scale*float64(b.reward[i]) + gamma*float64(nextValue) - float64(b.value[i])
		b.advantage[i] = float32(delta + gamma*lambda*float64(nextAdvantage))
		b.target[i] = b.advantage[i] + b.value[i]
	}
}

// optimise trains the actor and the critic side by side, on the same minibatches.
func (c *core) optimise(rate float64) error {
	seed := seeds.Derive(c.setup.Seed, shuffleStream, c.iteration)
	c.actor.sums = sums{}
	c.critic.loss = 0
	actorRate := rate
	if c.actor.frozen {
		actorRate = 0
	}
	return parallel.For(c.setup.Workers, 2, func(_, task int) error {
		if task == 0 {
			return c.actor.learn(c.batch, seed, actorRate, c.actor)
		}
		return c.critic.learn(c.batch, seed, rate, c.critic)
	})
}

// learn makes the epochs' passes over the batch, in shuffled minibatches of near equal size.
func (l *learner) learn(b *batch, seed uint64, rate float64, goal objective) error {
	l.rng.Seed(seed)
	n := len(l.order)
	minibatches := (n + l.cfg.Minibatch - 1) / l.cfg.Minibatch
	for range l.cfg.Epochs {
		l.shuffle()
		for i := range minibatches {
			rows := l.order[i*n/minibatches : (i+1)*n/minibatches]
			out := l.pass.Forward(l.gather(b, rows))
			dOut := l.dOut[:len(rows)*l.outputs]
			goal.differentiate(dOut, out, b, rows)
			l.pass.Backward(l.grad, dOut)
			if err := goal.descend(rate, l.cfg.MaxGradNorm); err != nil {
				return err
			}
		}
	}
	return nil
}

// differentiate takes the actor's loss
//
//	-min(ratio*A, clip(ratio, 1-epsilon, 1+epsilon)*A) - entropyWeight*entropy
//
// where ratio is the action's probability now over that in the rollout, and the advantages A are
// standardised within the minibatch.
func (a *actor) differentiate(dOut, out []float32, b *batch, rows []int32) {
	advantages := a.advantages[:len(rows)]
	for i, row := range rows {
		advantages[i] = b.advantage[row]
	}
	mean, variance := meanVariance(advantages)
	invStd := 1 / (math.Sqrt(variance) + 1e-8)
	weight := 1 / float64(len(rows))
	epsilon := a.cfg.Clip

	clear(a.logStd.grad)
	a.dist.SetLogStd(a.logStd.Values)
	for i, row := range rows {
		action := b.actionAt(int(row))
		advantage := (float64(advantages[i]) - mean) * invStd
		a.dist.Set(b.withPrior(a.scores, out[i*a.outputs:][:a.outputs], int(row)))
		logRatio := a.dist.LogProb(action) - float64(b.logProb[row])
		ratio := math.Exp(logRatio)
		clipped := min(max(ratio, 1-epsilon), 1+epsilon)

		surrogate := ratio * advantage
		slope := surrogate // its derivative by the log probability
		if clipped*advantage < surrogate {
			surrogate = clipped * advantage
			slope = 0
		}
		a.dist.Gradient(dOut[i*a.outputs:][:a.outputs], a.logStd.grad, action, -weight*slope, -weight*a.entropyWeight)

		a.sums.count++
		a.sums.loss -= surrogate
		a.sums.entropy += a.dist.Entropy()
		a.sums.kl += ratio - 1 - logRatio
		if clipped != ratio {
			a.sums.clipped++
		}
	}
}

// differentiate takes the critic's loss, (value - target)^2 / 2.
func (c *critic) differentiate(dOut, out []float32, b *batch, rows []int32) {
	weight := 1 / float32(len(rows))
	for i, row := range rows {
		residual := out[i] - b.target[row]
		dOut[i] = weight * residual
		c.loss += float64(residual) * float64(residual) / 2
	}
}

// report returns the round's diagnostics. The steps that a safeguard took spend the budget too.
func (c *core) report(rate float64) agents.Report {
	steps := c.batch.len()
	for _, g := range c.groups {
		steps += g.fallbackSteps
	}
	sums := c.actor.sums
	return agents.Report{Steps: steps, Stats: map[string]float64{
		"reward":             c.batch.meanReward(),
		"policy_loss":        sums.loss / sums.count,
		"value_loss":         c.critic.loss / sums.count,
		"entropy":            sums.entropy / sums.count,
		"approx_kl":          sums.kl / sums.count,
		"clip_fraction":      sums.clipped / sums.count,
		"explained_variance": c.batch.explainedVariance(),
		"learning_rate":      rate,
	}}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
