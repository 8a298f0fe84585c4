// Package bench measures how fast this machine simulates and trains.
package bench

import (
	"context"
	"encoding/json"
	"io"
	"time"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy/nn"
	"github.com/rtcgym/rtcgym/trainer"
)

// Result holds the figures.
type Result struct {
	Simulation float64 `json:"sim_seconds_per_core_second"`
	PPO        float64 `json:"ppo_steps_per_second"`
	Step       float64 `json:"nn_step_us"`
	Kernel     string  `json:"kernel"`
	Workers    int     `json:"workers"`
}

// Run measures each figure for about the given time.
func Run(ctx context.Context, each time.Duration) (Result, error) {
	r := Result{Kernel: nn.Kernel(), Workers: parallel.Workers(0)}
	for _, m := range []struct {
		into    *float64
		prepare func() (Task, error)
	}{{&r.Simulation, simulation}, {&r.PPO, training}, {&r.Step, networkStep}} {
		do, err := m.prepare()
		if err == nil {
			*m.into, err = Rate(ctx, each, do)
		}
		if err != nil {
			return Result{}, err
		}
	}
	r.Step = 1e6 / r.Step
	return r, nil
}

// Task does some work and returns how much.
type Task func() (float64, error)

// Rate returns the work done a second, after a first turn to warm up.
func Rate(ctx context.Context, length time.Duration, do Task) (float64, error) {
	_, err := do()
	start, total := time.Now(), 0.0
	for err == nil && (total == 0 || time.Since(start) < length) {
		var n float64
		if n, err = do(); err == nil {
			total, err = total+n, ctx.Err()
		}
	}
	return total / time.Since(start).Seconds(), err
}

// simulation is a whole evaluation of gcc on a 3 Mbit/s link, on one core: from reading the settings
// to the summary as JSON, with every metric and the reward.
func simulation() (Task, error) {
	var seed uint64
	return func() (float64, error) {
		c, err := configs.Load("", "traces.sources=fixed:3Mbps", "eval.duration=120s", "eval.seeds=50")
		if err != nil {
			return 0, err
		}
		c.Workers, c.Seed = 1, seed
		seed += uint64(c.Eval.Seeds)
		sources, err := c.OpenTraces()
		if err != nil {
			return 0, err
		}
		contenders, err := c.Contenders("gcc")
		if err != nil {
			return 0, err
		}
		suite, err := c.Suite(sources)
		if err != nil {
			return 0, err
		}
		table, err := suite.Table(context.Background(), contenders...)
		if err != nil {
			return 0, err
		}
		return float64(suite.Calls) * c.Eval.Duration.Seconds(), json.NewEncoder(io.Discard).Encode(table.Summarise(c.Workers))
	}, nil
}

// training runs the quickstart's first rounds on every core.
func training() (Task, error) {
	c, err := configs.Load("quickstart")
	if err != nil {
		return nil, err
	}
	job, err := c.Training("", trainer.Refuse)
	return func() (float64, error) {
		report, err := job.Agent.Iterate(0)
		return float64(report.Steps), err
	}, err
}

// networkStep trains a 64-128-64-32-32 tanh network at batch 256.
func networkStep() (Task, error) {
	return TrainingStep(nn.Spec{Inputs: 64, Hidden: []int{128, 64, 32}, Activation: nn.Tanh, Outputs: 32}, 256)
}

// TrainingStep is forward, squared error, backward and Adam on one batch of random numbers.
func TrainingStep(spec nn.Spec, batch int) (Task, error) {
	inputs, outputs := spec.Inputs, spec.Outputs
	net, err := nn.New(spec)
	if err != nil {
		return nil, err
	}
	rng := seeds.New(1)
	net.Init(rng, 1)
	data := make([]float32, batch*(inputs+outputs))
	for i := range data {
		data[i] = float32(rng.NormFloat64())
	}
	x, y := data[:batch*inputs], data[batch*inputs:]
	pass, adam := net.NewPass(batch), nn.NewAdam(len(net.Params()))
	grad, dOut := make([]float32, len(net.Params())), make([]float32, len(y))
	scale := 2 / float32(len(y))
	return func() (float64, error) {
		for i, out := range pass.Forward(x) {
			dOut[i] = (out - y[i]) * scale
		}
		pass.Backward(grad, dOut)
		adam.Step(net.Params(), grad, 1e-3)
		return 1, nil
	}, nil
}
