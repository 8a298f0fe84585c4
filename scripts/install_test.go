package scripts

import (
	"flag"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

var install = flag.Bool("install", false, "install the last commit in both ways, which compiles everything anew")

// mirror makes a repository of the checkout's last commit. Go then takes the dependencies from the
// module cache, and rtcgym through git, which is allowed no network. With -trimpath, the two builds
// share their compiled dependencies.
const mirror = `git init -q --bare -b main mirror && git -C mirror fetch -q --update-shallow "$CHECKOUT" HEAD:main
	export PATH="$(dirname "$GO"):$PATH" CGO_ENABLED=0 GOFLAGS='-trimpath -modcacherw' GIT_CONFIG_GLOBAL="$PWD/gitconfig"
	export GOPROXY="file://$(go env GOMODCACHE)/cache/download" GONOPROXY=github.com/rtcgym GOSUMDB=off GOMODCACHE="$PWD/modules"
	git config --global protocol.allow never && git config --global protocol.file.allow always
	`

func TestInstalledOutsideTheCheckoutItRunsTheQuickstart(t *testing.T) {
	if !*install {
		t.Skip("this takes minutes; pass -install")
	}
	testenv.Tool(t, "git")
	for name, script := range map[string]string{
		"archive": `git clone -q mirror source && source/scripts/release.sh --out dist "$HOST" && rm -rf source
			(cd dist && sha256sum --check SHA256SUMS) && mkdir bin && tar -xzf dist/*.tar.gz -C bin --strip-components 1`,
		"go install": `git config --global "url.file://$PWD/mirror.insteadOf" https://github.com/rtcgym/rtcgym
			GOBIN="$PWD/bin" GOPRIVATE=github.com/rtcgym go install github.com/rtcgym/rtcgym/cmd/rtcgym@main`,
	} {
		t.Run(name, func(t *testing.T) {
			r := repository{t, t.TempDir(), t.TempDir()}
			r.must(mirror + script)
			r.must("rm -rf mirror modules && mkdir empty")
			t.Log(r.must(`cd empty; ../bin/rtcgym --version; ../bin/rtcgym train --config quickstart 2>&1
				../bin/rtcgym eval --policy runs/quickstart --traces fixed:2Mbps --json >results.json; ls runs/quickstart`,
				"rtcgym v", "gcc", "policy.safetensors", "report.html"))
		})
	}
}
