// Package scripts holds the tests of release.sh, and of installing.
package scripts

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/internal/version"
)

// cheapGo stands in for the go command, since -trimpath, -pgo or another target would compile everything
// anew. It builds the real program for this machine without those flags, and for any other target writes a stub.
const cheapGo = `#!/usr/bin/env bash
cd "$CHECKOUT"
[ "$1" = build ] || GOOS= GOARCH= exec "$GO" "$@"
[[ " $* " == *" -trimpath "* && $CGO_ENABLED = 0 ]] || exit 9
for arg; do
  case $arg in -trimpath) ;; -pgo=*) gzip -t <"${arg#*=}" || exit 9 ;; *) args+=("$arg") ;; esac
done
[ "$GOOS/$GOARCH" != "$HOST" ] || exec "$GO" "${args[@]}"
echo "$GOOS/$GOARCH" >"${*: -2:1}/stub"
`

// repository is a scratch one with the script and the files that it reads.
type repository struct {
	t        *testing.T
	dir, bin string
}

func newRepository(t *testing.T) repository {
	for _, tool := range []string{"bash", "git", "tar", "gzip", "sha256sum"} {
		testenv.Tool(t, tool)
	}
	r := repository{t, t.TempDir(), t.TempDir()}
	if err := os.WriteFile(filepath.Join(r.bin, "go"), []byte(cheapGo), 0o755); err != nil {
		t.Fatal(err)
	}
	r.must(`(cd "$CHECKOUT" && tar -cf - scripts/release.sh internal/version .gitignore LICENSE README.md docs/install.md) | tar -xf -
		git init -q . && git add . && git -c user.name=test -c user.email=test@example.com commit -qm start`)
	return r
}

func (r repository) shell(script string) (string, error) {
	cmd := exec.Command("bash", "-ec", script)
	cmd.Dir = r.dir
	cmd.Env = append(os.Environ(), "CHECKOUT="+testenv.Root(), "GO="+testenv.Tool(r.t, "go"), "HOST="+runtime.GOOS+"/"+runtime.GOARCH,
		"PATH="+r.bin+string(os.PathListSeparator)+os.Getenv("PATH"), "GIT_CONFIG_GLOBAL="+os.DevNull)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (r repository) must(script string, want ...string) string {
	r.t.Helper()
	out, err := r.shell(script)
	if err != nil {
		r.t.Fatalf("%s: %v\n%s", script, err, out)
	}
	for _, text := range want {
		if !strings.Contains(out, text) {
			r.t.Errorf("%s: no %q in\n%s", script, text, out)
		}
	}
	return out
}

func TestATaggedCommitGivesSixArchivesOfWhichOursRuns(t *testing.T) {
	testenv.Tool(t, "zip")
	r := newRepository(t)
	r.must("git tag v" + version.Number + " && scripts/release.sh")
	var checked []string
	for _, system := range []string{"linux_%s.tar.gz", "darwin_%s.tar.gz", "windows_%s.zip"} {
		for _, arch := range []string{"amd64", "arm64"} {
			checked = append(checked, "rtcgym_"+version.Number+"_"+fmt.Sprintf(system, arch)+": OK")
		}
	}
	r.must("cd dist && sha256sum --check SHA256SUMS", checked...)
	ours := fmt.Sprintf("rtcgym_%s_%s_%s", version.Number, runtime.GOOS, runtime.GOARCH)
	r.must("cd dist && tar -xzf "+ours+".tar.gz && cd "+ours+" && ./rtcgym --version && ls . docs && grep ^==== NOTICES.txt",
		"rtcgym v"+version.Number+" (", "LICENSE", "install.md", "==== github.com/apache/arrow-go/v18: NOTICE")
}

func TestOnlyTheCleanTaggedCommitIsTheRelease(t *testing.T) {
	r, other := newRepository(t), "darwin/amd64"
	if runtime.GOOS == "darwin" {
		other = "linux/amd64"
	}
	r.must("scripts/release.sh "+other, "rtcgym_"+version.Number+"-dev.g")
	r.must("git tag v"+version.Number+" && echo >>README.md && scripts/release.sh --out 'dist/a b' "+other, "rtcgym_"+version.Number+"+dirty_")
	r.must("git tag -d v"+version.Number+" && git tag v99.0.0; scripts/release.sh "+other+" || echo status $?", "tagged v99.0.0", "status 2")
	r.must("scripts/release.sh plan9/amd64 || echo status $?", "any of linux/amd64", "status 2")
}
