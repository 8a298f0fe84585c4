package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/command/internal/report"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/outputs"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/trainer"
)

const summaryFile = "summary.json"

type evalFlags struct {
	configFlags
	policies, metrics     []string
	baseline, out, record string
	call                  *int // nil for all
	json                  bool
	compared              func(report.Comparison) // if set, is given the result before it is written
}

func evalCommand() *cobra.Command {
	var f evalFlags
	var call int
	cmd := &cobra.Command{
		Use:   "eval --policy P... --traces SRC...",
		Short: "Compare policies on the same calls",
		Example: "  rtcgym eval --policy gcc --policy oracle --traces synthetic:mixed --out results\n" +
			"  rtcgym eval --policy runs/quickstart --policy gcc --traces my-traces/ --set network.rtt=100ms --json\n" +
			"  rtcgym eval --policy gcc --policy bbr --traces my-traces/ --set eval.videos=talking,busy --set eval.seeds=5",
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("call") {
				f.call = &call
			}
			return f.run(cmd, args)
		},
	}
	f.addAll(cmd)
	cmd.Flags().StringArrayVar(&f.policies, "policy", nil, "a `P`: general, general-tree, gcc, googcc, salsify, fbra, vegas, bbr, nada, awstream, vivo, oracle, capacity, fixed:2Mbps, a run folder or a policy file")
	cmd.Flags().StringVar(&f.baseline, "baseline", "", "the policy `P` that differences are taken from (default: gcc, or else the first)")
	cmd.Flags().StringSliceVar(&f.metrics, "metrics", nil, "the headline metrics, as `A,B`; the first decides the verdict")
	cmd.Flags().IntVar(&call, "call", 0, "play only call `N`, as numbered in calls.csv")
	cmd.Flags().StringVar(&f.out, "out", "", "a `DIR` for report.html, summary.json, and the calls as CSV and Parquet")
	cmd.Flags().StringVar(&f.record, "record", "", "a dataset `FILE`, .parquet or .arrow, to record every call in")
	cmd.Flags().BoolVar(&f.json, "json", false, "print every metric with its interval, as JSON")
	return cmd
}

func (f *evalFlags) run(cmd *cobra.Command, args []string) error {
	c, err := f.load(cmd, args)
	if err != nil {
		return err
	}
	if len(f.policies) == 0 {
		return input.Errorf("there is no policy to evaluate; name one, as in --policy gcc")
	}
	sources, err := c.OpenTraces()
	if err != nil {
		return err
	}
	result, err := f.compare(cmd, c, sources, f.command(cmd, args))
	if err != nil {
		return err
	}
	if f.compared != nil {
		f.compared(result)
	}
	if f.out != "" {
		page := &report.Report{Title: "Evaluation", Comparisons: []report.Comparison{result}, CommandLine: commandLine, Workers: c.Workers}
		err = writeResults(cmd, f.out, result.Summary, page)
	}
	if f.json {
		return errors.Join(err, printJSON(cmd.OutOrStdout(), result.Summary))
	}
	printResults(cmd.OutOrStdout(), result, true)
	return err
}

// command returns the arguments that chose the calls.
func (f *evalFlags) command(cmd *cobra.Command, args []string) []string {
	words := []string{"eval"}
	if f.config != "" {
		words = append(words, "--config", f.config)
	}
	for _, source := range slices.Concat(f.traces, args) {
		words = append(words, "--traces", source)
	}
	for _, setting := range slices.Concat(asOverrides(f.environment), f.set) {
		words = append(words, "--set", setting)
	}
	if cmd.Flags().Changed("seed") {
		words = append(words, "--seed", strconv.FormatUint(f.seed, 10))
	}
	return words
}

// compare plays the policies on the sources. The command, with a policy after it, plays the same
// calls; it is nil if there is no such command.
func (f *evalFlags) compare(cmd *cobra.Command, c *configs.Config, sources []trace.Source, command []string) (none report.Comparison, err error) {
	contenders, err := c.Contenders(f.policies...)
	if err != nil {
		return none, err
	}
	baseline, err := evaluate.PickBaseline(f.baseline, f.policies)
	if err != nil {
		return none, input.Errorf("--baseline: %w", err)
	}
	headline, err := evaluate.ParseMetrics(f.metrics...)
	if err != nil {
		return none, input.Errorf("--metrics: %w", err)
	}
	suite, err := c.Suite(sources)
	if err == nil && f.call != nil {
		suite, err = suite.Only(*f.call)
	}
	if err == nil {
		err = f.prepareOutputs(c)
	}
	if err != nil {
		return none, err
	}
	caveats := c.Caveats(sources)
	for _, caveat := range caveats {
		c.Warn(caveat)
	}
	t, err := f.play(cmd, suite, contenders)
	if err != nil {
		return none, err
	}
	t.Baseline, t.Metrics = baseline, headline
	if len(caveats) > 0 {
		t.About = strings.Join(caveats, ". ") + "."
	}
	for i, config := 0, c.Resolved(); i < len(t.Runs); i++ {
		if t.Runs[i].Config = config; command != nil {
			t.Runs[i].Command = append(slices.Clip(command), "--policy", f.policies[i])
		}
	}
	return report.Comparison{Table: t, Summary: t.Summarise(c.Workers)}, nil
}

func (f *evalFlags) prepareOutputs(c *configs.Config) error {
	if f.out == "" && f.record == "" {
		return nil
	}
	var recording []outputs.Output
	if f.record != "" {
		recording = append(recording, outputs.Output{Flag: "--record", Path: f.record, Kind: datasetKind})
	}
	g := guard(c.Inputs(), f.policies)
	if f.out == "" {
		return g.Check(recording...)
	}
	return prepareResults(g, f.out, evalSummaryKind, recording...)
}

// play also writes the calls to a dataset, if one is named.
func (f *evalFlags) play(cmd *cobra.Command, suite *evaluate.Suite, contenders []evaluate.Contender) (t *evaluate.Table, err error) {
	bar := newProgress(cmd.Context(), cmd.ErrOrStderr(), "eval", suite.Calls)
	suite.OnCall = func() { bar.add(1, "", false) }
	defer func() {
		bar.close()
		suite.OnCall, suite.Record, suite.RecordPart = nil, nil, nil
	}()
	if f.record == "" {
		return suite.Table(cmd.Context(), contenders...)
	}
	err = datasets.Write(cmd.Context(), f.record, func(w *datasets.Writer) (err error) {
		suite.Record, suite.RecordPart = w.Log, w.Part
		t, err = suite.Table(cmd.Context(), contenders...)
		return err
	})
	return t, err
}

// writeResults writes the summary, the calls and the page.
func writeResults(cmd *cobra.Command, dir string, summary any, page *report.Report) error {
	if err := atomicfile.Stream(filepath.Join(dir, summaryFile), func(w io.Writer) error { return printJSON(w, summary) }); err != nil {
		return err
	}
	var tables []*evaluate.Table
	for _, c := range page.Comparisons {
		tables = append(tables, c.Table)
	}
	if err := evaluate.WriteFiles(cmd.Context(), dir, tables...); err != nil {
		return err
	}
	path := filepath.Join(dir, trainer.ReportFile)
	if err := page.Write(cmd.Context(), path); err != nil {
		return err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "Report:", printable(path))
	return nil
}
