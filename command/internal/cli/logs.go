package cli

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/input"
)

func logsCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:     "logs",
		Short:   "Turn call logs into a dataset, its statistics and traces",
		Example: "  rtcgym logs ingest dumps/ --out calls.parquet\n  rtcgym logs stats calls.parquet",
	}, ingestCommand(), statsCommand(), logTracesCommand())
}

// onDataset returns the body of a command whose arguments are a dataset.
func onDataset(run func(*cobra.Command, *datasets.Dataset) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return input.Errorf("there is no dataset; name a file that 'logs ingest' or 'eval --record' wrote")
		}
		d, err := datasets.Open(args...)
		if err != nil {
			return err
		}
		defer d.Close()
		return run(cmd, d)
	}
}

func statsCommand() *cobra.Command {
	var (
		by     string
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:     "stats FILE...",
		Short:   "Count a dataset's calls, and show its distributions and its share of poor calls",
		Example: "  rtcgym logs stats calls.parquet\n  rtcgym logs stats calls/ --by policy --json",
		RunE: onDataset(func(cmd *cobra.Command, d *datasets.Dataset) error {
			stats, err := d.Stats(cmd.Context(), by)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), stats)
			}
			printStats(cmd.OutOrStdout(), stats)
			return nil
		}),
	}
	cmd.Flags().StringVar(&by, "by", "", "also summarise each value of this `COLUMN` or label")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printStats(w io.Writer, stats *datasets.Stats) {
	counts := [][]string{{stats.By, "calls", "steps", "packets", "judged_calls", "poor_calls", "poor_session_ratio"}}
	values := [][]string{{stats.By, "column", "count", "mean", "min", "p5", "p50", "p95", "p99", "max"}}
	for i, g := range append([]datasets.Group{{Value: new("(all)"), Summary: stats.Summary}}, stats.Groups...) {
		name, ratio := "(null)", "-"
		if g.Value != nil {
			name = *g.Value
		}
		if g.PoorRatio != nil {
			ratio = fmt.Sprintf("%.3f", *g.PoorRatio)
		}
		counts = append(counts, []string{name, fmt.Sprint(g.Calls), fmt.Sprint(g.Steps), fmt.Sprint(g.Packets), fmt.Sprint(g.Judged), fmt.Sprint(g.Poor), ratio})
		if i > 0 && len(g.Columns) > 0 {
			values = append(values, nil)
		}
		for _, column := range datasets.Measures() {
			if d, ok := g.Columns[column]; ok {
				row := []string{name, column, fmt.Sprint(d.Count)}
				for _, v := range []float64{d.Mean, d.Min, d.P5, d.P50, d.P95, d.P99, d.Max} {
					row = append(row, figure(v))
				}
				values = append(values, row)
			}
		}
	}
	show := func(left int, rows [][]string) {
		if stats.By == "" {
			for i := range rows {
				rows[i] = rows[i][1:]
			}
			left--
		}
		printTable(w, left, rows)
	}
	show(1, counts)
	fmt.Fprintln(w, "\nA call is poor if its mean round trip is above 300 ms or its loss above 1%, and judged if it states either.")
	if len(values) > 1 {
		fmt.Fprintln(w)
		show(2, values)
	}
}

// figure spells a number to three digits, and large ones with k, M or G.
func figure(v float64) string {
	suffix := ""
	for _, larger := range []string{"k", "M", "G"} {
		if math.Abs(v) >= 999.5 {
			v, suffix = v/1000, larger
		}
	}
	return strconv.FormatFloat(v, 'g', 3, 64) + suffix
}

func logTracesCommand() *cobra.Command {
	f := writeFlags{from: "0s", scale: 1}
	cmd := &cobra.Command{
		Use:     "traces FILE... --out DIR",
		Short:   "Turn a dataset's calls into traces",
		Example: "  rtcgym logs traces calls.parquet --out my-traces/",
		RunE: onDataset(func(cmd *cobra.Command, d *datasets.Dataset) error {
			if _, err := f.output(true); err != nil {
				return err
			}
			all, err := d.Traces(cmd.Context())
			if err != nil {
				return err
			}
			if all.Skipped != nil {
				warner(cmd)(all.Skipped.Error())
			}
			bounds := map[string][]string{}
			for _, t := range all.Traces {
				for _, note := range t.Notes {
					bounds[note] = append(bounds[note], t.Name)
				}
			}
			for _, note := range slices.Sorted(maps.Keys(bounds)) {
				warner(cmd)(fmt.Sprintf("in %d of %d traces, from %s on, %s", len(bounds[note]), len(all.Traces), bounds[note][0], note))
			}
			for _, t := range all.Traces {
				if len(t.Notes) > 0 { // a trace file has no place for the note, so its name carries it
					t.Name += "-lower-bound"
				}
			}
			return f.write(cmd, cmd.Flags().Args(), all.Traces, true)
		}),
	}
	cmd.Flags().StringVar(&f.out, "out", "", "the `DIR` to write")
	cmd.Flags().StringVar(&f.format, "format", "", "csv, mahimahi or opennetlab (default: csv)")
	cmd.Flags().BoolVar(&f.force, "force", false, "replace traces that exist")
	return cmd
}
