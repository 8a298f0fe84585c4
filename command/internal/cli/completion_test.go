package cli

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/internal/version"
)

func TestTabOffersWhatEachFlagTakes(t *testing.T) {
	const (
		words  = cobra.ShellCompDirectiveNoFileComp
		files  = cobra.ShellCompDirectiveDefault
		goesOn = cobra.ShellCompDirectiveNoSpace
	)
	for _, c := range []struct {
		line, want string
		directive  cobra.ShellCompDirective
	}{
		{"train --config quick", "quickstart", files},
		{"train --config runs/", "", files},
		{"config quick", "quickstart", files},
		{"sweep --config example-r", "example-rules", files},
		{"sweep --config quick", "", files},
		{"eval --policy sal", "salsify", files},
		{"emulate --policy fi", "fixed:", goesOn},
		{"eval --traces synthetic:mi", "synthetic:mixed", files},
		{"eval --metrics fps,stall_", "fps,stall_ratio", words},
		{"export --format onnx", "onnx onnx-mmsys", words},
		{"traces convert --format o", "opennetlab", words},
		{"traces fetch mahi", "mahimahi", words},
		{"profile --encoder vp", "vp8 vp9", words},
		{"completion p", "powershell", words},
		{"eval --set network.rt", "network.rtt=", words | goesOn},
		{"eval --set reward.w", "reward.weights.", words | goesOn},
		{"eval --set network.discipline=c", "network.discipline=codel", words},
		{"eval --set receiver.nack=", "receiver.nack=true receiver.nack=false", words},
		{"eval --set policy.features=loss,rt", "policy.features=loss,rtt", words},
		{"train --set train.from=runs/", "", files},
		{"train --set agent.dep", "", words},
		{"train --config syntra --set agent.dep", "agent.depth=", words | goesOn},
		{"train --set agent.name=syntra --set agent.dep", "agent.depth=", words | goesOn},
		{"sweep --config example-rules --set eval.see", "eval.seeds=", words | goesOn},
	} {
		out, _ := run(t, 0, strings.Fields(cobra.ShellCompNoDescRequestCmd+" "+c.line)...)
		if want := append(strings.Fields(c.want), fmt.Sprint(":", int(c.directive))); !slices.Equal(strings.Fields(out), want) {
			t.Errorf("%s: %q, want %q", c.line, strings.Fields(out), want)
		}
	}
}

func TestTheFormatsOnOfferAreThoseOfExport(t *testing.T) {
	_, errs := run(t, badInput, "export", "testdata/v1", "--format", "spreadsheet", "--out", filepath.Join(t.TempDir(), "x"))
	if !strings.Contains(errs, input.Or(exportFormats)) {
		t.Errorf("%q does not list %v", errs, exportFormats)
	}
}

func TestEachShellGetsAScript(t *testing.T) {
	for shell, want := range map[string]string{"bash": "complete -o default", "zsh": "#compdef rtcgym", "fish": "complete -c rtcgym", "PowerShell": "Register-ArgumentCompleter"} {
		if out, _ := run(t, 0, "completion", shell); !strings.Contains(out, want) {
			t.Errorf("the script for %s lacks %q", shell, want)
		}
	}
	run(t, badInput, "completion", "csh")
	run(t, badInput, "completion")
	script, _ := run(t, 0, "completion", "bash")
	if out, err := exec.Command(testenv.Tool(t, "bash"), "-nc", script).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}

func TestVersionIsOneLine(t *testing.T) {
	if out, _ := run(t, 0, "--version"); !strings.HasPrefix(out, "rtcgym "+version.String()+" (go1") || strings.Count(out, "\n") != 1 {
		t.Error(out)
	}
}

func TestConfigTakesAPresetWithoutItsFlag(t *testing.T) {
	bare, _ := run(t, 0, "config", "syntra")
	if flagged, _ := run(t, 0, "config", "--config", "syntra"); bare != flagged || !strings.Contains(bare, "name: syntra") {
		t.Error(bare)
	}
}

func TestAStrayArgumentIsShownItsFlag(t *testing.T) {
	for line, want := range map[string]string{
		"train quickstart":            "did you mean --config quickstart?",
		"sweep example-rules":         "did you mean --config example-rules?",
		"eval gcc":                    "did you mean --policy gcc?",
		"eval --policy gcc my-traces": "did you mean --traces my-traces?",
		"config quickstart loki":      `unexpected argument "loki"; see`,
		"version":                     `did you mean "--version"?`,
	} {
		if _, errs := run(t, badInput, strings.Fields(line)...); !strings.Contains(errs, want) {
			t.Errorf("%s: %s", line, errs)
		}
	}
}
