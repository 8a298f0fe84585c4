package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestExportTakesTheRunsLimitsAndRefusesBadInput(t *testing.T) {
	weights := must(os.ReadFile("testdata/v1/policy.safetensors"))
	t.Chdir(t.TempDir())
	if err := os.Mkdir("run", 0o700); err != nil {
		t.Fatal(err)
	}
	write(t, "run/policy.safetensors", string(weights))
	write(t, "run/config.yaml", "video: {max_bitrate: 1Mbps}")
	write(t, "run/other.safetensors", string(weights))
	for line, want := range map[string]float64{
		"run": 1e6, "run/policy.safetensors": 1e6, "run/other.safetensors": 8e6, "run --set video.max_bitrate=2Mbps": 2e6,
	} {
		run(t, 0, strings.Fields("export --out new/p.onnx "+line)...)
		if d := decode[map[string]any](t, string(must(os.ReadFile("new/p.onnx.json")))); d["max_bps"] != want || d["rtcgym_export"] != 1.0 {
			t.Errorf("%s: %v", line, d)
		}
	}

	write(t, "cut", string(weights[:len(weights)/2]))
	write(t, "newer", `{"rtcgym_policy": 99}`)
	for line, want := range map[string]string{
		"run":                        "name one policy",
		"cut --out p.c":              "copied whole",
		"newer --out p.c":            "upgrade rtcgym",
		"run --out p.cpp":            "format",
		"run --format c --out new":   "not a file",
		"run --out p.c --prefix a-b": "prefix",
		"run --format c --out run/policy.safetensors":  "write over",
		"run --out p.c --set video.max_bitrate=10kbps": "video.min_bitrate",
	} {
		if _, stderr := run(t, 2, strings.Fields("export "+line)...); !strings.Contains(stderr, want) {
			t.Errorf("%s: %s", line, stderr)
		}
	}
	if left := must(filepath.Glob("p.*")); left != nil || !bytes.Equal(must(os.ReadFile("run/policy.safetensors")), weights) {
		t.Errorf("a refusal left %v, or changed the policy", left)
	}
}
