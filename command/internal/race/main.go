// Command race runs rtcgym's side of python/race/race.py, with no Python in the process. It reads one heat as
// JSON, and prints the result.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/rtcgym/rtcgym/command/internal/bench"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/nn"
	"github.com/rtcgym/rtcgym/trainer"
)

type heat struct {
	Part     string
	Config   string
	Settings []string
	Workers  int
	Seconds  float64
	Actions  [][][]float32 // by step and environment, played over and over
	Network  nn.Spec
	Batch    int
	Steps    int
	Out      string // the trained policy's file
}

func main() {
	var h heat
	check(json.NewDecoder(os.Stdin).Decode(&h))
	parts := map[string]func() any{"presets": presets, "vector": h.vector, "step": h.step, "ppo": h.ppo}
	check(json.NewEncoder(os.Stdout).Encode(parts[h.Part]()))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// presets returns each preset with all its keys.
func presets() any {
	all := map[string]any{}
	for _, name := range configs.Presets() {
		var keys any
		check(yaml.Unmarshal(must(configs.Load(name)).Resolved(), &keys))
		all[name] = keys
	}
	return all
}

func (h *heat) rate(do bench.Task) float64 {
	return must(bench.Rate(context.Background(), time.Duration(h.Seconds*float64(time.Second)), do))
}

// vector returns the steps a second of an [env.Vector].
func (h *heat) vector() any {
	c := must(configs.Load(h.Config, h.Settings...))
	v := must(env.NewVector(len(h.Actions[0]), c.Seed, must(c.Envs(must(c.OpenTraces())))))
	return h.rate(func() (float64, error) {
		for _, actions := range h.Actions {
			check(parallel.For(h.Workers, v.Len(), func(_, i int) error {
				_, err := v.Step(i, actions[i])
				return err
			}))
		}
		return float64(len(h.Actions) * v.Len()), nil
	})
}

// step returns the training steps a second of a network.
func (h *heat) step() any { return h.rate(must(bench.TrainingStep(h.Network, h.Batch))) }

// ppo trains with no validation or checkpoint, and returns the steps a second.
func (h *heat) ppo() any {
	c := must(configs.Load(h.Config, h.Settings...))
	c.Workers = h.Workers
	job := must(c.Training("", trainer.Refuse))
	start, steps := time.Now(), 0
	for steps < h.Steps {
		steps += must(job.Agent.Iterate(float64(steps) / float64(h.Steps))).Steps
	}
	rate := float64(steps) / time.Since(start).Seconds()
	if h.Out != "" {
		check(os.WriteFile(h.Out, must((&policy.Policy{Interface: job.Interface, Model: job.Agent.Model()}).Encode()), 0o644))
	}
	return rate
}
