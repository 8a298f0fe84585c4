package trace

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/internal/filekind"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/internal/textfile"
	"github.com/rtcgym/rtcgym/internal/workbook"
	"github.com/rtcgym/rtcgym/units"
)

// The limits of a trace. They bound memory and run time, and catch most wrong units.
const (
	maxFileSize = 128 << 20
	minDuration = time.Millisecond
	maxDuration = 24 * time.Hour
	minMeanRate = units.Kbps
	maxRate     = 100 * units.Gbps // OpenNetLab's traces hold spikes of 33 Gbit/s
	maxRTT      = time.Minute
	maxQueue    = 10_000_000
)

// readFile returns the traces in a file of any format.
func readFile(path string, c choices) ([]*Trace, error) {
	if filekind.IsWorkbook(path) {
		return readWorkbook(path, c)
	}
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	traces, err := parse(path, text, c)
	return traces, filekind.Explain(path, err, filekind.Trace)
}

// readWorkbook reads each sheet as a table. One that is no trace, such as a page of notes, is named in a note.
func readWorkbook(path string, c choices) ([]*Trace, error) {
	sheets, err := workbook.Read(path)
	if err != nil {
		return nil, err
	}
	all := parts{unfit: input.Errorf("%s: the workbook is empty; %s", path, formatsCure)}
	var notes []string
	for i, sheet := range sheets {
		traces, err := parseRows(partName(path, sheet.Name, len(sheets)), sheet.Text, c)
		if err != nil {
			notes = append(notes, "a sheet is left out: "+err.Error())
		}
		if i == 0 {
			all.unfit = err
		}
		all.traces = append(all.traces, traces...)
	}
	return all.finish(notes)
}

const formatsCure = "give a table of times and rates, Mahimahi's milliseconds, iperf3's output, or Sabre, OpenNetLab or Genet JSON"

// parse reads clean text in whichever format it has.
func parse(name string, text []byte, c choices) ([]*Trace, error) {
	head := text[:min(len(text), 1<<16)]
	first := firstLine(text)
	isIperf := bytes.Contains(head, []byte(" sec")) && iperfRow.Match(head)
	switch {
	case startsJSON(first) && (first[0] == '{' || !isIperf): // iperf's rows start with a bracket too
		return parseJSON(name, text)
	case isIperf:
		return parseIperfText(name, text)
	case bytes.Contains(head, []byte(" sec")) && nuttcpRow.Match(head):
		return parseNuttcp(name, text)
	}
	return parseRows(name, text, c)
}

// firstLine returns the first that is neither blank nor a comment, or nil.
func firstLine(text []byte) []byte {
	for line := range bytes.Lines(text) {
		line = bytes.TrimSpace(line)
		if len(line) > 0 && !isComment(line) {
			return line
		}
	}
	return nil
}

// parseRows reads a table, or Mahimahi's list of times.
func parseRows(name string, text []byte, c choices) ([]*Trace, error) {
	in, err := table.NewReader(name, bytes.NewReader(text))
	hasNumber := func(cell string) bool {
		number, unit := table.CutUnit(cell)
		return table.IsValue(cell) || isRateUnit(unit) && table.IsValue(number)
	}
	switch {
	case err != nil:
		return nil, err
	case in.Width == 0:
		return nil, input.Errorf("%s: the file is empty; %s", name, formatsCure)
	case !slices.ContainsFunc(in.Sample, func(row []string) bool { return slices.ContainsFunc(row, hasNumber) }):
		return nil, in.ErrorAt(in.Line()+1, "there is no row of numbers; %s", formatsCure)
	case in.Width == 1 && (c.step == 0 || looksLikeMahimahi(in)):
		return one(parseMahimahi(name, in, bytes.Count(text, []byte("\n"))))
	}
	return parseTable(name, in, c)
}

func one(t *Trace, err error) ([]*Trace, error) {
	if err != nil {
		return nil, err
	}
	return []*Trace{t}, nil
}

// isComment looks only at the start of a line, which may be a whole JSON file.
func isComment(line []byte) bool { return table.IsComment(string(line[:min(len(line), 64)])) }

// formatUnits holds the units of the formats that fix them.
var formatUnits = map[string]string{
	"mahimahi": "ms, packets", "byte-log": "ms, bytes", "sabre": "ms, kbit/s", "opennetlab": "ms, kbit/s", "genet": "s, Mbit/s",
	"iperf": "s, bit/s", "nuttcp": "s, Mbit/s",
}

// startsJSON tells JSON from a header such as "[s] [Mbit/s]".
func startsJSON(line []byte) bool {
	if len(line) == 0 {
		return false
	}
	rest := bytes.TrimSpace(line[1:])
	return line[0] == '{' || line[0] == '[' && (len(rest) == 0 || bytes.ContainsAny(rest[:1], `{[]"0123456789`))
}

// finish returns the trace that a file built, if a call can run on it.
func finish(b *Builder, name, format string) (*Trace, error) {
	t := b.Trace(name)
	t.Format, t.Units = format, formatUnits[format]
	if err := t.checkLimits(); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Trace) checkLimits() error {
	if len(t.segments) == 0 || t.Duration() < minDuration {
		return input.Errorf("%s: the trace lasts less than %v; give it more time, or use fixed:3Mbps for a constant link", t.Name, minDuration)
	}
	switch mean := t.Mean(0, t.Duration()); {
	case t.Duration() > maxDuration:
		return input.Errorf("%s: the trace runs past the limit of %.0f hours; cut it", t.Name, maxDuration.Hours())
	case slices.ContainsFunc(t.segments, func(s Segment) bool { return !(s.Rate >= 0 && s.Rate <= maxRate) }):
		return input.Errorf("%s: a rate is outside the range from 0 to %v; check the units", t.Name, maxRate)
	case mean == 0:
		return input.Errorf("%s: the capacity is zero throughout; check the rates, or leave the file out", t.Name)
	case mean < minMeanRate:
		return input.Errorf("%s: the mean capacity is %.3g bit/s, below the limit of %v; check the units", t.Name, float64(mean), minMeanRate)
	}
	return nil
}

// quantity is a kind of number in a file, with its unit there and its limit in that unit.
type quantity struct {
	name, unit string
	limit      float64
}

func (q quantity) check(v float64) error {
	switch {
	case v >= 0 && v <= q.limit:
		return nil
	case v < 0:
		return fmt.Errorf("%s is negative (%.10g); give it in %s", q.name, v, q.unit)
	case v > q.limit:
		return fmt.Errorf("%s is %.10g, past the limit of %.0f; give it in %s", q.name, v, q.limit, q.unit)
	}
	return fmt.Errorf("%s is missing or not a number; give it in %s", q.name, q.unit)
}

func errTooLong(unit string) error {
	return fmt.Errorf("the trace runs past the limit of %.0f hours; check that times are in %s, or split the file", maxDuration.Hours(), unit)
}

func errTimeGoesBack(from, to float64, unit string) error {
	return fmt.Errorf("time goes back from %.14g %s to %.14g %[2]s; split the file if it joins two traces", from, unit, to)
}
