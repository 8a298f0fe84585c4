package evaluate

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/columnar"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// fileVersion is the format of the files that hold tables and summaries.
const fileVersion = 1

// line is one run's play of one call.
type line struct {
	table *Table
	run   *Run
	call  int
}

// video returns the call's, unless the run has its own.
func (l line) video() string {
	for _, s := range l.run.Settings {
		if own, ok := strings.CutPrefix(s, "video.profile="); ok {
			return own
		}
	}
	return l.table.Calls[l.call].Video
}

// column is a column of the table of calls. One of its functions is set.
type column struct {
	name   string
	text   func(line) string
	whole  func(line) uint64
	number func(line) (value float64, present bool)
}

func columns(tables []*Table) []column {
	list := []column{
		{name: "comparison", text: func(l line) string { return l.table.Name }},
		{name: "policy", text: func(l line) string { return l.run.Policy }},
		{name: "replicate", whole: func(l line) uint64 { return uint64(l.run.Replicate) }},
		{name: "settings", text: func(l line) string { return strings.Join(l.run.Settings, " ") }},
		{name: "call", whole: func(l line) uint64 { return uint64(l.run.number(l.call)) }},
		{name: "trace", text: func(l line) string { return l.table.Calls[l.call].Trace }},
		{name: "group", text: func(l line) string { return l.table.Calls[l.call].Group }},
		{name: "video", text: line.video},
		{name: "seed", whole: func(l line) uint64 { return l.table.Calls[l.call].Seed }},
	}
	for m := range metrics.Count {
		list = append(list, column{name: m.String(), number: func(l line) (float64, bool) { return l.run.Results[l.call].Values[m], true }})
	}
	seen := map[string]bool{}
	for l := range lines(tables) {
		for _, f := range l.run.Results[l.call].Flows {
			if !seen[f.Name] {
				seen[f.Name], list = true, append(list, flowColumn(f.Name))
			}
		}
	}
	return list
}

func flowColumn(flow string) column {
	return column{name: "flow_" + strings.ReplaceAll(flow, " ", "_") + "_mbps", number: func(l line) (float64, bool) {
		flows := l.run.Results[l.call].Flows
		if i := slices.IndexFunc(flows, func(f metrics.Flow) bool { return f.Name == flow }); i >= 0 {
			return flows[i].Rate.Mbps(), true
		}
		return 0, false
	}}
}

func lines(tables []*Table) func(yield func(line) bool) {
	return func(yield func(line) bool) {
		for _, t := range tables {
			for i := range t.Runs {
				for call := range t.Calls {
					if !yield(line{t, &t.Runs[i], call}) {
						return
					}
				}
			}
		}
	}
}

// Files returns the names of the files that hold the calls, as CSV and as Parquet, and the frame delays.
func Files() []string { return []string{"calls.csv", "calls.parquet", "delays.csv"} }

// WriteFiles writes the [Files] to a folder.
func WriteFiles(ctx context.Context, dir string, tables ...*Table) error {
	names := Files()
	writers := []func(io.Writer, ...*Table) error{WriteCSV, writeParquet, writeDelays}
	return parallel.For(0, len(names), func(_, i int) error {
		return atomicfile.Stream(filepath.Join(dir, names[i]), func(w io.Writer) error {
			return errors.Join(writers[i](w, tables...), ctx.Err())
		})
	})
}

// WriteCSV writes a row for each run and call. Text that a spreadsheet would take for a formula
// gets an apostrophe before it.
func WriteCSV(w io.Writer, tables ...*Table) error {
	list, out := columns(tables), csv.NewWriter(w)
	row := make([]string, len(list))
	for i, c := range list {
		row[i] = c.name
	}
	_ = out.Write(row) // Error reports any that fails
	for l := range lines(tables) {
		for i, c := range list {
			switch row[i] = ""; {
			case c.text != nil:
				row[i] = inert(c.text(l))
			case c.whole != nil:
				row[i] = strconv.FormatUint(c.whole(l), 10)
			default:
				if value, present := c.number(l); present {
					row[i] = decimal(value)
				}
			}
		}
		_ = out.Write(row)
	}
	out.Flush()
	return out.Error()
}

func decimal(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func asUTF8(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

// inert keeps a spreadsheet from running text as a formula. One that splits cells at semicolons or
// tabs would also run what follows those.
func inert(text string) string {
	var out strings.Builder
	starts := true
	for _, r := range asUTF8(text) {
		if starts && strings.ContainsRune("=+-@＝＋－＠", r) || out.Len() == 0 && (r == '\t' || r == '\r') {
			out.WriteByte('\'')
		}
		starts = strings.ContainsRune(";\t\r\n", r) || starts && (r == ' ' || r == '"')
		out.WriteRune(r)
	}
	return out.String()
}

// Records returns the rows of [WriteCSV] as an Arrow batch, with names as they are. The caller releases it.
func Records(tables ...*Table) arrow.RecordBatch {
	list := columns(tables)
	fields := make([]arrow.Field, len(list))
	for i, c := range list {
		switch fields[i].Name = c.name; {
		case c.text != nil:
			fields[i].Type = arrow.BinaryTypes.String
		case c.whole != nil:
			fields[i].Type = arrow.PrimitiveTypes.Uint64
		default:
			fields[i].Type, fields[i].Nullable = arrow.PrimitiveTypes.Float64, true
		}
	}
	metadata := arrow.NewMetadata([]string{"rtcgym.format", "rtcgym.version"}, []string{"calls", fmt.Sprint(fileVersion)})
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema(fields, &metadata))
	defer builder.Release()
	for l := range lines(tables) {
		for i, c := range list {
			switch b := builder.Field(i).(type) {
			case *array.StringBuilder:
				b.Append(asUTF8(c.text(l)))
			case *array.Uint64Builder:
				b.Append(c.whole(l))
			case *array.Float64Builder:
				if value, present := c.number(l); present {
					b.Append(value)
				} else {
					b.AppendNull()
				}
			}
		}
	}
	return builder.NewRecordBatch()
}

// writeParquet writes the tables' [Records].
func writeParquet(w io.Writer, tables ...*Table) error {
	batch := Records(tables...)
	defer batch.Release()
	out, err := columnar.NewWriter(w, columnar.Parquet, batch.Schema())
	if err != nil {
		return err
	}
	return errors.Join(out.Write(batch.Columns()), out.Close())
}

// writeDelays writes, as CSV, each policy's distribution of frame delay over all its frames.
func writeDelays(w io.Writer, tables ...*Table) error {
	out := csv.NewWriter(w)
	_ = out.Write([]string{"comparison", "policy", "frame_delay_ms", "share_below"}) // Error reports any that fails
	for _, t := range tables {
		for _, runs := range t.Policies() {
			ms, share := Pooled(runs).CDF()
			for i := range ms {
				_ = out.Write([]string{inert(t.Name), inert(runs[0].Policy), decimal(ms[i]), decimal(share[i])})
			}
		}
	}
	out.Flush()
	return out.Error()
}
