package cli

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestUsersGoOnFromOnePolicyAndAreAveraged(t *testing.T) {
	config := must(filepath.Abs(tiny))
	t.Chdir(t.TempDir())
	do := func(status int, line string) string {
		t.Helper()
		args := strings.Fields(line)
		if args[0] == "train" {
			args = append(args, "--config", config)
		}
		_, errs := run(t, status, args...)
		return errs
	}
	do(0, "train --out start --set policy.hidden=12 --set policy.safeguard.sensitivity=1")
	if errs := do(0, "train --out a --set train.from=start --traces fixed:1Mbps --set policy.hidden=5"); !strings.Contains(errs, "keeps its own policy.hidden") {
		t.Error(errs)
	}
	do(0, "train --out b --set train.from=start --traces fixed:3Mbps --set policy.safeguard.sensitivity=0")
	if !strings.Contains(contents("a", policyFile), "sensitivity") || strings.Contains(contents("b", policyFile), "sensitivity") {
		t.Error("the safeguard is to be inherited unless the config says otherwise")
	}
	run(t, 0, "train", "--out", "a", "--resume")
	do(0, "aggregate a b --out all.safetensors")
	do(0, "train --out c --set train.from=all.safetensors")
	if do(0, "aggregate a b --user b --share 1 --out own"); contents(".", "own") != contents("b", policyFile) {
		t.Error("with all the weight, a user does not get their own policy back")
	}
	for line, want := range map[string]string{
		"train --out start --overwrite --set train.from=start": "write over the policy",
		"train --out d --set train.from=nowhere":               "train.from: nowhere",
		"train --out d --set agent.name=loki":                  "needs the action map factors",
		"aggregate a b":                                        "--out",
		"aggregate a b --out own":                              "--overwrite",
		"aggregate a b --out start":                            "not a file's name",
		"aggregate a --out x":                                  "at least two",
		"aggregate a b --out x --share 0.3":                    "--user",
		"aggregate a --out x --user b --share 2":               "from 0 to 1",
	} {
		if errs := do(2, line); !strings.Contains(errs, want) {
			t.Errorf("%s: got %q, want %q", line, errs, want)
		}
	}
}
