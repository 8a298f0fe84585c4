package browsertest

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/rtcgym/rtcgym/deploy/fidelity/internal/chromium"
	"github.com/rtcgym/rtcgym/internal/testenv"
)

// startSender runs the example on a free port of loopback until the test ends, and returns its page's address.
func startSender(t *testing.T) string {
	program := filepath.Join(t.TempDir(), "sender.exe") // Windows needs the extension
	runGo(t, "build", "-o", program, "./examples/sender")
	cmd := exec.CommandContext(t.Context(), program, "-listen", "127.0.0.1:0")
	cmd.Stderr = os.Stderr
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test's context kills it
	line, err := bufio.NewReader(stdout).ReadString('\n')
	address, found := strings.CutPrefix(strings.TrimSpace(line), "Open ")
	if err != nil || !found {
		t.Fatalf("the sender printed %q: %v", line, err)
	}
	return address
}

func TestChromiumDecodesTheVideoAndItsFeedbackRaisesTheRate(t *testing.T) {
	program := testenv.Tool(t, "chromium")
	address := startSender(t)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	ctx, quit := chromium.Start(ctx, program)
	defer quit()
	// The call starts at 0.3 Mbit/s.
	const playing = `(d => d.frames > 60 && d.mbps > 0.6)(document.querySelector("#status").dataset)`
	if err := chromedp.Do(ctx, chromedp.Navigate(address)); err != nil {
		t.Fatal(err)
	}
	if _, err := chromedp.Run(ctx, chromedp.Poll[bool](playing, chromedp.WithPollingTimeout(0), chromedp.WithPollingInterval(time.Second))); err != nil {
		t.Fatal(err)
	}
}
