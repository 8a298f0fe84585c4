package browsertest

import (
	"os/exec"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

// runGo runs the go command in the main module.
func runGo(t *testing.T, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir = testenv.Root()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("go %v: %v\n%s", args, err, out)
	}
}
