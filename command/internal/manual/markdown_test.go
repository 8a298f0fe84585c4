package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

// page is a Markdown file, or one command's help.
type page struct {
	name, text string
	steps      []step
}

// step is a command to run, or a file that the reader is to save.
type step struct {
	line     int
	text     string
	inline   bool   // it is a code span in prose
	language string // of a block that is not commands
	file     string // its name, as in ```go title=main.go
}

func pages(t *testing.T) (all []page) {
	paths := must(filepath.Glob(filepath.Join(testenv.Root(), "docs", "*.md")))
	for _, path := range append(paths, filepath.Join(testenv.Root(), "README.md")) {
		text := string(must(os.ReadFile(path)))
		all = append(all, page{filepath.ToSlash(must(filepath.Rel(testenv.Root(), path))), text, extract(text)})
	}
	if len(all) < 2 {
		t.Fatal("docs/ has no pages")
	}
	return all
}

var (
	shellLanguages = []string{"", "sh", "bash", "shell", "console", "powershell"}
	codeSpan       = regexp.MustCompile("`([^`]+)`")
	listItem       = regexp.MustCompile(`^ *([-*]|\d+\.) +`)
	// In an indented block, these are commands: output, JSON and YAML do not begin with a bare word.
	startsWithProgram = regexp.MustCompile(`^(\$ |\w+=\S* |[a-z.][\w./-]*( |$))`)
)

// extract returns each line of a shell block, each other block whole, and each code span, in order.
func extract(markdown string) (steps []step) {
	lines := strings.Split(markdown, "\n")
	margin := 0 // of the list item that the line is in
	for i := 0; i < len(lines); {
		text := strings.TrimLeft(lines[i], " ")
		indent := len(lines[i]) - len(text)
		until := func(ends func(line string) bool) (first int, block []string) {
			for first = i; i < len(lines) && !ends(lines[i]); i++ {
			}
			return first + 1, lines[first:i]
		}
		switch {
		case text == "":
			i++
		case strings.HasPrefix(text, "```"):
			language, title, _ := strings.Cut(text[3:], " title=")
			i++
			first, block := until(func(line string) bool { return strings.TrimSpace(line) == "```" })
			if i++; slices.Contains(shellLanguages, language) {
				steps = append(steps, commands(first, block)...)
			} else {
				steps = append(steps, step{line: first, text: strings.Join(block, "\n") + "\n", language: language, file: title})
			}
		case indent >= margin+4:
			block := commands(until(func(line string) bool { return !strings.HasPrefix(line, "    ") }))
			steps = append(steps, slices.DeleteFunc(block, func(s step) bool { return !startsWithProgram.MatchString(s.text) })...)
		default:
			first, block := until(func(line string) bool { return line == "" || strings.HasPrefix(strings.TrimSpace(line), "```") })
			margin = indent
			for _, line := range block {
				if item := listItem.FindString(line); item != "" {
					margin = len(item)
				}
			}
			prose := strings.Join(block, "\n")
			for _, at := range codeSpan.FindAllStringSubmatchIndex(prose, -1) {
				span := strings.ReplaceAll(strings.Join(strings.Fields(prose[at[2]:at[3]]), " "), `\|`, "|")
				steps = append(steps, step{line: first + strings.Count(prose[:at[0]], "\n"), text: span, inline: true})
			}
		}
	}
	return steps
}

var comment = regexp.MustCompile(`(^|\s+)#( .*)?$`)

// commands joins continued lines, and drops comments.
func commands(first int, lines []string) (steps []step) {
	continued := false
	for i, line := range lines {
		text, goesOn := strings.CutSuffix(comment.ReplaceAllString(strings.TrimSpace(line), ""), `\`)
		if continued {
			steps[len(steps)-1].text += text
		} else if text != "" {
			steps = append(steps, step{line: first + i, text: text})
		}
		continued = goesOn
	}
	return steps
}

var shellWord = regexp.MustCompile(`(?:'[^']*'|"[^"]*"|[^\s'"])+`)
var quoted = regexp.MustCompile(`'([^']*)'|"([^"]*)"`)

// words splits a command as a shell does, but expands nothing.
func words(command string) []string {
	all := shellWord.FindAllString(command, -1)
	for i := range all {
		all[i] = quoted.ReplaceAllString(all[i], "$1$2")
	}
	return all
}

func TestCommandsAreFoundInEveryKindOfCode(t *testing.T) {
	const markdown = "Run `rtcgym\nbench`.\n\n    rtcgym a \\\n      --b 'c d'  # why\n    lte.txt:4: output\n    {\"json\": 1}\n\n" +
		"1. Then:\n\n       curl x\n\n```sh\n# note\nFOO x#1\n```\n\n```go title=main.go\npackage main\n```\n"
	want := []step{
		{line: 1, text: "rtcgym bench", inline: true}, {line: 4, text: "rtcgym a --b 'c d'"}, {line: 11, text: "curl x"},
		{line: 15, text: "FOO x#1"}, {line: 19, text: "package main\n", language: "go", file: "main.go"},
	}
	if got := extract(markdown); !slices.Equal(got, want) {
		t.Errorf("%+v", got)
	}
	if got := words(`a --set 'b=[c, d]' e="f g"`); !slices.Equal(got, []string{"a", "--set", "b=[c, d]", "e=f g"}) {
		t.Errorf("%q", got)
	}
}
