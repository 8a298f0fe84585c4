package manual

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

// packageRows returns the row of each pattern in the table of packages, with braces expanded.
func packageRows() map[string]string {
	page := string(must(os.ReadFile(filepath.Join(testenv.Root(), "docs", "architecture.md"))))
	all := map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^\| (\d) \|([^|]*)`).FindAllStringSubmatch(page, -1) {
		for _, m := range regexp.MustCompile("`([^`{]+)(?:{(.*?)})?`").FindAllStringSubmatch(row[2], -1) {
			for name := range strings.SplitSeq(m[2], ",") {
				all[m[1]+name] = row[1]
			}
		}
	}
	return all
}

// rowOf returns the row of the nearest pattern that a package matches, or nothing.
func rowOf(rows map[string]string, name string) string {
	if row := rows[name]; row != "" {
		return row
	}
	for ; name != "."; name = filepath.ToSlash(filepath.Dir(name)) {
		if row := rows[name+"/..."]; row != "" {
			return row
		}
	}
	return ""
}

func TestNoPackageImportsOneOnAHigherRow(t *testing.T) {
	table := packageRows()
	listing := must(exec.Command("go", "list", "-C", testenv.Root(), "-f", `{{if .GoFiles}}{{.ImportPath}} {{join .Imports " "}}{{end}}`, "./...").Output())
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		name, below := strings.CutPrefix(paths[0], module+"/")
		if !below {
			continue // the top package only embeds source files
		}
		row := rowOf(table, name)
		if row == "" {
			t.Errorf("%s is on no row", name)
		}
		for _, path := range paths[1:] {
			if other, ours := strings.CutPrefix(path, module+"/"); ours && rowOf(table, other) > row {
				t.Errorf("%s, on row %s, imports %s, on row %s", name, row, other, rowOf(table, other))
			}
		}
	}
}
