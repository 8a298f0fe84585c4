package command_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"

	"github.com/rtcgym/rtcgym/command"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/rewards"
)

func ExampleRun() {
	parts := configs.Parts{Rewards: []rewards.Reward{{
		Name: "target",
		New: func(rewards.Weights) rewards.Func {
			return func(s *rewards.Step) float64 { return s.Target.Mbps() }
		},
	}}}
	var out bytes.Buffer
	status := command.Run(context.Background(), parts, []string{
		"eval", "--policy", "fixed:2Mbps", "--traces", "fixed:3Mbps", "--set", "reward.name=target", "--json",
	}, &out, os.Stderr)

	var summary struct {
		Results []struct {
			Metrics map[string]struct{ Mean float64 }
		}
	}
	if err := json.Unmarshal(out.Bytes(), &summary); err != nil {
		panic(err)
	}
	fmt.Printf("status %d, reward %.1f\n", status, summary.Results[0].Metrics["reward"].Mean)
	// Output: status 0, reward 2.0
}
