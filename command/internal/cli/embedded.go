package cli

import (
	"context"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/command/internal/report"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/evaluate"
)

// Eval is the command eval for a program that has policies of its own. The other fields are its flags.
type Eval struct {
	Own                            []evaluate.Contender // which Policies may name
	Config, Baseline, Out, Record  string
	Policies, Traces, Set, Metrics []string
	Workers                        int
}

// Run prints and writes what the command does, and also returns the comparison.
func (e Eval) Run(ctx context.Context, stdout, stderr io.Writer) (result report.Comparison, err error) {
	f := evalFlags{
		configFlags: configFlags{config: e.Config, traces: e.Traces, set: e.Set, workers: e.Workers},
		policies:    e.Policies, metrics: e.Metrics, baseline: e.Baseline, out: e.Out, record: e.Record,
	}
	f.compared = func(c report.Comparison) {
		for i, run := range c.Table.Runs {
			if slices.ContainsFunc(e.Own, func(own evaluate.Contender) bool { return own.Name == run.Policy }) {
				c.Table.Runs[i].Command = nil // no command line plays it again
			}
		}
		result = c
	}
	cmd := new(cobra.Command)
	cmd.SetContext(WithParts(ctx, configs.Parts{Controllers: e.Own}))
	cmd.SetOut(stdout)
	cmd.SetErr(stderr)
	err = f.run(cmd, nil)
	return result, err
}
