package cli

import (
	"bufio"
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spf13/cobra"
)

// snapshot returns the contents of the files in and below a folder.
func snapshot(dir string) map[string]string {
	files := map[string]string{}
	must(0, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			files[path] = string(must(os.ReadFile(path)))
		}
		return err
	}))
	return files
}

func wantUnchanged(t *testing.T, before map[string]string, what any) {
	t.Helper()
	for path, text := range before {
		if now, _ := os.ReadFile(path); string(now) != text {
			t.Fatalf("%v changed %s", what, path)
		}
	}
}

// makeInputs fills the folder "in" with a file of each kind. Most have a name that some command writes.
func makeInputs(t *testing.T) {
	config := must(filepath.Abs(tiny))
	t.Chdir(t.TempDir())
	run(t, 0, "train", "--config", config, "--out", "in/run")
	run(t, 0, "eval", "--policy", "gcc", "--traces", "fixed:1Mbps", "--set", "eval.duration=2s", "--record", "in/data/calls.parquet")
	run(t, 0, "traces", "convert", "fixed:1Mbps", "--duration", "2s", "--out", "in/traces/calls.csv")
	run(t, 0, "aggregate", "in/run", "in/run", "--out", "in/mean.safetensors")
	run(t, 0, "export", "general-tree", "--out", "in/tree.json")
	write(t, "in/summary.json", `{"extends": "base.yaml"}`)
	write(t, "in/base.yaml", string(must(os.ReadFile(config))))
	write(t, "in/log.arrow", "time_s,receive_kbps\n1,500\n2,600\n")
	write(t, "in/report.html", "compare: {main: {policies: [gcc], set: {eval.duration: 1s}}}\n")
	write(t, "in/video.y4m", "YUV4MPEG2 W16 H16 F30:1 C420\n"+strings.Repeat("FRAME\n"+strings.Repeat("a", 384), 2))
	must(0, os.Mkdir("in/run/model", 0o755))
	write(t, "in/run/model/lte.csv", "0 1\n1 2\n2 1\n")
}

// writers has, for each flag that names an output, a command line that ends with it, and the files that it reads.
var writers = []struct{ line, reads string }{
	{"train --config in/summary.json --traces in/run/model/lte.csv --overwrite --out", "in/summary.json in/base.yaml in/run/model/lte.csv"},
	{"train --config in/run --set train.steps=64 --overwrite --out", "in/run/config.yaml"},
	{"train --config in/base.yaml --set cross.controller=in/run --overwrite --out", "in/run/policy.safetensors"},
	{"eval --config in/summary.json --policy in/run --policy in/tree.json --traces in/data --traces in/traces --out",
		"in/summary.json in/run/policy.safetensors in/tree.json in/data/calls.parquet in/traces/calls.csv"},
	{"eval --config in/summary.json --policy in/run --traces in/data --record", "in/summary.json in/run/policy.safetensors in/data/calls.parquet"},
	{"sweep --config in/report.html --traces in/data --traces in/traces --out", "in/report.html in/data/calls.parquet in/traces/calls.csv"},
	{"export in/run --format c --out", "in/run/policy.safetensors in/run/config.yaml"},
	{"export in/tree.json --config in/summary.json --set video.max_bitrate=2Mbps --format json --out", "in/tree.json in/summary.json in/base.yaml"},
	{"aggregate in/run --user in/mean.safetensors --overwrite --out", "in/run/policy.safetensors in/mean.safetensors"},
	{"traces convert in/traces/calls.csv --config in/summary.json --format csv --scale 2 --force --out", "in/traces/calls.csv in/summary.json"},
	{"traces convert in/traces in/run/model --scale 2 --force --out", "in/traces/calls.csv in/run/model/lte.csv"},
	{"traces generate synthetic:genet --config in/summary.json --count 1 --force --out", "in/summary.json"},
	{"logs traces in/data --force --out", "in/data/calls.parquet"},
	{"logs ingest in/log.arrow in/data --out", "in/log.arrow in/data/calls.parquet"},
	{"profile in/video.y4m --out", "in/video.y4m"},
}

// aims returns ways to name a file or its folder. The links are made in a new folder.
func aims(t *testing.T, path string) []string {
	links, abs := t.TempDir(), must(filepath.Abs(path))
	dir, name := filepath.Split(abs)
	all := []string{path, abs, dir, filepath.Dir(filepath.Dir(abs)), dir + "absent/../" + name, strings.TrimSuffix(path, ".json")}
	if runtime.GOOS == "windows" { // where a link needs a privilege
		return all
	}
	for _, folder := range []string{"soft", "hard"} {
		must(0, os.Mkdir(filepath.Join(links, folder), 0o755))
	}
	must(0, errors.Join(os.Symlink(dir, links+"/folder"), os.Symlink(abs, links+"/soft/"+name), os.Link(abs, links+"/hard/"+name)))
	return append(all, links+"/folder", links+"/folder/"+name, links+"/folder/../"+filepath.Base(dir)+"/"+name,
		links+"/soft", links+"/soft/"+name, links+"/hard/"+name)
}

func TestNoOutputOfAnyCommandReplacesAnInput(t *testing.T) {
	makeInputs(t)
	before := snapshot("in")
	for _, w := range writers {
		args := strings.Fields(w.line)
		if args[0] != "profile" { // which needs ffmpeg
			run(t, 0, append(args, filepath.Join(t.TempDir(), map[bool]string{true: "free.arrow", false: "free"}[!strings.HasPrefix(w.line, "traces")]))...)
		}
		for input := range strings.FieldsSeq(w.reads) {
			for i, aim := range aims(t, input) {
				var messages bytes.Buffer
				status := Run(t.Context(), append(args, aim), &messages, &messages)
				if i == 0 && status != badInput {
					t.Errorf("%s %s: exit %d: %s", w.line, aim, status, &messages)
				}
				wantUnchanged(t, before, append(args, aim))
				for path := range snapshot("in") { // so that an allowed output is no later command's input
					if _, old := before[path]; !old {
						must(0, os.Remove(path))
					}
				}
			}
		}
	}
}

func TestEveryFlagThatWritesIsTried(t *testing.T) {
	var visit func(cmd *cobra.Command)
	visit = func(cmd *cobra.Command) {
		_, name, _ := strings.Cut(cmd.CommandPath(), " ")
		for _, flag := range []string{"out", "record"} {
			tried := slices.ContainsFunc(writers, func(w struct{ line, reads string }) bool {
				return strings.HasPrefix(w.line, name+" ") && strings.HasSuffix(w.line, "--"+flag)
			})
			// A download reads no file, and replaces none: see package fetch.
			if cmd.Flags().Lookup(flag) != nil && !tried && name != "traces fetch" {
				t.Errorf("%s --%s is not among the writers", name, flag)
			}
		}
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(rootCommand())
}

func TestAnOutputReplacesOnlyItsOwnKind(t *testing.T) {
	makeInputs(t)
	const eval = "eval --policy gcc --traces fixed:1Mbps --set eval.duration=1s "
	own := []string{
		eval + "--out results", eval + "--record r.parquet", "sweep --config in/report.html --traces fixed:1Mbps --out study",
		"logs ingest in/log.arrow --out d.arrow", "aggregate in/run in/run --overwrite --out a.safetensors",
		"traces convert fixed:1Mbps --force --out t.csv", "traces convert fixed:1Mbps --force --out t.mahi", "traces convert fixed:1Mbps --force --out t.json",
		"export in/run --out p.c", "export in/run --out p.go", "export in/run --out p.onnx", "export general-tree --out p.dot", "export general-tree --out p.json",
	}
	for _, line := range slices.Concat(own, own) {
		run(t, 0, strings.Fields(line)...)
	}
	write(t, "in/data/log.csv", "time_s,receive_kbps\n1,500\n")
	write(t, "mine.c", "int main;\n")
	write(t, "mine.onnx.json", "{}\n")
	before := snapshot(".")
	for line, want := range map[string]string{
		eval + "--out in/data":                                                  "is not a table of results",
		eval + "--out in/run":                                                   "holds a training run",
		eval + "--out study":                                                    "is not eval's summary",
		eval + "--record results/calls.parquet":                                 "is not a dataset",
		eval + "--record r/calls.parquet --out r":                               "would both write",
		eval + "--record r.arrow --out r.arrow":                                 "would both write",
		"sweep --config example-rules --out results":                            "is not a study's summary",
		"logs ingest in/log.arrow --out results/calls.parquet":                  "is not a dataset",
		"logs ingest in/data --out in/data/calls.parquet":                       "would be lost",
		"export in/run --out mine.c":                                            "is not an exported policy",
		"export in/run --out mine.onnx":                                         "is not an export's description",
		"traces convert fixed:1Mbps --force --out results/calls.csv":            "is not a trace",
		"aggregate general general --overwrite --out in/run/policy.safetensors": "belongs to the training run",
		"aggregate general general --out in/run/policy.json":                    "belongs to the training run",
		"export general --out in/run/checkpoints/p.onnx":                        "belongs to the training run",
	} {
		_, stderr := run(t, badInput, strings.Fields(line)...)
		wantText(t, line, stderr, want)
		if !maps.Equal(before, snapshot(".")) {
			t.Fatalf("%s changed a file", line)
		}
	}
}

func TestOverwritingARunKeepsTheUsersFilesInItsFolders(t *testing.T) {
	dir := t.TempDir()
	run(t, 0, trainArgs(dir)...)
	mine := map[string]string{write(t, filepath.Join(dir, "checkpoints", "best.safetensors"), "mine"): "mine"}
	run(t, 0, trainArgs(dir, "--overwrite", "--seed", "2")...)
	wantUnchanged(t, mine, "--overwrite")
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestAFailedWriteToStandardOutputExitsOne(t *testing.T) {
	for _, line := range []string{
		"--version", "--help", "config", "traces fetch", "traces inspect fixed:1Mbps", "completion bash",
		"eval --policy gcc --traces fixed:1Mbps", "eval --policy gcc --traces fixed:1Mbps --json",
	} {
		var stderr bytes.Buffer
		if status := Run(t.Context(), strings.Fields(line), fullDisk{}, &stderr); status != failed {
			t.Errorf("%s: exit %d", line, status)
		}
		wantText(t, line, stderr.String(), "standard output")
	}
}

func TestAClosedPipeDoesNotCostARunItsReport(t *testing.T) {
	dir := t.TempDir()
	cmd := process(trainArgs(dir))
	reader, writer, err := os.Pipe()
	must(0, errors.Join(err, reader.Close()))
	cmd.Stdout, cmd.Stderr = writer, writer
	_ = cmd.Run() // its status is checked below
	must(0, writer.Close())
	if _, err := os.Stat(filepath.Join(dir, "report.html")); err != nil || cmd.ProcessState.ExitCode() != failed {
		t.Errorf("%v; the report: %v", cmd.ProcessState, err)
	}
}

// Left alone, this call would take hours.
func TestASignalEndsALongCallAndLeavesNoFile(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("this test needs signals")
	}
	dir := t.TempDir()
	cmd := process(strings.Fields("eval --policy fixed:1Gbps --traces fixed:1Gbps --set video.max_bitrate=1Gbps --set policy.step=10s " +
		"--set eval.duration=168h --record " + filepath.Join(dir, "calls.parquet")))
	stderr := bufio.NewReader(must(cmd.StderrPipe()))
	must(0, cmd.Start())
	for len(must(os.ReadDir(dir))) == 0 {
		time.Sleep(time.Millisecond)
	}
	must(0, cmd.Process.Signal(syscall.SIGTERM))
	said, _ := stderr.ReadString(0)
	_ = cmd.Wait() // its status is checked below
	if left := must(os.ReadDir(dir)); cmd.ProcessState.ExitCode() != interrupted || len(left) > 0 {
		t.Errorf("%v, leaving %v: %s", cmd.ProcessState, left, said)
	}
}
