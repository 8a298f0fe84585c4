// Package cli is rtcgym's command line: flags, progress and tables.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/version"
	"github.com/rtcgym/rtcgym/trainer"
)

// Exit statuses.
const (
	failed      = 1
	badInput    = 2
	interrupted = 130
)

// Run runs a command line and returns its exit status.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(append([]string{}, args...)) // nil would stand for those of the process
	out := &checkedWriter{to: stdout}
	root.SetOut(out)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if out.err != nil && (err == nil || errors.Is(err, out.err)) {
		err = fmt.Errorf("cannot write to standard output: %w", out.err)
	}
	switch {
	case err == nil:
		return 0
	case out.err != nil && errors.Is(err, syscall.EPIPE): // the reader has left, as head does, and needs no message
		return failed
	case errors.Is(err, trainer.ErrInterrupted) || errors.Is(err, context.Canceled):
		return interrupted
	}
	fmt.Fprintln(stderr, "rtcgym:", printable(err.Error()))
	if input.IsBad(err) {
		return badInput
	}
	return failed
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   programName(),
		Short: "Train, compare and ship rate controllers for real-time video",
		Example: "  rtcgym train --config quickstart\n" +
			"  rtcgym eval --policy runs/quickstart --policy gcc --traces my-traces/\n" +
			"  rtcgym export runs/quickstart --out policy.onnx",
		Version:       fmt.Sprintf("%s (%s, %s/%s)", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	group(root, trainCommand(), evalCommand(), emulateCommand(), exportCommand(), sweepCommand(), aggregateCommand(),
		tracesCommand(), logsCommand(), profileCommand(), configCommand(), benchCommand(), completionCommand())
	root.SetVersionTemplate("rtcgym {{.Version}}\n")
	root.SetFlagErrorFunc(flagError)
	addCompletions(root)
	return root
}

// group makes a command the parent of others, and refuses any other word in their place.
func group(parent *cobra.Command, children ...*cobra.Command) *cobra.Command {
	parent.AddCommand(children...)
	parent.FParseErrWhitelist.UnknownFlags = true // so that a misspelt command is named before its flags
	parent.Args = cobra.ArbitraryArgs
	parent.RunE = func(cmd *cobra.Command, args []string) error {
		var names []string
		for _, c := range children {
			names = append(names, c.Name())
		}
		if len(args) > 0 && args[0] == "version" {
			return input.Errorf(`unknown command "version"; did you mean "--version"?`)
		}
		if len(args) > 0 {
			return input.Unknown("command", args[0], names)
		}
		cmd.SetOut(cmd.ErrOrStderr())
		return errors.Join(cmd.Help(), input.Errorf("name a command: %s", input.Or(names)))
	}
	return parent
}

func flagError(cmd *cobra.Command, err error) error {
	var unknown *pflag.NotExistError
	if !errors.As(err, &unknown) {
		return input.Errorf("%w; see %s --help", err, cmd.CommandPath())
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
	return input.Unknown("flag", "--"+unknown.GetSpecifiedName(), names)
}

// noArgs refuses arguments, and names the flag that one was probably meant for.
func noArgs(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	// The usage names the flags that a command cannot do without.
	for _, word := range strings.Fields(cmd.Use) {
		if name, isFlag := strings.CutPrefix(word, "--"); isFlag && !cmd.Flags().Changed(name) {
			return input.Errorf("unexpected argument %q; did you mean %s %s?", args[0], word, quote(args[0]))
		}
	}
	return input.Errorf("unexpected argument %q; see %s --help", args[0], cmd.CommandPath())
}

func warner(cmd *cobra.Command) func(string) {
	return func(message string) { fmt.Fprintln(cmd.ErrOrStderr(), "note:", printable(message)) }
}

func printJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// printable keeps control characters in a user's text from acting on the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' && r != '\n' || r >= 0x7f && r < 0xa0 {
			return '?'
		}
		return r
	}, s)
}
