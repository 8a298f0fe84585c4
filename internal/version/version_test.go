package version

import (
	"os"
	"runtime/debug"
	"strings"
	"testing"
)

func TestTheStampBeatsGosRecordWhichBeatsTheNumber(t *testing.T) {
	const dev = "v" + Number + "-dev"
	own := func(v string) debug.BuildInfo { return debug.BuildInfo{Main: debug.Module{Path: module, Version: v}} }
	other := func(replace *debug.Module) debug.BuildInfo {
		return debug.BuildInfo{
			Main: debug.Module{Path: "example.com/mine", Version: "v9.0.0"},
			Deps: []*debug.Module{{Path: "gonum.org/v1/gonum", Version: "v0.17.0"}, {Path: module, Version: "v0.3.0", Replace: replace}},
		}
	}
	for name, c := range map[string]struct {
		stamp string
		info  debug.BuildInfo
		want  string
	}{
		"a release":        {"v1.2.3", own("(devel)"), "v1.2.3"},
		"go install":       {"", own("v0.2.0"), "v0.2.0"},
		"go run":           {"", own("(devel)"), dev},
		"no record":        {"", debug.BuildInfo{}, dev},
		"another module":   {"", other(nil), "v0.3.0"},
		"a local checkout": {"", other(&debug.Module{Path: "../rtcgym"}), dev},
	} {
		if got := describe(c.stamp, &c.info); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestOnlyACommitOrAReleaseIsExact(t *testing.T) {
	defer func() { stamp = "" }()
	for v, want := range map[string]bool{"v1.0.0": true, "v1.0.0-dev.g0123abc": true, "v1.0.0-dev.g0123abc+dirty": false, "v1.0.0-dev": false} {
		if stamp = v; Exact() != want {
			t.Errorf("%s: exact is %v", v, !want)
		}
	}
}

func TestThePythonPackageHasTheSameNumber(t *testing.T) {
	project, err := os.ReadFile("../../python/pyproject.toml")
	if line := `version = "` + Number + `"`; err != nil || !strings.Contains(string(project), "\n"+line+"\n") {
		t.Errorf("python/pyproject.toml needs the line %s (%v)", line, err)
	}
}
