package cli

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

func tracesCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:     "traces",
		Short:   "Inspect, convert, generate and fetch traces",
		Example: "  rtcgym traces inspect my-traces/\n  rtcgym traces generate synthetic:mixed --count 20 --out generated/",
	}, inspectCommand(), convertCommand(), generateCommand(), fetchCommand())
}

// traceFlags are the flags of a command whose arguments are traces.
type traceFlags struct {
	configFlags
	skipBroken bool
}

func (f *traceFlags) add(cmd *cobra.Command) {
	cmd.Args = cobra.ArbitraryArgs
	f.addSettings(cmd)
	cmd.Flags().BoolVar(&f.skipBroken, "skip-broken", false, "leave out files that do not load, as traces.skip_broken does")
}

// open loads the traces that the arguments name, or else those of --config.
func (f *traceFlags) open(cmd *cobra.Command, args []string) (*configs.Config, []trace.Source, error) {
	f.traces = args
	c, err := f.load(cmd, nil)
	if err != nil {
		return nil, nil, err
	}
	if len(c.Traces.Sources) == 0 {
		return nil, nil, input.Errorf("there is nothing to %s; name a file, a folder or synthetic:mixed", cmd.Name())
	}
	c.Traces.SkipBroken = c.Traces.SkipBroken || f.skipBroken
	sources, err := c.OpenTraces()
	return c, sources, err
}

type traceRow struct {
	Name          string   `json:"name"`
	Format        string   `json:"format"`
	Units         string   `json:"units"`
	Duration      float64  `json:"duration_s"`
	Mean          float64  `json:"mean_mbps"`
	Std           float64  `json:"std_mbps"`
	Min           float64  `json:"min_mbps"`
	Max           float64  `json:"max_mbps"`
	LongestOutage float64  `json:"longest_outage_s"`
	RTT           *float64 `json:"rtt_ms"`        // the mean, or null if the trace states none
	Loss          *float64 `json:"loss_fraction"` // likewise
	Sparkline     string   `json:"sparkline"`
	Warnings      []string `json:"warnings"`
}

// samples is how many traces of a generator are shown.
const samples = 10

func inspectCommand() *cobra.Command {
	var (
		f      traceFlags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "inspect SRC...",
		Short: "Show each trace's format, units and statistics",
		Example: "  rtcgym traces inspect my-traces/ synthetic:mixed\n" +
			"  rtcgym traces inspect drive.csv --set traces.rate_column=downlink --set traces.rate_unit=kbps",
		RunE: func(cmd *cobra.Command, args []string) error {
			_, sources, err := f.open(cmd, args)
			if err != nil {
				return err
			}
			var rows []traceRow
			for _, s := range sources {
				if s.Trace != nil {
					rows = append(rows, describeTrace(s.Trace))
					continue
				}
				for seed := range uint64(samples) {
					rows = append(rows, describeTrace(s.Generator.Generate(seed)))
				}
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), map[string]any{"traces": rows})
			}
			printTraces(cmd, rows)
			return nil
		},
	}
	f.add(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func describeTrace(t *trace.Trace) traceRow {
	s := t.Stats()
	return traceRow{
		t.Name, t.Format, t.Units, s.Duration.Seconds(), mbps(s.Mean), mbps(s.Std), mbps(s.Min), mbps(s.Max),
		s.LongestOutage.Seconds(), meanOf(t.RTT, s.Duration, units.Millis), meanOf(t.Loss, s.Duration, func(v float64) float64 { return v }),
		sparkline(t), append([]string{}, t.Warnings()...),
	}
}

// meanOf returns the mean over time of a step function, to nine digits, or nil if it has no step.
func meanOf[T any](steps []trace.Step[T], end time.Duration, number func(T) float64) *float64 {
	if len(steps) == 0 {
		return nil
	}
	mean, length := 0.0, float64(end)
	for _, step := range slices.Backward(steps) {
		mean += number(step.Value) * float64(end-step.Start) / length
		end = step.Start
	}
	return new(math.Round(mean*1e9) / 1e9)
}

func stated(format string, v *float64) string {
	if v == nil {
		return "-"
	}
	return fmt.Sprintf(format, *v)
}

func printTraces(cmd *cobra.Command, rows []traceRow) {
	table := [][]string{{"name", "format", "units", "duration_s", "mean_mbps", "std_mbps", "min_mbps", "max_mbps", "longest_outage_s", "capacity"}}
	statesPath := slices.ContainsFunc(rows, func(r traceRow) bool { return r.RTT != nil || r.Loss != nil })
	if statesPath {
		table[0] = append(table[0], "rtt_ms", "loss_fraction")
	}
	for _, r := range rows {
		line := []string{r.Name, r.Format, r.Units, fmt.Sprintf("%.1f", r.Duration)}
		for _, rate := range []float64{r.Mean, r.Std, r.Min, r.Max} {
			line = append(line, fmt.Sprintf("%.3f", rate))
		}
		line = append(line, fmt.Sprintf("%.2f", r.LongestOutage), r.Sparkline)
		if statesPath {
			line = append(line, stated("%.1f", r.RTT), stated("%.4f", r.Loss))
		}
		table = append(table, line)
	}
	printTable(cmd.OutOrStdout(), 3, table)
	for _, r := range rows {
		for _, warning := range r.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning:", printable(r.Name+": "+warning))
		}
	}
}

// sparkline draws capacity from zero to its peak. A dot is a part with none at all.
func sparkline(t *trace.Trace) string {
	bars, rates := []rune("▁▂▃▄▅▆▇█"), t.Profile(24)
	line, peak := make([]rune, len(rates)), mbps(slices.Max(rates))
	for i, rate := range rates {
		if line[i] = '·'; mbps(rate) > 0 {
			line[i] = bars[int(math.Ceil(mbps(rate)/peak*float64(len(bars))))-1]
		}
	}
	return string(line)
}

// mbps rounds to a bit a second, so that a steady link has no spread.
func mbps(r units.Rate) float64 { return math.Round(float64(r)) / 1e6 }
