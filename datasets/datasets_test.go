package datasets_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func write(tb testing.TB, name string, logs ...*Log) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	err := Write(tb.Context(), path, func(w *Writer) (err error) {
		for _, l := range logs {
			err = w.Log(l)
		}
		return err
	})
	if err != nil {
		tb.Fatal(err)
	}
	return path
}

func open(tb testing.TB, paths ...string) *Dataset {
	tb.Helper()
	d := must(Open(paths...))
	tb.Cleanup(d.Close)
	return d
}

func read(t *testing.T, path string) (logs []*Log) {
	t.Helper()
	err := open(t, path).Each(t.Context(), func(l *Log) error {
		logs = append(logs, clone(l))
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return logs
}

func clone(l *Log) *Log {
	return &Log{
		Call: l.Call, Steps: append([]Step(nil), l.Steps...), Packets: append([]Packet(nil), l.Packets...),
		Updates: append([]Update(nil), l.Updates...), Encoded: append([]Frame(nil), l.Encoded...), Shown: append([]Frame(nil), l.Shown...),
		Reordered: append([]Packet(nil), l.Reordered...),
	}
}

func wantBad(t *testing.T, err error, text string) {
	t.Helper()
	if !input.IsBad(err) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want bad input with %q", err, text)
	}
}

// worked are four calls whose summary is worked out by hand in TestStats. Every number is exact as a float32.
func worked() []*Log {
	step := func(seconds int, rate units.Rate, rtt, loss Opt[float64]) Step {
		return Step{Time: time.Duration(seconds) * time.Second, ReceiveRate: Some(rate), RTT: rtt, Loss: loss, Height: Some(int64(360 * seconds))}
	}
	call := func(name, country string, seconds time.Duration) Call {
		return Call{Name: name, Duration: Some(seconds * time.Second), Labels: map[string]string{"country": country}}
	}
	var null Opt[float64]
	return []*Log{
		{
			Call: call("good", "NZ", 2), Steps: []Step{step(1, 1e6, Some(100.0), Some(0.0)), step(2, 3e6, Some(500.0), null)},
			Packets: []Packet{{Seq: Some(int64(0)), Size: Some(int64(1200)), Lost: Some(false)}, {Seq: Some(int64(1)), Lost: Some(true)}},
		},
		{Call: call("slow", "NZ", 1), Steps: []Step{step(1, 2e6, Some(304.0), null)}},
		{Call: call("lossy", "Côte d'Ivoire", 1), Steps: []Step{step(1, 0, null, Some(0.25))}},
		{Call: Call{Name: "silent", Duration: Some(time.Second)}, Steps: []Step{{Time: time.Second, Observations: []float32{1, 2.5}}}},
	}
}

// randomise sets every field of a record, and leaves about half of the optional ones null.
func randomise(v reflect.Value, r *rand.Rand) {
	switch v.Kind() {
	case reflect.Struct:
		if ok := v.FieldByName("OK"); !ok.IsValid() {
			for i := range v.NumField() {
				randomise(v.Field(i), r)
			}
		} else if r.IntN(2) == 0 {
			ok.SetBool(true)
			randomise(v.Field(0), r)
		}
	case reflect.Float64, reflect.Float32:
		v.SetFloat(r.NormFloat64())
	case reflect.Int, reflect.Int64, reflect.Int32, reflect.Int16:
		v.SetInt(int64(r.Uint64()))
	case reflect.Uint8:
		v.SetUint(r.Uint64N(5))
	case reflect.Uint64:
		v.SetUint(r.Uint64())
	case reflect.Bool:
		v.SetBool(r.IntN(2) == 0)
	case reflect.String:
		v.SetString(strings.Repeat("é", r.IntN(3)))
	case reflect.Map:
		v.Set(reflect.ValueOf(map[string]string{"a": "", "b": strings.Repeat("x", r.IntN(3))}))
	case reflect.Slice:
		for range r.IntN(5) {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			randomise(v.Index(v.Len()-1), r)
		}
	}
}

func TestEveryFieldAndNullReadsBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	logs := make([]*Log, 50)
	for i := range logs {
		logs[i] = new(Log)
		randomise(reflect.ValueOf(logs[i]).Elem(), r)
		logs[i].ID, logs[i].Duration = 0, Some(time.Second)
	}
	logs[20].Packets = slices.Repeat([]Packet{{Seq: Some(int64(7))}, {}}, 40_000) // so that a call spans two groups
	for _, name := range []string{"a.parquet", "a.arrow"} {
		if got := read(t, write(t, name, logs...)); !reflect.DeepEqual(got, logs) {
			t.Errorf("%s does not read back", name)
		}
	}
}

func TestNaNIsNull(t *testing.T) {
	nan := math.NaN()
	s := read(t, write(t, "a.parquet", &Log{Steps: []Step{{RTT: Some(nan), Loss: Some(math.Inf(1)), Observations: []float32{float32(nan), 1}}}}))[0].Steps[0]
	if s.RTT.OK || s.Loss.OK || !math.IsNaN(float64(s.Observations[0])) || s.Observations[1] != 1 {
		t.Errorf("got %+v", s)
	}
}

func TestVersion1StillReads(t *testing.T) {
	for _, name := range []string{"testdata/v1.parquet", "testdata/v1.arrow"} {
		if got := read(t, name); !reflect.DeepEqual(got, worked()) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

// shared is the call in testdata/v2.parquet, which has what version 2 added.
func shared() *Log {
	return &Log{
		Call:      Call{Name: "slides", Duration: Some(time.Second), AppLimited: Some(true)},
		Steps:     []Step{{Time: time.Second, IdleUntil: Some(990 * time.Millisecond)}},
		Updates:   []Update{{}, {Time: time.Second, Reordered: 1, MaxRate: units.Mbps, EncoderMax: 600 * units.Kbps}},
		Shown:     []Frame{{Size: 9000, Height: Some(int64(1080)), IdleUntil: Some(400 * time.Millisecond)}},
		Reordered: []Packet{{Seq: Some(int64(3)), Lost: Some(false)}},
	}
}

func TestVersion2StillReads(t *testing.T) {
	if got := read(t, "testdata/v2.parquet"); !reflect.DeepEqual(got, []*Log{shared()}) {
		t.Errorf("got %+v", got[0])
	}
}

func TestAnInterruptedWriteLeavesTheOldFile(t *testing.T) {
	for _, name := range []string{"a.parquet", "a.arrow"} {
		path := write(t, name, worked()...)
		ctx, cancel := context.WithCancel(t.Context())
		err := Write(ctx, path, func(w *Writer) error {
			for i := 0; ; i++ {
				if i == 70_000 { // a group is on disk by now
					cancel()
				}
				if err := w.Step(&Step{}); err != nil {
					return nil //nolint:nilerr // even if the caller drops the error
				}
			}
		})
		cancel()
		if left := must(os.ReadDir(filepath.Dir(path))); !errors.Is(err, context.Canceled) || len(left) != 1 || len(read(t, path)) != 4 {
			t.Errorf("%s: error %v, files %v", name, err, left)
		}
	}
}

func TestOtherFilesAreRefused(t *testing.T) {
	wantBad(t, Write(t.Context(), filepath.Join(t.TempDir(), "a.csv"), nil), ".parquet or .arrow")
	_, err := Open("records.go")
	wantBad(t, err, "logs ingest")
	_, err = Open(t.TempDir())
	wantBad(t, err, "no .parquet")
	for _, name := range []string{"a.parquet", "a.arrow"} {
		path := write(t, name, worked()...)
		if err := os.Truncate(path, 2000); err != nil {
			t.Fatal(err)
		}
		_, err = Open(path)
		wantBad(t, err, "cut off")
	}
}

func TestStats(t *testing.T) {
	d := open(t, write(t, "a.parquet", worked()[:2]...), write(t, "b.arrow", worked()[2:]...))
	type row struct {
		value                               string
		calls, steps, packets, judged, poor int64
	}
	for by, want := range map[string][]row{
		"":        nil,
		"country": {{"Côte d'Ivoire", 1, 1, 0, 1, 1}, {"NZ", 2, 3, 2, 2, 1}, {"null", 1, 1, 0, 0, 0}},
		"policy":  {{"null", 4, 5, 2, 3, 2}},
		"height":  {{"360", 3, 3, 0, 3, 2}, {"720", 1, 1, 0, 1, 1}, {"null", 1, 1, 0, 0, 0}},
	} {
		s := must(d.Stats(t.Context(), by))
		// The first call's mean round trip is 300 ms, which is not above the limit. The last says nothing.
		if s.Counts != (Counts{Calls: 4, Steps: 5, Packets: 2}) || s.Judged != 3 || *s.PoorRatio != 2.0/3 {
			t.Errorf("by %q: %+v", by, s.Summary)
		}
		rtt := Distribution{Count: 3, Mean: 904.0 / 3, Min: 100, P5: 100, P50: 304, P95: 500, P99: 500, Max: 500}
		if _, ok := s.Columns["target_bps"]; ok || s.Columns["rtt_ms"] != rtt || s.Columns["receive_bps"].Mean != 1.5e6 {
			t.Errorf("by %q: %+v", by, s.Columns)
		}
		var got []row
		for _, g := range s.Groups {
			if g.Value == nil {
				g.Value = new("null")
			}
			got = append(got, row{*g.Value, g.Calls, g.Steps, g.Packets, g.Judged, g.Poor})
		}
		if !slices.Equal(got, want) {
			t.Errorf("by %q: got %v, want %v", by, got, want)
		}
	}
	_, err := d.Stats(t.Context(), "contry")
	wantBad(t, err, `"country"`)
}

func TestQuantilesAreWithinTheirBound(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	values, l := make([]float64, 100_000), new(Log)
	for i := range values {
		values[i] = math.Exp(3*r.NormFloat64()) * float64(r.IntN(5)-1)
		l.Steps = append(l.Steps, Step{Reward: Some(values[i])})
	}
	slices.Sort(values)
	d := must(open(t, write(t, "a.parquet", l)).Stats(t.Context(), "")).Columns["reward"]
	for percent, got := range map[int]float64{5: d.P5, 50: d.P50, 95: d.P95, 99: d.P99} {
		if want := values[1000*percent-1]; math.Abs(got-want) > 0.004*math.Abs(want) {
			t.Errorf("p%d is %v, want %v", percent, got, want)
		}
	}
}

func TestTraces(t *testing.T) {
	logs := append(worked(), &Log{Steps: []Step{
		{Time: time.Second}, // before the first rate
		{Time: 2 * time.Second, Capacity: Some(4 * units.Mbps), ReceiveRate: Some(units.Mbps), TrueLoss: Some(0.02)},
		{Time: 4 * time.Second},
		{Time: 5 * time.Second, Capacity: Some(units.Rate(0))},
	}}, &Log{Steps: []Step{{Time: time.Second, SendRate: Some(2 * units.Mbps), Loss: Some(0.25)}}})
	all := must(open(t, write(t, "a.parquet", logs...)).Traces(t.Context()))
	if len(all.Traces) != 4 || !strings.Contains(all.Skipped.Error(), "2 of 6") {
		t.Fatalf("got %+v", all)
	}
	for i, want := range []struct {
		seconds, mbps float64
		notes         int
	}{{2, 2, 1}, {1, 2, 1}, {4, 3, 0}, {1, 1.5, 1}} {
		tr := all.Traces[i]
		if tr.Duration().Seconds() != want.seconds || tr.Mean(0, tr.Duration()).Mbps() != want.mbps || len(tr.Notes) != want.notes {
			t.Errorf("trace %d: %+v, want %+v", i, tr, want)
		}
	}
	if rtt, loss := all.Traces[0].RTT, all.Traces[2].Loss; len(rtt) != 1 || rtt[0].Value != 100*time.Millisecond || len(loss) != 1 || loss[0].Value != 0.02 {
		t.Errorf("round trip %v, loss %v", rtt, loss)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(must(os.ReadFile("testdata/v1.parquet")))
	f.Add(must(os.ReadFile("testdata/v1.arrow")))
	f.Fuzz(func(t *testing.T, data []byte) {
		path := filepath.Join(t.TempDir(), "a")
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		d, err := Open(path)
		if err == nil {
			defer d.Close()
			_, ofStats := d.Stats(t.Context(), "name")
			_, ofTraces := d.Traces(t.Context())
			err = errors.Join(ofStats, ofTraces, d.Each(t.Context(), func(*Log) error { return nil }))
		}
		if err != nil && !input.IsBad(err) {
			t.Fatal(err)
		}
	})
}
