package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/deploy/export"
	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/outputs"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/trainer"
)

var exportFormats = []string{"c", "dot", "go", "json", "onnx", "onnx-mmsys"}

type exportFlags struct {
	configFlags
	export.Options
	out string
}

func exportCommand() *cobra.Command {
	var f exportFlags
	cmd := &cobra.Command{
		Use:   "export POLICY --format FORMAT --out FILE",
		Short: "Write a policy as ONNX, C or Go, for another sender",
		Long: "Write a run's policy, or a policy file, with its normalisation, action map and limits inside.\n" +
			"FILE.json describes its inputs, and FILE.vectors.jsonl has test vectors from a simulated call.\n" +
			"The limits are the run's video.min_bitrate and video.max_bitrate, which --set changes.",
		Example: "  rtcgym export runs/quickstart --format onnx --out policy.onnx\n" +
			"  rtcgym export runs/quickstart --out bwe.c --prefix bwe --set video.max_bitrate=2.5Mbps",
		Args: cobra.ArbitraryArgs,
		RunE: f.run,
	}
	f.addSettings(cmd)
	cmd.Flags().StringVar(&f.Format, "format", "", "a `FORMAT`: onnx, onnx-mmsys, c or go; for a tree also json or dot (default: the extension of --out)")
	cmd.Flags().StringVar(&f.out, "out", "", "the `FILE` to write")
	cmd.Flags().StringVar(&f.Prefix, "prefix", "rtcgym", "the `NAME` that starts every symbol in C, and of the package in Go")
	cmd.Flags().BoolVar(&f.WithoutSafeguard, "without-safeguard", false, "export a policy that has a safeguard without it, since no export contains GCC")
	return cmd
}

func (f *exportFlags) run(cmd *cobra.Command, args []string) error {
	if f.Format = cmp.Or(f.Format, strings.TrimPrefix(filepath.Ext(f.out), ".")); len(args) != 1 || f.out == "" || f.Format == "" {
		return input.Errorf("name one policy, a format and a file, as in %s", commandLine("export", "runs/quickstart", "--format", "onnx", "--out", "policy.onnx"))
	}
	p, err := policy.Load(args[0], partsOf(cmd).Features...)
	if err != nil {
		return err
	}
	f.config = cmp.Or(f.config, runFolderOf(args[0]))
	c, err := f.load(cmd, nil)
	if err != nil {
		return err
	}
	paths := []string{f.out, f.out + ".json", f.out + ".vectors.jsonl"}
	err = guard(c.Inputs(), args).Check(
		outputs.Output{Flag: "--out", Path: paths[0], Kind: modelKind},
		outputs.Output{Flag: "--out", Path: paths[1], Kind: descriptionKind},
		outputs.Output{Flag: "--out", Path: paths[2], Kind: vectorsKind})
	if err != nil {
		return err
	}
	f.Scenario = &c.Scenario
	files, err := export.Export(p, f.Options)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(f.out), 0o755); err != nil {
		return input.Errorf("--out: %w; choose another folder", err)
	}
	for i, data := range [][]byte{files.Model, files.Description, files.Vectors} {
		if err := atomicfile.Write(paths[i], data); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%-13s%s\n", []string{"policy", "description", "test vectors"}[i], printable(paths[i]))
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "The target is held from %v to %v.\n", c.Video.MinBitrate, c.Video.MaxBitrate)
	if !p.Spec.Safeguard.IsZero() {
		c.Warn("the safeguard is left out, so the export acts where the policy would have handed the call to GCC")
	}
	return nil
}

// runFolderOf returns the run that a policy belongs to, or "" if it has none.
func runFolderOf(path string) string {
	if name := filepath.Base(path); name == policy.FileName || name == policy.DocumentFile {
		path = filepath.Dir(path)
	}
	config := filepath.Join(path, trainer.ConfigFile)
	if _, err := os.Stat(config); err != nil {
		return ""
	}
	return config
}
