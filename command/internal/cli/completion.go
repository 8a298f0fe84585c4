package cli

import (
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rtcgym/rtcgym/command/internal/profiler"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/internal/fetch"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
)

var shells = map[string]func(*cobra.Command, io.Writer) error{
	"bash":       func(root *cobra.Command, w io.Writer) error { return root.GenBashCompletionV2(w, true) },
	"zsh":        (*cobra.Command).GenZshCompletion,
	"fish":       func(root *cobra.Command, w io.Writer) error { return root.GenFishCompletion(w, true) },
	"powershell": (*cobra.Command).GenPowerShellCompletionWithDesc,
}

func completionCommand() *cobra.Command {
	names := slices.Sorted(maps.Keys(shells))
	return &cobra.Command{
		Use:   "completion SHELL",
		Short: "Print a script that makes Tab complete presets, policies and keys",
		Long: `Print a script that makes Tab complete commands, flags, presets, studies, policies, formats and keys.
To load it in each new shell, add one line to the shell's start-up file:

  bash        source <(rtcgym completion bash)      it needs the package bash-completion
  zsh         source <(rtcgym completion zsh)       after compinit
  fish        rtcgym completion fish | source
  powershell  rtcgym completion powershell | Out-String | Invoke-Expression`,
		Example:           "  rtcgym completion bash > rtcgym.bash",
		ValidArgsFunction: only(names...),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return input.Errorf("name one shell: %s", input.Or(names))
			}
			write, known := shells[strings.ToLower(args[0])]
			if !known {
				return input.Unknown("shell", args[0], names)
			}
			return write(cmd.Root(), cmd.OutOrStdout())
		},
	}
}

// addCompletions says what the flags and arguments of a command, and of those below it, can be.
// A flag completes alike wherever it appears, unless it is listed with its command.
func addCompletions(cmd *cobra.Command) {
	var outputs, sets, measures []string
	for _, o := range trace.Outputs() {
		outputs = append(outputs, o.Name)
	}
	for _, s := range fetch.Sets() {
		sets = append(sets, s.Name)
	}
	for m := range metrics.Count {
		measures = append(measures, m.String())
	}
	sources := orFiles("synthetic:mixed", "synthetic:genet", "fixed:", "steps:")
	completions := map[string]cobra.CompletionFunc{
		"--config": orFiles(configs.Presets()...), "sweep --config": orFiles(configs.Studies()...), "config": orFiles(configs.Presets()...),
		"--policy": completePolicy, "--baseline": completePolicy,
		"--traces": sources, "inspect": sources, "convert": sources, "generate": sources,
		"--format": only(outputs...), "export --format": only(exportFormats...),
		"--set": completeSetting, "--encoder": only(profiler.Encoders()...), "fetch": only(sets...),
		"--metrics": func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			return offer(typed, after(typed[:strings.LastIndex(typed, ",")+1], measures), false)
		},
	}
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if complete := completions[cmd.Name()]; complete != nil {
			cmd.ValidArgsFunction = complete
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			complete := completions[cmd.Name()+" --"+f.Name]
			if complete == nil {
				complete = completions["--"+f.Name]
			}
			if complete != nil {
				_ = cmd.RegisterFlagCompletionFunc(f.Name, complete) // the flag exists, and is visited once
			}
		})
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(cmd)
}

func only(words ...string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return offer(typed, words, false)
	}
}

func orFiles(words ...string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return offer(typed, words, true)
	}
}

// offer returns the words that start with what is typed; each may have a tab and a description after
// it. If there are none and files are allowed, the shell goes on to those.
func offer(typed string, words []string, files bool) (fitting []string, directive cobra.ShellCompDirective) {
	for _, described := range words {
		word, _, _ := strings.Cut(described, "\t")
		if !strings.HasPrefix(word, typed) {
			continue
		}
		if fitting = append(fitting, described); strings.ContainsAny(word[len(word)-1:], ":=.") {
			directive |= cobra.ShellCompDirectiveNoSpace
		}
	}
	if !files {
		directive |= cobra.ShellCompDirectiveNoFileComp
	}
	return fitting, directive
}

func after(start string, words []string) (whole []string) {
	for _, word := range words {
		whole = append(whole, start+word)
	}
	return whole
}

func completePolicy(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return offer(typed, append(partsOf(cmd).Policies(), "fixed:"), true)
}

// completeSetting offers the keys of the config that the line names so far, and then a key's values.
func completeSetting(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	name, _ := cmd.Flags().GetString("config") // every command with --set has it
	set, _ := cmd.Flags().GetStringArray("set")
	c, err := partsOf(cmd).Load(name, set...)
	if err != nil { // a study, or a line with a mistake
		if c, err = partsOf(cmd).Load(""); err != nil {
			return nil, cobra.ShellCompDirectiveError
		}
	}
	var words []string
	for _, k := range c.Keys() {
		switch {
		case strings.HasPrefix(typed, k.Name+"="):
			return offer(typed, after(typed[:strings.LastIndexAny(typed, "=,")+1], k.Choices), k.Path)
		case k.Section:
			words = append(words, k.Name+".\t"+k.Meaning)
		default:
			words = append(words, k.Name+"=\t"+k.Meaning)
		}
	}
	return offer(typed, words, false)
}
