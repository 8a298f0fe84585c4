package manual

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

const module = "github.com/rtcgym/rtcgym"

// runGo runs a command in the reader's own module. Tidying would need the network, so the
// requirements are taken from this checkout instead.
func (r *reader) runGo(args []string) {
	if !slices.Equal(args, []string{"mod", "tidy"}) {
		r.start("go", args...)
		return
	}
	read := func(dir, name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }
	_, requirements, _ := strings.Cut(read(testenv.Root(), "go.mod"), "\nrequire")
	r.save("go.mod", read(r.dir, "go.mod")+"\nrequire"+requirements)
	r.save("go.sum", read(testenv.Root(), "go.sum"))
	r.start("go", "mod", "edit", "-require="+module+"@v0.0.0", "-replace="+module+"="+testenv.Root())
}

var (
	goFlags  = []string{"C", "v", "run", "bench", "benchtime", "benchmem", "count", "cpu", "cpuprofile", "exec", "o", "pgo", "race", "short", "tags", "timeout"}
	testName = regexp.MustCompile(`(?m)^func ((?:Test|Benchmark|Example|Fuzz)\w*)\(`)
)

// checkGoCommand checks that the packages, tests and flags that a command names are in the checkout.
func checkGoCommand(t *testing.T, args []string) {
	dir := testenv.Root()
	if i := slices.Index(args, "-C"); i >= 0 {
		dir = filepath.Join(dir, args[i+1])
	}
	packages := slices.DeleteFunc(slices.Clone(args), func(arg string) bool {
		return !strings.HasPrefix(arg, "./") && !strings.HasPrefix(arg, module)
	})
	if len(packages) == 0 {
		packages = []string{"."}
	}
	source := ""
	for _, p := range packages {
		p, _, _ = strings.Cut(strings.TrimPrefix(p, module), "@")
		text := goSource(dir, p)
		if source += text; text == "" {
			t.Errorf("go %v: there is no package %s", args, p)
		}
	}
	for i, arg := range args {
		flag, isFlag := strings.CutPrefix(arg, "-")
		flag, _, _ = strings.Cut(flag, "=")
		switch {
		case !isFlag:
		case !slices.Contains(goFlags, flag) && !strings.Contains(source, `"`+flag+`",`):
			t.Errorf("go %v: there is no flag -%s", args, flag)
		case (flag == "run" || flag == "bench") && args[i+1] != "^$":
			pattern, _, _ := strings.Cut(args[i+1], "/")
			if !slices.ContainsFunc(testName.FindAllStringSubmatch(source, -1), func(name []string) bool {
				return matches(pattern, name[1]) && strings.HasPrefix(name[1], "Benchmark") == (flag == "bench")
			}) {
				t.Errorf("go %v: -%s %s matches nothing", args, flag, pattern)
			}
		}
	}
}

// goSource returns the text of a package, or of all those of a pattern that ends in "/...".
func goSource(dir, pattern string) string {
	pattern, below := strings.CutSuffix(pattern, "/...")
	var text strings.Builder
	top := filepath.Join(dir, pattern)
	_ = filepath.WalkDir(top, func(path string, d fs.DirEntry, err error) error { // a missing folder has no text
		if err == nil && d.IsDir() && path != top && (!below || d.Name()[0] == '.') {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, ".go") {
			text.Write(must(os.ReadFile(path)))
		}
		return err
	})
	return text.String()
}
