package ppo

import (
	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/internal/explore"
	"github.com/rtcgym/rtcgym/agents/internal/moments"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/nn"
)

const (
	// maxBatchFloats limits the observations of a batch to 4 GiB.
	maxBatchFloats = 1 << 30
	// groupSize is how many environments share a forward pass. More would outgrow the cache.
	groupSize = 8
)

// core is the state of PPO itself.
type core struct {
	cfg       Config
	setup     agents.Setup
	spaces    env.Spaces
	iteration uint64

	envs   *env.Vector
	groups []*group
	batch  *batch

	actor  *actor
	critic *critic

	inputs  *inputNormaliser
	returns *returnNormaliser
}

func newCore(cfg Config, setup agents.Setup) (*core, error) {
	spaces := setup.NewEnv().Spaces()
	if cfg.Envs*cfg.Horizon*spaces.Size() > maxBatchFloats {
		return nil, input.Errorf("agent.horizon: a batch of %d calls by %d steps needs over 4 GiB; lower it or agent.envs", cfg.Envs, cfg.Horizon)
	}
	envs, err := env.NewVector(cfg.Envs, seeds.Derive(setup.Seed, envStream), setup.NewEnv)
	if err != nil {
		return nil, err
	}
	cfg.Minibatch = min(cfg.Minibatch, cfg.Envs*cfg.Horizon)
	c := &core{
		cfg:     cfg,
		setup:   setup,
		spaces:  spaces,
		envs:    envs,
		batch:   newBatch(cfg.Envs, cfg.Horizon, spaces),
		inputs:  newInputNormaliser(spaces.Size()),
		returns: newReturnNormaliser(cfg.Envs),
	}
	rng := seeds.New(setup.Seed, initStream)
	c.actor, err = newActor(&c.cfg, setup.Network, spaces, rng)
	if err != nil {
		return nil, err
	}
	c.critic, err = newCritic(&c.cfg, setup.Network, spaces, rng)
	if err != nil {
		return nil, err
	}
	for first := 0; first < cfg.Envs; first += groupSize {
		c.groups = append(c.groups, c.newGroup(first, min(groupSize, cfg.Envs-first)))
	}
	return c, nil
}

// liveActor returns the actor as a policy's model, which shares its weights and its normalisation.
func (c *core) liveActor() *policy.Network {
	n := c.spaces.Visible
	return &policy.Network{Mean: c.inputs.mean[:n], InvStd: c.inputs.invStd[:n], Net: c.actor.net}
}

func (c *core) model() policy.Model { return c.liveActor().Clone() }

func (c *core) exchange(value func(string, any), floats func(string, []float32)) {
	value("ppo.iteration", &c.iteration)
	value("ppo.observed", c.inputs.observed)
	floats("ppo.mean", c.inputs.mean)
	floats("ppo.inv_std", c.inputs.invStd)
	value("ppo.returned", c.returns.observed)
	floats("ppo.returns", c.returns.discounted)
	c.actor.Exchange("ppo", value, floats)
	c.actor.logStd.Exchange("ppo", value, floats)
	c.critic.Exchange("ppo", value, floats)
}

// prior is a fixed part of a policy, whose scores are added to the actor's.
type prior interface {
	// scores writes a row for the present observation of each of a group's environments.
	scores(dst []float32)
}

// setPrior gives each group its own evaluator of a prior.
func (c *core) setPrior(newPrior func(*group) prior) {
	c.batch.prior = make([]float32, c.batch.len()*c.actor.outputs)
	for _, g := range c.groups {
		g.prior = newPrior(g)
	}
}

// group is a run of environments that one worker steps through a whole rollout.
type group struct {
	first, size   int
	actor, critic *nn.Pass
	prior         prior // or nil
	dist          *explore.Distribution
	rng           seeds.Stream
	observed      *moments.Running
	x, scores     []float32
	fallbackSteps int // that a safeguard took in this rollout
}

func (c *core) newGroup(first, size int) *group {
	return &group{
		first:    first,
		size:     size,
		actor:    c.actor.net.NewPass(size),
		critic:   c.critic.net.NewPass(size),
		dist:     explore.New(c.spaces.Actions),
		observed: moments.New(c.spaces.Size()),
		x:        make([]float32, size*c.spaces.Size()),
		scores:   make([]float32, c.actor.outputs),
	}
}

// inputs returns the first n numbers of each of the group's observations, from a row on.
func (g *group) inputs(b *batch, row, n int) []float32 {
	if n == b.obsSize {
		return b.obs[row*n:][:g.size*n]
	}
	for e := range g.size {
		copy(g.x[e*n:][:n], b.obsAt(row+e))
	}
	return g.x[:g.size*n]
}
