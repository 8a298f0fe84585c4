package main

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestTrainAndEvalAreBinariesOfTheirOwn(t *testing.T) {
	bin, run := t.TempDir(), t.TempDir()
	if out, err := exec.Command("go", "build", "-o", bin, "../train", "../eval").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for _, line := range [][]string{{"train", "--out", run}, {"eval", "--policy", run}} {
		out, err := exec.Command(filepath.Join(bin, line[0]), line[1], line[2], "--config", "../../command/internal/cli/testdata/tiny.yaml").Output()
		if err != nil || !strings.Contains(string(out), "stall_ratio") {
			t.Fatalf("%s: %v: %s", line[0], err, out)
		}
	}
}
