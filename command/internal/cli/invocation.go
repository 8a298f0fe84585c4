package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"github.com/rtcgym/rtcgym/internal/version"
)

// commandLine returns a command of this program, for the user to paste into a shell.
func commandLine(args ...string) string {
	line := program()
	for _, arg := range args {
		line += " " + quote(arg)
	}
	return line
}

func quote(arg string) string { return quoteFor(runtime.GOOS, arg) }

var (
	plainWord        = regexp.MustCompile(`^[\w@%+=:,./-]+$`)
	plainWindowsWord = regexp.MustCompile(`^[\w+=:./\\-]+$`)
)

// quoteFor quotes for a POSIX shell, or on Windows for PowerShell. There, whatever double quotes
// keep as text gets those, which cmd reads too.
func quoteFor(system, arg string) string {
	arg, windows := printable(arg), system == "windows"
	switch {
	case !windows && plainWord.MatchString(arg), windows && plainWindowsWord.MatchString(arg):
		return arg
	case !windows:
		return "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
	case !strings.ContainsAny(arg, "\"“”„$`") && !strings.HasSuffix(arg, `\`):
		return `"` + arg + `"`
	}
	// PowerShell takes curly quotes for straight ones.
	return "'" + strings.NewReplacer("'", "''", "‘", "‘‘", "’", "’’", "‚", "‚‚", "‛", "‛‛").Replace(arg) + "'"
}

// program returns how the user starts this program.
func program() string {
	self := os.Args[0]
	switch goRun := strings.Contains(filepath.ToSlash(self), "/go-build"); {
	case goRun && version.Imported():
		return "go run ."
	case goRun:
		return "go run ./cmd/rtcgym"
	case !strings.HasPrefix(filepath.Base(self), programName()):
		return "rtcgym" // this is train or eval as a binary of its own, or a library
	case runtime.GOOS == "windows" && quote(self) != self:
		return programName() // PowerShell would print a quoted path, and not run it
	}
	return quote(self)
}

// programName is the name in help and in completion scripts. Another module's program has its own.
func programName() string {
	if !version.Imported() {
		return "rtcgym"
	}
	return strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")
}
