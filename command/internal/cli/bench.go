package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/command/internal/bench"
)

func benchCommand() *cobra.Command {
	var (
		asJSON bool
		each   time.Duration
	)
	cmd := &cobra.Command{
		Use:     "bench",
		Short:   "Measure how fast this machine simulates and trains",
		Example: "  rtcgym bench --json",
		Args:    noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			r, err := bench.Run(cmd.Context(), each)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), r)
			}
			printTable(cmd.OutOrStdout(), 3, [][]string{
				{"simulator", fmt.Sprintf("%.0f simulated seconds a core-second", r.Simulation), "gcc on a 3 Mbit/s link, with every metric"},
				{"PPO", fmt.Sprintf("%.0f steps a second", r.PPO), fmt.Sprintf("the quickstart's first rounds, on %d workers", r.Workers)},
				{"network", fmt.Sprintf("%.0f µs a training step", r.Step), "64-128-64-32-32 tanh at batch 256, kernel " + r.Kernel},
			})
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().DurationVar(&each, "time", time.Second, "how long to measure each figure")
	return cmd
}
