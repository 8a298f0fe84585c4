// Command trajectory plays an episode with package env alone. It reads a config, a seed and actions
// as JSON, and prints each observation and reward.
package main

import (
	"encoding/json"
	"log"
	"os"
	"slices"

	"github.com/rtcgym/rtcgym/configs"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	var in struct {
		Config  string
		Seed    uint64
		Actions [][]float32
	}
	must(0, json.NewDecoder(os.Stdin).Decode(&in))
	c := must(configs.Load(in.Config))
	e := must(c.Envs(must(c.OpenTraces())))()
	obs := make([]float32, e.Spaces().Size())
	must(0, e.Reset(obs, in.Seed))
	var out struct {
		Observations [][]float32
		Rewards      []float64
		Truncated    bool
	}
	out.Observations = append(out.Observations, slices.Clone(obs))
	for _, action := range in.Actions {
		r := must(e.Step(obs, action))
		out.Observations, out.Rewards, out.Truncated = append(out.Observations, slices.Clone(obs)), append(out.Rewards, r.Reward), r.Truncated
	}
	must(0, json.NewEncoder(os.Stdout).Encode(out))
}
