// Package version says which rtcgym is running.
package version

import (
	"runtime/debug"
	"strings"
)

// Number is the release that this source is, or leads up to. The release script reads this line, and
// a test holds the Python package to it.
const Number = "0.1.0"

const module = "github.com/rtcgym/rtcgym"

// stamp is set by the release script, through the linker.
var stamp string

// String returns the release script's stamp, or else the version that Go recorded for the module: a
// tag, or a commit's pseudo-version. With neither, as under "go run", it ends in "-dev".
func String() string { return describe(stamp, build()) }

// Exact reports whether [String] names all the code that is running. It does not for a changed tree,
// or for another module's program.
func Exact() bool {
	v := String()
	return !Imported() && !strings.HasSuffix(v, "-dev") && !strings.HasSuffix(v, "+dirty")
}

// Imported reports whether the program belongs to another module.
func Imported() bool {
	path := build().Main.Path
	return path != "" && path != module
}

func build() *debug.BuildInfo {
	if info, ok := debug.ReadBuildInfo(); ok {
		return info
	}
	return new(debug.BuildInfo)
}

func describe(stamp string, info *debug.BuildInfo) string {
	if stamp != "" {
		return stamp
	}
	for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if m.Path == module && m.Replace == nil && strings.HasPrefix(m.Version, "v") {
			return m.Version
		}
	}
	return "v" + Number + "-dev"
}
