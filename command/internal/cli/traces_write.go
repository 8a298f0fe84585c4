package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/outputs"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

const (
	maxGenerated = 10_000 // they are all held in memory
	maxCut       = 24 * time.Hour
	maxStretches = 5_000_000 // of a cut; more would not fit in a file that can be read back
)

// writeFlags say how traces are changed and where they go.
type writeFlags struct {
	traceFlags
	out, format    string
	from, duration string
	scale          float64
	force          bool
}

func (f *writeFlags) add(cmd *cobra.Command, out string) {
	f.traceFlags.add(cmd)
	cmd.Flags().StringVar(&f.out, "out", "", out)
	cmd.Flags().StringVar(&f.format, "format", "", "csv, mahimahi or opennetlab (default: by the extension of --out, or csv for a folder)")
	cmd.Flags().StringVar(&f.from, "from", "0s", "leave out what comes before this `TIME`")
	cmd.Flags().StringVar(&f.duration, "duration", "", "keep this much `TIME`; a shorter trace repeats (default: the rest)")
	cmd.Flags().Float64Var(&f.scale, "scale", 1, "multiply capacity by this factor")
	cmd.Flags().BoolVar(&f.force, "force", false, "replace traces that exist")
}

func convertCommand() *cobra.Command {
	var f writeFlags
	cmd := &cobra.Command{
		Use:   "convert SRC... --out PATH",
		Short: "Write traces in another format, perhaps cut and scaled",
		Example: "  rtcgym traces convert drive.csv --out drive.mahi\n" +
			"  rtcgym traces convert my-traces/ --format opennetlab --from 10s --duration 1min --scale 0.5 --out halved/",
		RunE: func(cmd *cobra.Command, args []string) error {
			c, sources, err := f.open(cmd, args)
			if err != nil {
				return err
			}
			var traces []*trace.Trace
			for _, s := range sources {
				if s.Generator != nil {
					return input.Errorf("%s is a generator; write its traces with: %s", s.Name, commandLine("traces", "generate", s.Name, "--out", f.out))
				}
				traces = append(traces, s.Trace)
			}
			// One file makes one file. A folder makes a folder, however few traces it holds.
			info, err := os.Stat(f.out)
			toFolder := err == nil && info.IsDir() || strings.HasSuffix(filepath.ToSlash(f.out), "/")
			if info, err := os.Stat(strings.Join(args, "")); err == nil && info.IsDir() && filepath.Ext(f.out) == "" {
				toFolder = true
			}
			return f.write(cmd, c.Inputs(), traces, toFolder || len(traces) > 1)
		},
	}
	f.add(cmd, "the file to write, or a folder for several traces")
	return cmd
}

func generateCommand() *cobra.Command {
	var (
		f     writeFlags
		count int
	)
	cmd := &cobra.Command{
		Use:     "generate [synthetic:NAME]... --out DIR",
		Short:   "Write a set of synthetic traces",
		Example: "  rtcgym traces generate synthetic:genet --count 200 --seed 7 --format mahimahi --out genet/",
		RunE: func(cmd *cobra.Command, args []string) error {
			if count < 1 || count > maxGenerated {
				return input.Errorf("--count: %d is out of range; give from 1 to %d", count, maxGenerated)
			}
			if len(args) == 0 && f.config == "" {
				args = []string{"synthetic:mixed"}
			}
			c, sources, err := f.open(cmd, args)
			if err != nil {
				return err
			}
			var traces []*trace.Trace
			for _, s := range sources {
				if s.Generator == nil {
					return input.Errorf("%s is not a generator; name synthetic:mixed or synthetic:genet, or use 'traces convert'", s.Name)
				}
				for i := range count {
					t := s.Generator.Generate(seeds.Derive(c.Seed, seeds.Of("generate"), uint64(i)))
					t.Name = fmt.Sprintf("%s-%d-%04d", strings.TrimPrefix(s.Name, "synthetic:"), c.Seed, i)
					traces = append(traces, t)
				}
			}
			return f.write(cmd, c.Inputs(), traces, true)
		},
	}
	f.add(cmd, "the folder to write")
	cmd.Flags().IntVar(&count, "count", 100, "traces from each generator")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "the seed of the set")
	return cmd
}

// write checks every trace and every path before it writes the first file.
func (f *writeFlags) write(cmd *cobra.Command, inputs []string, traces []*trace.Trace, toFolder bool) error {
	output, err := f.output(toFolder)
	if err != nil {
		return err
	}
	paths := []string{f.out}
	if toFolder {
		paths = tracePaths(f.out, traces, output.Extension)
	}
	if err := f.checkFree(paths, inputs); err != nil {
		return err
	}
	for i := range paths {
		if traces[i], err = f.change(traces[i]); err != nil {
			return err
		}
		if err := output.Check(traces[i]); err != nil {
			return err
		}
	}
	for i, path := range paths {
		if err := cmd.Context().Err(); err != nil {
			return err
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return input.Errorf("--out: %w; choose another path", err)
		}
		if err := atomicfile.Stream(path, func(w io.Writer) error { return output.Write(w, traces[i]) }); err != nil {
			return err
		}
	}
	if !output.KeepsPath && slices.ContainsFunc(traces, func(t *trace.Trace) bool { return len(t.RTT)+len(t.Loss) > 0 }) {
		warner(cmd)(output.Name + " files hold no round trip or loss; set network.rtt and network.loss when you use them")
	}
	if slices.ContainsFunc(traces, func(t *trace.Trace) bool { return t.Queue > 0 }) {
		warner(cmd)(output.Name + " files hold no queue size; set network.queue when you use them")
	}
	what := "1 trace"
	if len(traces) > 1 {
		what = fmt.Sprint(len(traces), " traces")
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s to %s as %s.\n", what, printable(f.out), output.Name)
	return nil
}

func (f *writeFlags) output(toFolder bool) (trace.Output, error) {
	if f.out == "" {
		return trace.Output{}, input.Errorf("there is nowhere to write; give a path with --out")
	}
	extension := strings.ToLower(filepath.Ext(f.out))
	for _, o := range trace.Outputs() {
		switch {
		case o.Extension == extension && toFolder:
			return o, input.Errorf("--out: %s names one file, but there is a set of traces to write; name a folder", f.out)
		case o.Extension == extension && f.format == "":
			return o, nil
		}
	}
	switch {
	case extension == ".gz" && !toFolder:
		return trace.Output{}, input.Errorf("--out: traces are written as plain text; leave out .gz, and compress the file afterwards")
	case f.format != "":
		return trace.OutputNamed(f.format)
	case toFolder:
		return trace.OutputNamed("csv")
	}
	return trace.Output{}, input.Errorf("--out: %s does not show the format; end it in .csv, .json, .mahi or /, or give --format", f.out)
}

func (f *writeFlags) checkFree(paths, inputs []string) error {
	files := make([]outputs.Output, len(paths))
	for i, path := range paths {
		files[i] = outputs.Output{Flag: "--out", Path: path, Kind: traceKind}
	}
	if err := guard(inputs).Check(files...); err != nil {
		return err
	}
	for _, path := range paths {
		if _, err := os.Stat(path); err == nil && !f.force {
			return input.Errorf("%s: the file exists; choose another --out, or replace it with --force", path)
		}
	}
	return nil
}

// change cuts and scales a trace.
func (f *writeFlags) change(t *trace.Trace) (*trace.Trace, error) {
	from, err := units.ParseDuration(f.from)
	if err != nil {
		return nil, input.Errorf("--from: %w", err)
	}
	length := t.Duration() - from
	if f.duration != "" {
		if length, err = units.ParseDuration(f.duration); err != nil {
			return nil, input.Errorf("--duration: %w", err)
		}
	}
	switch {
	case from >= t.Duration():
		return nil, input.Errorf("--from: %s ends at %v, before %v; give an earlier time", t.Name, t.Duration(), from)
	case length < time.Millisecond || length > maxCut:
		return nil, input.Errorf("--duration: %v is out of range; give from 1ms to 24h", length)
	case int64(length/t.Duration())*int64(len(t.Segments())+len(t.RTT)+len(t.Loss)) > maxStretches:
		return nil, input.Errorf("--duration: %s would change more than %d times in %v; give less, since a trace repeats by itself", t.Name, maxStretches, length)
	case !(f.scale > 0 && f.scale <= 1e6):
		return nil, input.Errorf("--scale: %g is out of range; give a factor above 0, up to a million", f.scale)
	}
	return t.Cut(from, from+length).Scale(f.scale), nil
}

var (
	unsafeInName   = regexp.MustCompile(`[^\pL\pN._+-]+|^\.+`)
	traceExtension = regexp.MustCompile(`(?i)(\.(csv|tsv|txt|json|log|mahi))?(\.gz)?$`)
)

// tracePaths gives each trace a file of its own. Several groups get a folder each, so that they stay groups.
func tracePaths(dir string, traces []*trace.Trace, extension string) (paths []string) {
	safe := func(name string) string {
		name = unsafeInName.ReplaceAllString(name, "_")
		return strings.ToValidUTF8(name[:min(len(name), 200)], "") // file systems allow 255 bytes
	}
	grouped := slices.ContainsFunc(traces, func(t *trace.Trace) bool { return t.Group != traces[0].Group })
	taken := map[string]bool{}
	for _, t := range traces {
		stem := safe(traceExtension.ReplaceAllString(filepath.Base(t.Name), ""))
		if stem == "" {
			stem = "trace"
		}
		if grouped {
			stem = filepath.Join(safe(t.Group), stem)
		}
		name := stem
		for n := 2; taken[strings.ToLower(name)]; n++ {
			name = fmt.Sprint(stem, "-", n)
		}
		taken[strings.ToLower(name)] = true
		paths = append(paths, filepath.Join(dir, name+extension))
	}
	return paths
}
