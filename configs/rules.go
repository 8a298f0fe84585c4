package configs

import (
	"context"
	"math"
	"slices"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
)

// BestRule returns the name of the built-in rule-based controller with the highest mean reward on the
// sources' calls. Those that read the true state of the network do not count.
func (c *Config) BestRule(ctx context.Context, sources []trace.Source) (string, error) {
	suite, err := c.Suite(sources)
	if err != nil {
		return "", err
	}
	rules := slices.DeleteFunc(builtinControllers(), func(rule evaluate.Contender) bool {
		_, informed := rule.New().(control.Informed)
		return informed
	})
	results, err := suite.Run(ctx, rules...)
	if err != nil {
		return "", err
	}
	best, highest := "", math.Inf(-1)
	for i, calls := range results {
		total := 0.0
		for _, call := range calls {
			total += call.Values[metrics.Reward]
		}
		if total > highest {
			best, highest = rules[i].Name, total
		}
	}
	return best, nil
}
