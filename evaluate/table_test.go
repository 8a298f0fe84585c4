package evaluate

import (
	"bytes"
	"encoding/csv"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"

	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// delayTable has a run for each list of delays, on traces that share nothing.
func delayTable(names []string, delays ...[]float64) *Table {
	t := &Table{Baseline: names[0], Metrics: []metrics.Metric{metrics.DelayP95}}
	for call := range delays[0] {
		t.Calls = append(t.Calls, Call{Link: uint64(call)})
	}
	for i, name := range names {
		r := Run{Policy: name}
		for _, d := range delays[i] {
			r.Results = append(r.Results, Result{Values: metrics.Values{metrics.DelayP95: d}})
		}
		t.Runs = append(t.Runs, r)
	}
	return t
}

func TestVerdictsArePairedAndFollowTheMetricsDirection(t *testing.T) {
	base := []float64{100, 200, 400, 800}
	table := delayTable([]string{"base", "base", "faster", "slower", "erratic"},
		base, base, []float64{90, 189, 390, 789}, []float64{110, 211, 410, 811}, []float64{150, 150, 440, 750})
	var verdicts []Verdict
	var details []Detail
	for _, r := range table.Summarise(0).Results {
		if d := r.Headline["frame_delay_p95_ms"]; r.Group == All && d.Versus != nil {
			verdicts, details = append(verdicts, d.Versus.Verdict), append(details, d)
		}
	}
	if !slices.Equal(verdicts, []Verdict{WithinNoise, Better, Worse, WithinNoise}) {
		t.Fatal(verdicts)
	}
	if d := details; !d[1].Best || d[0].Tied || !d[3].Tied || d[1].Versus.Improvement.Value != 1 || d[1].Versus.Difference.Mean != -10.5 {
		t.Errorf("%+v", d)
	}
}

func TestStepsToTargetMatchAHandWorkedCase(t *testing.T) {
	table := delayTable([]string{"a", "a", "a"}, []float64{1}, []float64{1}, []float64{1})
	for i, rewards := range [][2]float64{{4, 8}, {10, 9}, {1, 1}} {
		table.Runs[i].Replicate, table.Runs[i].Curve = i+1, []Point{{0, 0}, {100, rewards[0]}, {200, rewards[1]}}
	}
	// The mean curve is 0, 5, 6, so the target is 5.4. The first seed meets it at 135, the second at 54.
	l := table.Summarise(0).Results[0].Learning
	if math.Abs(l.Target-5.4) > 1e-9 || l.Reached != 2 || math.Abs(l.StepsToTarget.Mean-94.5) > 1e-9 {
		t.Errorf("%+v", l)
	}
}

func TestTheTailFitFindsParetosExponentAndRejectsAnotherShape(t *testing.T) {
	var pareto, uniform Delays
	rng := seeds.New(1)
	for range 200_000 {
		pareto.Add(time.Duration(40e6 * math.Pow(1-rng.Float64(), -1/1.7)))
		uniform.Add(time.Duration(400e6 * rng.Float64()))
	}
	if fit := pareto.Tail(0.1); math.Abs(fit.Exponent-1.7) > 0.04 || fit.Distance > 0.01 || math.Abs(fit.From-155) > 5 { // 40 * 10^(1/1.7)
		t.Errorf("%+v", fit)
	}
	if fit := uniform.Tail(0.1); fit.Distance < 0.1 || new(Delays).Tail(0.1) != nil {
		t.Errorf("%+v", fit)
	}
}

func TestAReplayRepeatsItsCallAndTheDelaysCountEveryFrame(t *testing.T) {
	table, err := suite(2).Table(t.Context(), steady())
	if err != nil {
		t.Fatal(err)
	}
	var delays Delays
	for call, want := range table.Runs[0].Results {
		e, ctrl := table.Runs[0].Replay(call)
		c := &sim.Call{OnShow: func(f *metrics.Frame) { delays.Add(f.Delay()) }}
		c.Start(&e.Scenario, e.Trace, e.Seed, ctrl)
		c.RunUntil(e.Length)
		if want.Values[metrics.Reward] = 0; c.Metrics() != want.Values {
			t.Errorf("call %d differs", call)
		}
	}
	if delays.Frames() == 0 || delays != *table.Runs[0].Delays || !reflect.DeepEqual(table.Calls, suite(1).Describe()) {
		t.Error("the delays or the calls differ")
	}
}

func TestNamesStayTextInCSVAndWholeInParquet(t *testing.T) {
	for name, want := range map[string]string{
		"=1+1": "'=1+1", "+x": "'+x", "-x": "'-x", "@SUM(A1)": "'@SUM(A1)", " =x": " '=x", "\t=x": "'\t'=x", "a;=1": "a;'=1",
		"<b>\"a\",\nb</b>": "<b>\"a\",\nb</b>", "lte-1=a": "lte-1=a",
	} {
		table := delayTable([]string{name}, []float64{-0.1})
		table.Name, table.Calls[0].Trace, table.Calls[0].Group, table.Calls[0].Video = name, name, name, name
		var text, binary bytes.Buffer
		if WriteCSV(&text, table) != nil || writeParquet(&binary, table) != nil {
			t.Fatal("cannot write")
		}
		rows, err := csv.NewReader(&text).ReadAll()
		if err != nil || len(rows) != 2 {
			t.Fatal(rows, err)
		}
		read, err := file.NewParquetReader(bytes.NewReader(binary.Bytes()))
		if err != nil {
			t.Fatal(err)
		}
		for _, key := range []string{"comparison", "policy", "trace", "group", "video"} {
			i := slices.Index(rows[0], key)
			if got := firstText(t, read, i); rows[1][i] != want || got != name {
				t.Errorf("%s %q is %q in CSV and %q in Parquet", key, name, rows[1][i], got)
			}
		}
		if got := rows[1][slices.Index(rows[0], "frame_delay_p95_ms")]; got != "-0.1" {
			t.Errorf("a number became %q", got)
		}
	}
}

func firstText(t *testing.T, table *file.Reader, column int) string {
	t.Helper()
	reader, err := table.RowGroup(0).Column(column)
	if err != nil {
		t.Fatal(err)
	}
	values := make([]parquet.ByteArray, 1)
	if _, _, err := reader.(*file.ByteArrayColumnChunkReader).ReadBatch(1, values, nil, nil); err != nil {
		t.Fatal(err)
	}
	return string(values[0])
}
