package manual

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/command/internal/cli"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/study"
)

const asProgram = "RTCGYM_TEST_MAIN"

// TestMain lets a test start this binary as the real program, in a folder of its own.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		cli.Main(context.Background())
	}
	m.Run()
}

func TestEveryCommandInTheManualRuns(t *testing.T) { follow(t, pages(t)) }

func TestEveryCommandHasExamplesThatRun(t *testing.T) {
	var all []page
	var visit func(command ...string)
	visit = func(command ...string) {
		text := help(command...)
		p := page{name: strings.Join(append(slices.Clone(command), "--help"), " "), steps: commands(1, helpSection(text, "Examples:"))}
		if all = append(all, p); len(p.steps) == 0 {
			t.Errorf("%s has no examples", p.name)
		}
		for _, name := range subcommands(text) {
			visit(append(slices.Clone(command), name)...)
		}
	}
	visit()
	follow(t, all)
}

// help returns what --help prints, or its error, which has no examples or flags.
func help(args ...string) string {
	var out bytes.Buffer
	cli.Run(context.Background(), append(slices.Clone(args), "--help"), &out, &out)
	return out.String()
}

func helpSection(help, title string) []string {
	_, rest, _ := strings.Cut(help, "\n"+title+"\n")
	section, _, _ := strings.Cut(rest, "\n\n")
	return strings.FieldsFunc(section, func(r rune) bool { return r == '\n' })
}

func subcommands(help string) (names []string) {
	for _, line := range helpSection(help, "Available Commands:") {
		if name := strings.Fields(line)[0]; name != "help" {
			names = append(names, name)
		}
	}
	return names
}

// reader follows one page from top to bottom, in a folder that starts empty.
type reader struct {
	t   *testing.T
	dir string
}

func follow(t *testing.T, all []page) {
	for _, p := range all {
		t.Run(strings.TrimPrefix(p.name, "docs/"), func(t *testing.T) {
			t.Parallel()
			dir, done := t.TempDir(), map[string]bool{}
			for _, s := range p.steps {
				if s.inline && (done[s.text] || !isCommand(s.text)) { // prose may speak of a command above it
					continue
				}
				done[s.text] = true
				t.Run(fmt.Sprint("line ", s.line), func(t *testing.T) { (&reader{t, dir}).take(s) })
			}
		})
	}
}

var topCommands = sync.OnceValue(func() []string { return subcommands(help()) })

// isCommand reports whether a code span is a command, or one without "rtcgym" before it.
func isCommand(span string) bool {
	first, rest, _ := strings.Cut(span, " ")
	return rest != "" && (slices.Contains([]string{"rtcgym", "go", "pip", "python", "source", "tensorboard"}, first) || slices.Contains(topCommands(), first))
}

func (r *reader) take(s step) {
	switch {
	case s.file != "":
		r.save(s.file, s.text)
	case s.language == "yaml":
		r.save("block.yaml", s.text)
		path := filepath.Join(r.dir, "block.yaml")
		if _, err := configs.Load(path); err != nil {
			if _, notStudy := study.Load(path, study.Options{}); notStudy != nil {
				r.t.Errorf("this is neither a config (%v) nor a study (%v)", err, notStudy)
			}
		}
	case s.language != "":
	case s.inline && matches(`^go (\w+|mod \w+)$`, s.text): // the name of a command
	case s.inline && (!matches(`^(rtcgym|go|pip|python|source|tensorboard) `, s.text) || matches(`^rtcgym( \w+)+$`, s.text)):
		r.parse(words(strings.TrimPrefix(s.text, "rtcgym "))) // a name, or a part of a command
	default:
		r.run(s.text)
	}
}

func matches(pattern, text string) bool { return regexp.MustCompile(pattern).MatchString(text) }

func (r *reader) run(command string) {
	r.t.Helper()
	command = strings.Replace(command, "go run ./cmd/rtcgym", "rtcgym", 1)
	command = strings.Replace(command, "bin/fidelity", "go run -C deploy/fidelity .", 1)
	for _, exception := range notRun {
		if matches(exception.command, command) {
			r.t.Logf("%s: not run, as %s", command, exception.reason)
			line, _, _ := strings.Cut(command, " | ")
			if args := words(line); args[0] == "rtcgym" {
				r.parse(args[1:])
			} else if args[0] == "go" {
				checkGoCommand(r.t, args[1:])
			}
			return
		}
	}
	command, output, _ := strings.Cut(command, " > ")
	args := words(command)
	switch program := args[0]; {
	case program == "go":
		r.runGo(args[1:])
	case program == "rtcgym" || strings.HasPrefix(program, "./"): // the latter was built on this page
		r.provide(args)
		for _, b := range budgets {
			if matches(b.command, "rtcgym"+strings.TrimPrefix(command, program)) {
				args = append(args, words(b.flags)...)
			}
		}
		if program == "rtcgym" {
			program = must(os.Executable())
		}
		if stdout := r.start(program, args[1:]...); output != "" {
			r.save(output, stdout)
		}
	default:
		r.t.Errorf("%s: no test runs this; list it in notRun with the reason, or if it is no command, put it in a block of ```text", command)
	}
}

// parse checks that a command and its flags exist.
func (r *reader) parse(args []string) {
	text := help()
	for i, arg := range args {
		names := subcommands(text)
		switch flag, _, _ := strings.Cut(arg, "="); {
		case strings.HasPrefix(flag, "--"):
			if !strings.Contains(text, " "+flag+" ") {
				r.t.Errorf("%v: there is no flag %s", args, flag)
			}
		case slices.Contains(names, arg):
			text = help(args[:i+1]...)
		case len(names) > 0:
			r.t.Errorf("%v: there is no command %s", args, arg)
		}
	}
}

// patience stops a command that has no budget. Most take a thousandth of it, but a build may start from nothing.
const patience = 5 * time.Minute

func (r *reader) start(program string, args ...string) string {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr, cmd.Env = r.dir, &stderr, append(os.Environ(), asProgram+"=1", "GOPROXY=off", "GOWORK=off")
	stdout, err := cmd.Output()
	if err != nil {
		r.t.Fatalf("%s %s: %v\n%s", filepath.Base(program), strings.Join(args, " "), err, &stderr)
	}
	r.t.Logf("%.2f CPU-seconds: %s", (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), args)
	return string(stdout)
}
