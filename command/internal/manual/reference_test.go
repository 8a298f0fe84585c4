package manual

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/internal/testenv"
)

var update = flag.Bool("update", false, "write docs/config.md anew")

const regenerate = "go test ./command/internal/manual -run Reference -update"

func TestTheConfigReferenceIsWhatTheCodeSays(t *testing.T) {
	path, want := filepath.Join(testenv.Root(), "docs", "config.md"), reference()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("docs/config.md is stale (%v); write it anew with:\n\t%s", err, regenerate)
	}
}

const introduction = `# Config reference

Every key, with its default. [Training](training.md#config-files) says how to write a file, and ` + "`rtcgym config`" + `
prints these keys as one. A value carries its unit: ` + "`50ms`, `3Mbps`, `375kB`" + `.

This page is made from the code by ` + "`" + regenerate + "`" + `.
`

func reference() string {
	var page strings.Builder
	page.WriteString(introduction + "\n## Presets\n\n| `--config` | What it is |\n|---|---|\n")
	for _, name := range configs.Presets() {
		fmt.Fprintf(&page, "| `%s` | %s |\n", name, cell(summary(name)))
	}
	var agents []string
	section := ""
	for _, k := range must(configs.Load("")).Keys() {
		start, _, nested := strings.Cut(k.Name, ".")
		if start = "`" + start + "`"; !nested {
			start = "The file"
		}
		if k.Name == "agent.name" {
			agents = k.Choices
		} else if strings.HasPrefix(k.Name, "agent.") {
			continue
		}
		if start != section {
			section = start
			fmt.Fprintf(&page, "\n## %s\n\n%s", section, columns)
		}
		page.WriteString(row(k))
	}
	// An agent that has all the keys of an earlier one lists only what it adds.
	rows := map[string][]string{}
	for i, agent := range agents {
		for _, k := range must(configs.Load("", "agent.name="+agent)).Keys() {
			if strings.HasPrefix(k.Name, "agent.") && k.Name != "agent.name" {
				rows[agent] = append(rows[agent], row(k))
			}
		}
		own, note := rows[agent], ""
		for _, earlier := range agents[:i] {
			added := slices.DeleteFunc(slices.Clone(rows[agent]), func(r string) bool { return slices.Contains(rows[earlier], r) })
			if len(added)+len(rows[earlier]) == len(rows[agent]) {
				own, note = added, "It has the keys of `"+earlier+"`, and these.\n\n"
			}
		}
		fmt.Fprintf(&page, "\n### `agent.name: %s`\n\n%s%s%s", agent, note, columns, strings.Join(own, ""))
	}
	return page.String()
}

// summary returns the first sentence of the comment that a preset opens with.
func summary(preset string) string {
	var comment []string
	for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(testenv.Root(), "configs", preset+".yaml"))))) {
		text, ok := strings.CutPrefix(line, "# ")
		if !ok {
			break
		}
		comment = append(comment, strings.TrimSpace(text))
	}
	first, _, _ := strings.Cut(strings.Join(comment, " "), "; see docs/")
	if end := sentenceEnd.FindStringIndex(first); end != nil {
		first = first[:end[0]]
	}
	return strings.TrimSuffix(first, ".") + "."
}

var sentenceEnd = regexp.MustCompile(`\. ([A-Z]|docs/)`)

const columns = "| Key | Default | Meaning |\n|---|---|---|\n"

func row(k configs.Key) string {
	name, value, meaning := k.Name, strings.Join(k.Values, ", "), cell(k.Meaning)
	switch {
	case k.Section:
		name += ".NAME"
	case k.List:
		value = "[" + value + "]"
	}
	if value != "" {
		value = "`" + value + "`"
	}
	switch k.Name {
	case "policy.features":
		meaning += " See [features](parts.md#features)."
	case "agent.name", "reward.name":
		meaning += " One of: " + strings.Join(k.Choices, ", ") + "."
	}
	return fmt.Sprintf("| `%s` | %s | %s |\n", name, value, meaning)
}

var cell = strings.NewReplacer("|", `\|`, "*", `\*`, "<", "&lt;").Replace
