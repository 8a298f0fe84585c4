package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/command/internal/report"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/trainer"
)

type trainFlags struct {
	configFlags
	out               string
	resume, overwrite bool
}

func trainCommand() *cobra.Command {
	var f trainFlags
	cmd := &cobra.Command{
		Use:   "train --config NAME|FILE",
		Short: "Train a policy, and compare it with gcc, general, the best rule and the oracle",
		Example: "  rtcgym train --config quickstart\n" +
			"  rtcgym train --config quickstart --traces my-traces/ --set network.rtt=80ms --out runs/mine\n" +
			"  rtcgym train --out runs/mine --resume",
		Args: cobra.ArbitraryArgs,
		RunE: f.run,
	}
	f.addAll(cmd)
	cmd.Flags().StringVar(&f.out, "out", "", "the run's `DIR` (default runs/NAME)")
	cmd.Flags().BoolVar(&f.resume, "resume", false, "go on from the folder's newest checkpoint")
	cmd.Flags().BoolVar(&f.overwrite, "overwrite", false, "replace the run in the folder")
	return cmd
}

func (f *trainFlags) mode() (trainer.Mode, error) {
	switch {
	case f.resume && f.overwrite:
		return 0, input.Errorf("--resume keeps a run and --overwrite replaces it; give one of the two")
	case f.resume:
		return trainer.Resume, nil
	case f.overwrite:
		return trainer.Overwrite, nil
	}
	return trainer.Refuse, nil
}

func (f *trainFlags) run(cmd *cobra.Command, args []string) error {
	mode, err := f.mode()
	if err != nil {
		return err
	}
	if f.config == "" {
		if len(args) > 0 && len(f.traces) == 0 {
			return noArgs(cmd, args)
		}
		if _, err := os.Stat(filepath.Join(f.out, trainer.ConfigFile)); !f.resume || f.out == "" || err != nil {
			return input.Errorf("there is no config; name one, as in --config quickstart, or a run to go on with, as in --out runs/quickstart --resume")
		}
		f.config = filepath.Join(f.out, trainer.ConfigFile)
	}
	c, err := f.load(cmd, args)
	if err != nil {
		return err
	}
	if f.out == "" {
		f.out = filepath.Join("runs", c.Name)
	}
	job, err := c.Training(f.out, mode)
	if err != nil {
		return err
	}
	if err := checkRunFolder(c, &job.Job); err != nil {
		return err
	}
	end, err := train(cmd, &job.Job)
	if errors.Is(err, trainer.ErrInterrupted) {
		fmt.Fprintf(cmd.ErrOrStderr(), "Saved at step %d. Go on with:\n  %s\n", end.Step, commandLine("train", "--out", f.out, "--resume"))
	}
	if err == nil {
		err = f.conclude(cmd, c, job, end)
	}
	if isDiskFault(err) {
		return fmt.Errorf("%w\nOnly the work since the last checkpoint is lost. Make room or mend the disk, then go on with --resume", err)
	}
	return err
}

// isDiskFault reports whether the system refused a file, as it does when the disk is full.
func isDiskFault(err error) bool { return errors.As(err, new(*fs.PathError)) && !input.IsBad(err) }

func train(cmd *cobra.Command, job *trainer.Job) (trainer.Progress, error) {
	saving.Add(1)
	defer saving.Add(-1)
	var bar *progress
	job.OnProgress = func(p trainer.Progress) {
		first := bar == nil
		if first {
			bar = newProgress(cmd.Context(), cmd.ErrOrStderr(), "train", p.Budget)
		}
		status := fmt.Sprintf("step %d  %v  validation %.2f  best %.2f", p.Step, p.Elapsed.Round(time.Second), p.Validation, p.Best)
		bar.set(p.Step, status, first || p.Validated)
	}
	end, err := job.Run(cmd.Context())
	if bar != nil {
		bar.close()
	}
	return end, err
}

// conclude sets the policy beside the baselines, and says what to try next.
func (f *trainFlags) conclude(cmd *cobra.Command, c *configs.Config, job *configs.Training, end trainer.Progress) error {
	run := f.out
	if filepath.Base(run) == run {
		run = "." + string(filepath.Separator) + run // not to be taken for a built-in's or a preset's name
	}
	rule, err := c.BestRule(cmd.Context(), job.Unseen)
	if err != nil {
		return err
	}
	policies := slices.Compact([]string{run, "gcc", rule, newestBuiltin(), "oracle"})
	result, err := (&evalFlags{policies: policies}).compare(cmd, c, job.Unseen, nil)
	if err != nil {
		return err
	}
	explained, err := c.Explain(cmd.Context(), job)
	if err != nil {
		return err
	}
	w := cmd.OutOrStdout()
	kept := "the best policy on validation"
	if job.KeepLast {
		kept = "the last policy"
	}
	fmt.Fprintf(w, "Trained for %d steps in %v. %s holds %s, from step %d.\n\n",
		end.Step, end.Elapsed.Round(100*time.Millisecond), printable(f.out), kept, end.BestStep)
	fmt.Fprint(w, explained)
	printResults(w, result, true)
	fmt.Fprintln(w)
	notes := append([]string{fmt.Sprintf("Of the rule-based controllers, %s has the best reward on these calls.", rule)}, howUnseen(job.Unseen)...)
	fmt.Fprintln(w, strings.Join(notes, "\n"))
	fmt.Fprintf(w, "Next, compare on more traces (--traces also takes your own files or folders):\n  %s\n",
		commandLine("eval", "--config", run, "--policy", run, "--policy", "gcc", "--traces", "synthetic:genet"))
	result.Table.About = strings.TrimSpace(strings.Join(notes, " ") + " " + result.Table.About)
	return writeRunReport(cmd, c, job, result)
}

// newestBuiltin names the trained policy that a run is set beside.
func newestBuiltin() string {
	const name = "general"
	if _, err := os.Stat(name); err == nil {
		return "builtin:" + name
	}
	return name
}

// howUnseen says how far the sources are new to the policy.
func howUnseen(sources []trace.Source) (notes []string) {
	var generated, steady, files bool
	for _, s := range sources {
		switch {
		case s.Generator != nil:
			generated = true
		case configs.Steady(s.Trace):
			steady = true
		default:
			files = true
		}
	}
	if generated {
		notes = append(notes, "The generated traces are new: neither training nor validation drew them.")
	}
	if files {
		notes = append(notes, "These traces were held out of training, but served for validation; report results on others.")
	}
	if steady {
		notes = append(notes, "A fixed link cannot be held out: only the video and the losses are new.")
	}
	return notes
}

// writeRunReport writes the page of a comparison whose first policy is the run's.
func writeRunReport(cmd *cobra.Command, c *configs.Config, job *configs.Training, result report.Comparison) error {
	log, err := trainer.ReadLog(job.Dir)
	if err != nil {
		return err
	}
	var curve []evaluate.Point
	for _, r := range log {
		if reward, ok := r.Validation[metrics.Reward.String()]; ok {
			curve = append(curve, evaluate.Point{Step: r.Step, Reward: reward})
		}
	}
	t := result.Table
	t.Runs[0].Curve = curve
	result.Summary = t.Summarise(c.Workers)

	// eval numbers the calls over all the config's traces. The end of a lone trace is not among those.
	whole, err := c.Suite(job.Sources)
	if err != nil {
		return err
	}
	calls := whole.Describe()
	result.ReplayArgs = func(run *evaluate.Run, call int) []string {
		n := slices.Index(calls, t.Calls[call])
		if n < 0 {
			return nil
		}
		return []string{"eval", "--config", t.Runs[0].Policy, "--policy", run.Policy, "--call", strconv.Itoa(n)}
	}
	page := &report.Report{Title: "Training " + c.Name, Comparisons: []report.Comparison{result}, Log: log, CommandLine: commandLine, Workers: c.Workers}
	path := filepath.Join(job.Dir, trainer.ReportFile)
	if err := page.Write(cmd.Context(), path); err != nil {
		return err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "Report:", printable(path))
	return nil
}
