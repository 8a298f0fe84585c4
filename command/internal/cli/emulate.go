package cli

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/command/internal/report"
	"github.com/rtcgym/rtcgym/deploy/emulate"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/rewards"
)

const (
	// callsPerCore is how many real calls run at once by default. One takes a few per cent of a core.
	callsPerCore = 4
	// tooLate is the lateness of the link's timers that calls for a warning.
	tooLate = 50 * time.Millisecond
)

type emulateFlags struct {
	configFlags
	policies []string
	json     bool
}

func emulateCommand() *cobra.Command {
	var f emulateFlags
	cmd := &cobra.Command{
		Use:   "emulate --policy P... --traces SRC...",
		Short: "Play policies in real WebRTC calls, in real time",
		Long: "Play policies between two pion peer connections, over a link that follows the trace. It opens no socket.\n" +
			"A call takes as long as it lasts; --workers sets how many each policy plays at once.",
		Example: "  rtcgym emulate --policy runs/quickstart --policy gcc --traces lte.txt --set eval.duration=60s",
		Args:    cobra.ArbitraryArgs,
		RunE:    f.run,
	}
	f.addAll(cmd)
	cmd.Flags().StringArrayVar(&f.policies, "policy", nil, "a `P`, as for eval, but not the oracle")
	cmd.Flags().BoolVar(&f.json, "json", false, "print every metric with its interval, as JSON")
	return cmd
}

func (f *emulateFlags) run(cmd *cobra.Command, args []string) error {
	c, err := f.load(cmd, args)
	if err != nil {
		return err
	}
	if len(f.policies) == 0 {
		return input.Errorf("there is no policy to emulate; name one, as in --policy gcc")
	}
	contenders, err := c.Contenders(f.policies...)
	if err != nil {
		return err
	}
	sources, err := c.OpenTraces()
	if err != nil {
		return err
	}
	suite, err := c.Suite(sources)
	if err != nil {
		return err
	}
	length, err := emulate.Length(suite, contenders...)
	if err != nil {
		return err
	}
	for _, caveat := range c.Caveats(sources) {
		c.Warn(caveat)
	}
	suite.Workers = min(cmp.Or(f.workers, max(callsPerCore*parallel.Workers(0)/len(contenders), 1)), suite.Calls)
	fmt.Fprintf(cmd.ErrOrStderr(), "This takes about %v; eval.duration shortens each call.\n", (length / time.Duration(suite.Workers)).Round(time.Second))

	bar := newProgress(cmd.Context(), cmd.ErrOrStderr(), "emulate", len(contenders)*int(length/suite.Step))
	t, late, err := emulate.Table(cmd.Context(), suite, func(*rewards.Step) { bar.add(1, "", false) }, contenders...)
	if bar.close(); err != nil {
		return err
	}
	if late > tooLate {
		c.Warn(fmt.Sprintf("the machine was busy, and a packet was %v late; for true delays lower --workers, or stop other work", late.Round(time.Millisecond)))
	}
	if t.Baseline, err = evaluate.PickBaseline("", f.policies); err != nil {
		return err
	}
	if f.json {
		return printJSON(cmd.OutOrStdout(), t.Summarise(0))
	}
	printResults(cmd.OutOrStdout(), report.Comparison{Table: t, Summary: t.Summarise(0)}, true)
	return nil
}
