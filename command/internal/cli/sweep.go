package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/command/internal/report"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/internal/folderlock"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/study"
)

type sweepFlags struct {
	study.Options
	config, out, shard, cell string
	merge                    []string
	seed                     uint64
	list, json               bool
	dispatch, parcel         bool
}

func sweepCommand() *cobra.Command {
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep --config NAME|FILE",
		Short: "Run a study: train and compare over settings and seeds",
		Example: "  rtcgym sweep --config example-rules\n" +
			"  rtcgym sweep --config example-search --traces train=traces/train --traces test=traces/test\n" +
			"  rtcgym sweep --config my-study.yaml --shard 1/2 --out one\n" +
			"  rtcgym sweep --config my-study.yaml --shard 2/2 --out two\n" +
			"  rtcgym sweep --config my-study.yaml --merge one --merge two --out whole",
		Args: cobra.ArbitraryArgs,
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.config, "config", "", "a study's file, or "+input.Or(configs.Studies()))
	flags.StringArrayVar(&f.Traces, "traces", nil, "a `SRC` to test on, or SET=SRC to replace one of the study's sets, as in train=my-traces/")
	flags.StringArrayVar(&f.Set, "set", nil, "change one `KEY=VALUE` in every cell")
	flags.Uint64Var(&f.seed, "seed", 1, "the seed of the evaluations, and the first of training")
	flags.IntVar(&f.Seeds, "seeds", 0, "train everything with `N` seeds (default: the study's)")
	flags.StringArrayVar(&f.Only, "only", nil, "make only the comparison of this `NAME`")
	flags.IntVar(&f.Workers, "workers", 0, "goroutines to use; results do not depend on it (default: one a core)")
	flags.StringVar(&f.out, "out", "", "the study's `DIR` (default studies/NAME)")
	flags.StringVar(&f.shard, "shard", "", "do only part `I/N` of the cells, from 1/N to N/N")
	flags.StringArrayVar(&f.merge, "merge", nil, "first take the finished cells from this `DIR`")
	flags.BoolVar(&f.list, "list", false, "print the cells and what each needs, as JSON, and run nothing")
	flags.StringVar(&f.cell, "cell", "", "run only the cell with this `ID`")
	flags.BoolVar(&f.dispatch, "dispatch", false, "hand the cells to a scheduler, over standard output and input, as python -m rtcgym.ray does")
	flags.BoolVar(&f.parcel, "parcel", false, "do one such cell, from standard input to standard output")
	flags.BoolVar(&f.json, "json", false, "print summary.json in place of the tables")
	return cmd
}

func (f *sweepFlags) load(cmd *cobra.Command, args []string) (*study.Plan, error) {
	if len(f.Traces) == 0 {
		if err := noArgs(cmd, args); err != nil {
			return nil, err
		}
	}
	if f.config == "" {
		return nil, input.Errorf("there is no study; give --config a file, or %s", input.Or(configs.Studies()))
	}
	if f.shard != "" && f.cell != "" {
		return nil, input.Errorf("--shard and --cell each choose cells; give one of the two")
	}
	if err := checkWorkers(f.Workers); err != nil {
		return nil, err
	}
	if cmd.Flags().Changed("seed") {
		f.Set = append(f.Set, "seed="+strconv.FormatUint(f.seed, 10))
	}
	f.Set = append(asOverrides(partsOf(cmd).Environment(warner(cmd))), f.Set...)
	f.Traces, f.Warn = append(f.Traces, args...), warner(cmd)
	return study.Load(f.config, f.Options)
}

func (f *sweepFlags) run(cmd *cobra.Command, args []string) error {
	if f.Parts = partsOf(cmd); f.parcel {
		return runParcel(cmd, f.Options)
	}
	plan, err := f.load(cmd, args)
	if err != nil {
		return err
	}
	if f.out == "" {
		f.out = filepath.Join("studies", plan.Name)
	}
	cells, err := f.pick(plan)
	if err != nil {
		return err
	}
	if f.list {
		return printJSON(cmd.OutOrStdout(), plan.List(f.out, cells))
	}
	if err := prepareResults(guard(plan.Inputs, []string{f.config}), f.out, studySummaryKind); err != nil {
		return err
	}
	claim := folderlock.Own
	if (f.shard != "" || f.cell != "") && len(f.merge) == 0 && !f.dispatch {
		claim = folderlock.Share // each cell has a lock of its own
	}
	lock, err := claim(f.out)
	if err != nil {
		return err
	}
	defer func() { _ = lock.Unlock() }() // the end of the process releases it too
	if _, err := plan.Merge(f.out, f.merge...); err != nil {
		return err
	}
	failures, err := f.work(cmd, plan, cells)
	if errors.Is(err, context.Canceled) {
		fmt.Fprintln(cmd.ErrOrStderr(), "Saved. The same command goes on from here.")
	}
	if err != nil {
		return err
	}
	if f.dispatch {
		fmt.Fprintln(cmd.OutOrStdout()) // ends the parcels
	}
	switch {
	case f.cell == "" && (f.shard == "" || !slices.ContainsFunc(plan.Cells, func(c *study.Cell) bool { return !c.Done(f.out) })):
		err = f.conclude(cmd, plan)
	case f.shard != "":
		fmt.Fprintf(cmd.ErrOrStderr(), "Shard %s has ended. For the report, run the study without --shard, with --merge DIR for each other shard's folder.\n", f.shard)
	}
	if err == nil && failures > 0 {
		return fmt.Errorf("%d of %d cells failed; the same command tries them again", failures, len(cells))
	}
	return err
}

// pick returns the cells that the flags ask for.
func (f *sweepFlags) pick(plan *study.Plan) ([]*study.Cell, error) {
	if f.cell != "" {
		i := slices.IndexFunc(plan.Cells, func(c *study.Cell) bool { return c.ID == f.cell })
		if i < 0 {
			return nil, input.Errorf("--cell: the study has no cell %q; take an ID from --list, with the same flags, traces and version of rtcgym", f.cell)
		}
		return plan.Cells[i : i+1], nil
	}
	if f.shard == "" {
		return plan.Cells, nil
	}
	first, second, _ := strings.Cut(f.shard, "/")
	i, _ := strconv.Atoi(first) // zero is refused below
	n, _ := strconv.Atoi(second)
	if i < 1 || i > n {
		return nil, input.Errorf("--shard: %q is not a part of a whole; write it like 1/4, from 1/4 to 4/4", f.shard)
	}
	return plan.Shard(i, n), nil
}

// work runs the cells, and returns how many failed.
func (f *sweepFlags) work(cmd *cobra.Command, plan *study.Plan, cells []*study.Cell) (int, error) {
	pending := slices.DeleteFunc(slices.Clone(cells), func(c *study.Cell) bool { return c.Done(f.out) })
	fmt.Fprintf(cmd.ErrOrStderr(), "%d cells, of which %s holds %d already.\n", len(cells), printable(f.out), len(cells)-len(pending))
	if others, _ := os.ReadDir(filepath.Join(f.out, "cells")); len(others) > len(cells)/2 && len(pending) == len(cells) {
		fmt.Fprintln(cmd.ErrOrStderr(), "note: none of the folder's cells is of this version and these settings, so all are played again. "+
			"For the first release's defaults, add --set video.profile=none --set receiver.feedback=50ms --set reward.name=qoe.")
	}
	bar, failed := newProgress(cmd.Context(), cmd.ErrOrStderr(), "sweep", len(pending)), make(chan string, len(pending))
	onCell := func(c *study.Cell, err error) {
		status := printable(c.Label)
		if err != nil {
			failed <- fmt.Sprintf("failed: %s: %s", status, printable(err.Error()))
			status += " failed"
		}
		bar.add(1, status, err != nil || c.Kind == study.Train)
	}
	if slices.ContainsFunc(pending, func(c *study.Cell) bool { return c.Kind == study.Train }) {
		saving.Add(1)
		defer saving.Add(-1)
	}
	var err error
	if f.dispatch {
		err = plan.Dispatch(cmd.Context(), f.out, pending, newScheduler(cmd.InOrStdin(), cmd.OutOrStdout()).deliver, onCell)
	} else {
		err = plan.Run(cmd.Context(), f.out, pending, onCell)
	}
	bar.close()
	close(failed)
	failures := len(failed)
	for message := range failed {
		fmt.Fprintln(cmd.ErrOrStderr(), message)
	}
	return failures, err
}

// conclude writes the study's files, and prints its tables.
func (f *sweepFlags) conclude(cmd *cobra.Command, plan *study.Plan) error {
	results, err := plan.Collect(f.out)
	if err != nil {
		return err
	}
	page := &report.Report{Title: plan.Name, Source: plan.Source, CommandLine: commandLine, Workers: f.Workers}
	for i, t := range results.Tables {
		page.Comparisons = append(page.Comparisons, report.Comparison{Table: t, Summary: results.Comparisons[i]})
	}
	for _, failure := range results.Failed {
		page.Failures = append(page.Failures, failure.Label+": "+failure.Error)
	}
	if err := writeResults(cmd, f.out, results, page); err != nil {
		return err
	}
	if f.json {
		return printJSON(cmd.OutOrStdout(), results)
	}
	printStudy(cmd.OutOrStdout(), results, page.Comparisons)
	return nil
}

func printStudy(w io.Writer, r *study.Results, comparisons []report.Comparison) {
	trials := [][]string{{"training", "trial", "first run", "validation"}}
	for _, t := range r.Trainings {
		for _, trial := range t.Trials {
			chosen := " "
			if trial.Chosen && len(t.Trials) > 1 {
				chosen = bestMark
			}
			trials = append(trials, []string{t.Name, strings.Join(trial.Settings, " "), trial.Runs[0], fmt.Sprintf("%s %.4g%s", t.Metric, trial.Validation, chosen)})
		}
	}
	if len(trials) > 1 {
		printTable(w, len(trials[0]), trials)
		fmt.Fprintln(w)
	}
	for _, c := range comparisons {
		fmt.Fprintln(w, printable(strings.TrimSuffix("== "+c.Summary.Name+": "+c.Summary.About, ": ")))
		printResults(w, c, false)
		fmt.Fprintln(w)
	}
}
