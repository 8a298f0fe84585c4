package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/datasets/ingest"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/outputs"
	"github.com/rtcgym/rtcgym/units"
)

func ingestCommand() *cobra.Command {
	var (
		o         ingest.Options
		out, step string
		labels    []string
		asJSON    bool
	)
	cmd := &cobra.Command{
		Use:   "ingest FILE... --out FILE.parquet",
		Short: "Turn call logs into a dataset",
		Long: `Turn call logs into a dataset. Give files, folders or patterns, gzipped or not.

Formats are told apart by content: MMSys 2024, AlphaRTC, webrtc-internals, rtcstats, mm-link,
Pantheon, and rtcgym's own recordings and datasets. Any other CSV, Excel, JSON Lines, Parquet or Arrow
table is read as one step a row. Columns named like time_s or rtt_ms are found; --map names the others.

Fields for --map:
` + wrapWords(ingest.Fields()),
		Example: "  rtcgym logs ingest dumps/ --out calls.parquet\n" +
			"  rtcgym logs ingest qos.csv --out calls.parquet --map call=session --map time=ts:ms \\\n" +
			"      --map receive=rx:kbps --map loss=plr:percent --map label=country",
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if out == "" {
				return input.Errorf("there is nowhere to write; add --out calls.parquet")
			}
			if o.Step, err = units.ParseDuration(step); err != nil || o.Step == 0 {
				return input.Errorf("--step: %q is no length of a step; write it like 50ms", step)
			}
			if err := checkWorkers(o.Workers); err != nil {
				return err
			}
			o.Labels = map[string]string{}
			for _, label := range labels {
				key, value, ok := strings.Cut(label, "=")
				if o.Labels[key] = value; !ok || key == "" {
					return input.Errorf("--label %s: write KEY=VALUE, such as release=4.2", label)
				}
			}
			// The ingest spares its own inputs, among which an earlier run may have left the output.
			if err := guard().Check(outputs.Output{Flag: "--out", Path: out, Kind: datasetKind}); err != nil {
				return err
			}
			status, err := ingestWithProgress(cmd, out, args, o)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), status)
			}
			var formats []string
			for _, name := range slices.Sorted(maps.Keys(status.Formats)) {
				formats = append(formats, fmt.Sprintf("%s: %d", name, status.Formats[name]))
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s: calls %d, steps %d, packets %d; files %d (%s)\nNext: %s\n", printable(out),
				status.Calls, status.Steps, status.Packets, status.Files, strings.Join(formats, ", "), commandLine("logs", "stats", out))
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&out, "out", "", "the dataset to write: a `FILE` that ends in .parquet or .arrow")
	flags.StringArrayVar(&o.Map, "map", nil, "read a table's column as a field: `FIELD=COLUMN[:UNIT]`")
	flags.StringArrayVar(&o.Split, "split", nil, "a further `COLUMN` that tells a table's calls apart, or none (default: those named like direction or user_id)")
	flags.StringArrayVar(&labels, "label", nil, "give every call the label `KEY=VALUE`")
	flags.StringVar(&step, "step", ingest.DefaultStep.String(), "the `LENGTH` of the steps that are made from packets")
	flags.BoolVar(&o.Sort, "sort", false, "sort a table whose rows fall out of order only far into it")
	flags.BoolVar(&o.SkipBroken, "skip-broken", false, "warn of a fault in a file, keep the records before it, and go on")
	flags.IntVar(&o.Workers, "workers", 0, "files to read at once; the result does not depend on it (default: one a core)")
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func ingestWithProgress(cmd *cobra.Command, out string, sources []string, o ingest.Options) (ingest.Status, error) {
	const parts = 1000
	bar := newProgress(cmd.Context(), cmd.ErrOrStderr(), "ingesting", parts+1) // the last part is closing the file
	defer bar.close()
	o.Warn = warner(cmd)
	if bar.view != nil { // a note goes above the bar
		o.Warn = func(message string) { fmt.Fprintln(bar.view, "note:", printable(message)) }
	}
	o.Progress = func(s ingest.Status) {
		done := float64(s.Bytes) / float64(max(s.TotalBytes, 1))
		bar.set(int(parts*min(done, 1)), fmt.Sprintf("calls %d, steps %d", s.Calls, s.Steps), false)
	}
	return ingest.Run(cmd.Context(), out, sources, o)
}
