package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const tiny = "testdata/tiny.yaml"

// TestMain lets a test start this binary as the real program.
func TestMain(m *testing.M) {
	if os.Getenv("RTCGYM_TEST_MAIN") != "" {
		Main(context.Background())
	}
	m.Run()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func run(t *testing.T, status int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if got := Run(t.Context(), args, &out, &errs); got != status {
		t.Fatalf("%v: exit %d, want %d: %s", args, got, status, &errs)
	}
	return out.String(), errs.String()
}

func decode[T any](t *testing.T, text string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return v
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestBadInputExitsTwoWithPlaceAndCureAndLeavesNoFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "empty.txt", "")
	write(t, "broken.txt", "10\n20\n30\nforty\n50\n")
	write(t, "c.yaml", "extends: quickstart\nnetwork:\n  rrt: 5ms\n")
	const train = "train --config quickstart "
	for line, want := range map[string]string{
		train + "--traces empty.txt":                       "empty.txt",
		train + "--traces broken.txt":                      "broken.txt:4",
		train + "--set network.rtt=50":                     `network.rtt: "50" has no unit; did you mean "50ms"`,
		train + "--set network.rtt=5Mbps":                  "unit",
		train + "--set network.loss=2":                     "network.loss: 2 is out of range; give a value from 0 to 1",
		train + "--set network.queue=0pkt":                 `network.queue: "0pkt" is out of range; give a value from 1pkt`,
		train + "--set network.queue=1e12pkt":              "out of range",
		train + "--set reward.name=qeo":                    `did you mean "qoe"`,
		train + "--set seed=1..2":                          "cannot vary",
		train + "--sede 1":                                 `did you mean "--seed"`,
		"train --config c.yaml":                            `c.yaml:3: unknown key "network.rrt"; did you mean "network.rtt"`,
		"train --config quikstart":                         `did you mean "quickstart"`,
		"trian --config quickstart":                        `did you mean "train"`,
		"eval --policy gc --traces fixed:1Mbps --out runs": `did you mean "gcc"`,
	} {
		out, errs := run(t, badInput, strings.Fields(line)...)
		if _, err := os.Stat("runs"); err == nil || out != "" || !strings.Contains(errs, want) {
			t.Errorf("%s: folder made: %v, stdout %q, stderr %q, want %q", line, err == nil, out, errs, want)
		}
	}
}

type summary struct {
	Results []struct {
		Policy, Group string
		Calls         int
		Metrics       map[string]struct {
			Mean float64
			CI95 []float64
		}
	}
}

func TestEvalJSONKeepsThePoliciesInOrder(t *testing.T) {
	dir := t.TempDir()
	out, _ := run(t, 0, "eval", "--policy", "oracle", "--policy", "fixed:1Mbps", "--traces", "fixed:3Mbps", "--json", "--out", dir)
	var order []string
	for _, r := range decode[summary](t, out).Results {
		if r.Group == "all" {
			order = append(order, r.Policy)
		}
		if fps := r.Metrics["fps"]; r.Calls != 1 || fps.CI95 != nil || fps.Mean < 25 || fps.Mean > 30.1 {
			t.Errorf("%s: %d calls, fps %v", r.Policy, r.Calls, fps)
		}
	}
	if strings.Join(order, " ") != "oracle fixed:1Mbps" || out != contents(dir, "summary.json") {
		t.Errorf("order %v, or summary.json differs from the output", order)
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// A closed pipe ends the process at its first write.
func TestEvalWritesItsFilesBeforeItPrints(t *testing.T) {
	dir, printed := t.TempDir(), false
	stdout := writerFunc(func(p []byte) (int, error) {
		if _, err := os.Stat(filepath.Join(dir, "report.html")); err != nil && !printed {
			t.Error(err)
		}
		printed = true
		return len(p), nil
	})
	args := []string{"eval", "--policy", "gcc", "--traces", "fixed:1Mbps", "--set", "eval.duration=1s", "--out", dir}
	if status := Run(t.Context(), args, stdout, io.Discard); status != 0 || !printed {
		t.Errorf("status %d, printed %v", status, printed)
	}
}

func TestUsersValueBeatsTheTracesWhichBeatsTheDefault(t *testing.T) {
	path := write(t, filepath.Join(t.TempDir(), "far.json"), `{"uplink": {"trace_pattern": [{"duration": 5000, "capacity": 5000, "rtt": 400}]}}`)
	delay := func(args ...string) float64 {
		out, _ := run(t, 0, append([]string{"eval", "--policy", "fixed:300kbps", "--json", "--traces"}, args...)...)
		return decode[summary](t, out).Results[0].Metrics["frame_delay_p50_ms"].Mean
	}
	// Each is half the round trip, and some coding and sending.
	for oneWay, got := range map[float64]float64{25: delay("fixed:5Mbps"), 200: delay(path), 100: delay(path, "--set", "network.rtt=200ms")} {
		if got < oneWay || got > oneWay+40 {
			t.Errorf("delay %v ms, want a little over %v", got, oneWay)
		}
	}
}

func TestInspectAndBenchPrintTheirKeys(t *testing.T) {
	out, _ := run(t, 0, "traces", "inspect", "fixed:3Mbps", "--json")
	row := decode[map[string][]map[string]any](t, out)["traces"][0]
	if row["mean_mbps"] != 3.0 || row["std_mbps"] != 0.0 || row["longest_outage_s"] != 0.0 || row["name"] == nil || row["format"] == nil || row["duration_s"] == nil {
		t.Error(row)
	}
	out, _ = run(t, 0, "bench", "--json", "--time", "1ms")
	figures := decode[map[string]any](t, out)
	for _, key := range []string{"sim_seconds_per_core_second", "ppo_steps_per_second", "nn_step_us"} {
		if x, _ := figures[key].(float64); x <= 0 || figures["kernel"] == nil {
			t.Errorf("%s in %v", key, figures)
		}
	}
}
