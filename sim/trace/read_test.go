package trace

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/testenv"
)

// handWorked holds files with their steps, as pairs of end in ms and Mbit/s.
var handWorked = []struct {
	format string
	texts  []string // all mean the same
	steps  [][2]float64
	rtt    []Step[time.Duration]
	loss   []Step[float64]
	queue  int
}{
	{format: "mahimahi", steps: [][2]float64{{1, 24}, {3, 0}, {4, 24}, {5, 12}}, texts: []string{
		"0\n1\n4\n4\n5\n", "# a link\ntime_ms\n0\n\n 1 \n4,\n\"4\" # twice\n5.0",
	}},
	{format: "mahimahi", steps: [][2]float64{{1, 12}}, texts: []string{"1\n"}},
	{format: "mahimahi", steps: [][2]float64{{2, 0}, {3, 12}}, texts: []string{"3\n"}},
	{format: "two-column", steps: [][2]float64{{500, 1.5}, {2000, 0}, {3500, 3}}, texts: []string{
		"0 1.5\n0.5 0\n2 3\n", "10.2\t1.5\n10.7\t0\n12.2\t3", "1700000000.1 1.5\n1700000000.6 0\n1700000002.1 3\n",
		"Drive 3 of 2024\n\ntime_s,rate_mbps\n0,1.5\n0.5, 0\n,\n2,3,\n", "[s];[Mbit/s]\n0;1,5\n0,5;0\n2;3\n",
		"\"0\",\"1,5\"\n\"0,5\",\"0\"\n\"2\",\"3\"\n", "// note\n0 9\n0 15e-1 # the later one wins\n0,5 0\n2 3\n",
		"0;1,500\n0,500;0\n2,000;3\n",
	}},
	{format: "two-column", steps: [][2]float64{{500, 1.5}, {2000, 0}, {3500, 3}}, texts: []string{
		"Rate (kbit/s),Time (ms)\n1500,0\n0,500\n3000,2000\n", "# ms kbps\n# exported\n0 1500\n500 0\n2000 3000\n",
		"time (s) rate (kB/s)\n0 187.5\n0.5 0\n2 375\n", "ts\tBITRATE_BPS\n1700000000000\t1500000\n1700000000500\t0\n1700000002000\t3e6\n",
		"when;Mbps\n31.12.2023 23:59:59,5;1,5\n01.01.2024 00:00:00;0\n01.01.2024 00:00:01,5;3\n",
		"duration_ms,bandwidth_kbps\n500,1500\n1500,0\n1500,3000\n",
	}},
	{format: "table", steps: [][2]float64{{1000, 1}, {2000, 2}}, rtt: []Step[time.Duration]{{0, 9 * ms}}, loss: []Step[float64]{{0, 0}}, texts: []string{
		"Date,Time,note,rtt_ms,loss_rate,Throughput_Mbps\n2024-03-01,10:00:00,\"a, b\",9,0,1\n2024-03-01,10:00:00.5,,9,0,-\n2024-03-01,10:00:01,,9,0,2\n",
	}},
	{format: "ucc", steps: [][2]float64{{2000, 2}, {4000, 0.5}}, texts: []string{
		"Timestamp,NetworkMode,DL_bitrate,UL_bitrate\n2019.12.14_10.16.30,5G,9,1\n2019.12.14_10.16.30,5G,2000,1\n2019.12.14_10.16.32,LTE,500,-\n",
	}},
	{format: "oboe", steps: [][2]float64{{600, 3}, {1600, 1}, {2000, 2}}, texts: []string{"10.0 3000\n500 3000\n610 1000\n1500 1000\n1610 2000\n2010 2000\n"}},
	{format: "byte-log", steps: [][2]float64{{1000, 1}, {3000, 0.5}}, texts: []string{
		"1285675666 5000 59.8 10.7 125000 1000\n1285675668 7000 NOFIX NOFIX 125000 2000\n",
	}},
	{format: "mmsys", steps: [][2]float64{{60, 1}, {1500, 2}}, loss: []Step[float64]{{0, 0}, {60 * ms, 0.02}}, texts: []string{
		"# 整通 1.5 秒\n# 毫秒,带宽bps,丢包千分比\n0,1000000,0\n60,2000000,20\n",
	}},
	{format: "sabre", steps: [][2]float64{{1000, 2}, {1500, 0.5}}, rtt: []Step[time.Duration]{{0, 20 * ms}, {1000 * ms, 80 * ms}}, texts: []string{
		`[{"duration_ms":1000,"bandwidth_kbps":2000,"latency_ms":20},{"duration_ms":500,"bandwidth_kbps":500,"latency_ms":80}]`,
		"// note\n[\n" + `{"Duration_ms":"1000","bandwidth_kbps":2e3,"latency_ms":20},{"duration_ms":500,"bandwidth_kbps":500,"latency_ms":80}]`,
	}},
	{
		format: "opennetlab", steps: [][2]float64{{200, 0.3}, {600, 1}},
		rtt: []Step[time.Duration]{{0, 60 * ms}}, loss: []Step[float64]{{0, 0}, {200 * ms, 0.1}, {500 * ms, 0}},
		texts: []string{`{"downlink":{},"uplink":{"trace_pattern":[{"duration":200,"capacity":300},
			{"duration":100,"capacity":1000,"loss":0.1,"rtt":60},{"duration":200,"capacity":1000,"loss":null},{"duration":100,"capacity":1000,"loss":0}]}}`},
	},
	{
		format: "genet", steps: [][2]float64{{500, 1}, {1000, 2}}, rtt: []Step[time.Duration]{{0, 25 * ms}}, loss: []Step[float64]{{0, 0.02}}, queue: 10,
		texts: []string{`{"timestamps":[0,0.5],"bandwidths":[1,2],"delays":[12.5],"loss":0.02,"queue":10,"T_s":0}`},
	},
	{
		format: "genet", steps: [][2]float64{{2000, 1}}, rtt: []Step[time.Duration]{{0, 20 * ms}, {1000 * ms, 60 * ms}},
		texts: []string{`{"timestamps":[5,6],"bandwidths":[1,1],"delays":[10,30]}`},
	},
}

// only returns the trace of a file that has one.
func only(traces []*Trace, err error) (*Trace, error) {
	if err != nil {
		return nil, err
	}
	if len(traces) != 1 {
		return nil, fmt.Errorf("%d traces", len(traces))
	}
	return traces[0], nil
}

func TestReadsHandWorkedFiles(t *testing.T) {
	for _, c := range handWorked {
		for _, text := range c.texts {
			tr, err := only(parse("f", []byte(text), choices{}))
			if err != nil {
				t.Errorf("%q: %v", text, err)
				continue
			}
			var steps [][2]float64
			for _, s := range tr.Segments() {
				steps = append(steps, [2]float64{float64(s.End) / 1e6, s.Rate.Mbps()})
			}
			got := []any{tr.Format, steps, tr.RTT, tr.Loss, tr.Queue}
			if want := []any{c.format, c.steps, c.rtt, c.loss, c.queue}; !reflect.DeepEqual(got, want) {
				t.Errorf("%q:\n got %v\nwant %v", text, got, want)
			}
		}
	}
}

var broken = [][2]string{
	{"", "f: the file is empty"},
	{"hello\n", `f:1: there is no row of numbers`},
	{"0\n0\n", "f: the trace lasts less than 1ms"},
	{"0 3\n", "f: the trace lasts less than 1ms"},
	{"1\n8210\n97\n", "f:3: time goes back from 8210 ms to 97 ms"},
	{"1\n2\nx\n", `f:3: "x" is not a timestamp`},
	{"1.5\n2.5\n", `f:1: "1.5" is not a timestamp`},
	{"1\n-2\n", `f:2: "-2" is not a timestamp`},
	{"1\n2 3\n4\n5\n", `f:2: "2 3" is not a timestamp`},
	{"1700000000000\n", "f:1: the trace runs past the limit of 24 hours"},
	{strings.Repeat("1\n", 9000), "f:8334: the rate at 1 ms is past the limit"},
	{"80000000\n", "f: the mean capacity is 0.15 bit/s"},
	{"0 0\n1 0\n", "f: the capacity is zero throughout"},
	{"0 1\n\n1 NaN\n", "f:3: the rate is missing or not a number"},
	{"0 1\n1 -1\n", "f:2: the rate is negative"},
	{"0 1\n1 Inf\n", `f:2: "Inf" is not a number`},
	{"0 x\n1 1\n2 1\n", `f:1: "x" is not a number`},
	{"0 1\n1 x\n", `f:2: "x" is not a number`},
	{"time_s,mbps\nn/a,1\n1,1\n2,1\n", `f:2: "n/a" is not a number`},
	{"ms\nn/a\n1\n", `f:2: "n/a" is not a timestamp`},
	{"0,1\n#DIV/0!,1\n2,1\n", `f:2: "#DIV/0!" is not a number`},
	{"rate,time\n1,0\n2,1\n", `f:1: the unit of the rates in "rate" is ambiguous; set traces.rate_unit`},
	{"0x 1\n1 1\n2 1\n", `f:1: "0x" is not a number`},
	{"0 1\n2 1\n1 1\n", `f:3: time goes back by 1s, to "1"`},
	{"0 1\n1\n", `f:1: "0 1" is not a timestamp`},
	{"0 1\n1 1\n2 1\n3\n", `f:4: the row "3" has 1 columns`},
	{"0 1\n1 1\n2 1\n3", `f:4: the file is cut off`},
	{"0 1\n90000 1\n", "f:2: the trace runs past the limit"},
	{"# c\n0 1 2\n", "f:1: nothing says which of the 3 columns"},
	{"0 1\n1 " + strings.Repeat("1", 70_000), "f:2: the line is longer"},
	{"0 3\n1000 2\n2000 1\n", "looks like milliseconds"},
	{"0 3000\n1 2500\n", "looks like kbit/s"},
	{"t_s,MBps\n0,3\n1,2\n", "set traces.rate_unit"},
	{"when,speed\n0,3\n1,2\n", "set traces.rate_unit"},
	{"1700000000000 300\n1700000001000 200\n", "set traces.rate_unit"},
	{"# kbps or Mbps\n# Mbps\n0 3\n1 2\n", "set traces.rate_unit"},
	{"time,mbps\n0,3\n20,2\n40,1\n", "set traces.time_unit"},
	{"time,mbps\n0,3\n300,2\n600,1\n", "set traces.time_unit"},
	{"time,mbps\n45000.5,3\n45000.500012,2\n", "set traces.time_unit"},
	{"t_s,up_mbps,down_mbps\n0,1,2\n1,1,2\n", `may be "up_mbps" or "down_mbps"; set traces.rate_column`},
	{"n,rtt_ms,mbps\n0,1,2\n1,1,2\n", "set traces.time_column"},
	{"date,mbps\n3/4/2024 10:16,1\n3/4/2024 10:16,2\n", "f:3: \"3/4/2024 10:16\" has no seconds"},
	{"mbps\n1\n2\n", "does not name milliseconds"},
	{"0\t1,234\n1\t950\n", `f:1: the comma in "1,234"`},
	{"[]", "f: the trace lasts less"},
	{"[\n1]", "f:2: a JSON number does not belong here"},
	{"{\n\"a\":\n[1,", "f:3: the JSON is broken"},
	{`{"a":1}`, "f: this JSON is not a trace"},
	{"[{\"duration_ms\":1,\"bandwidth_kbps\":1},\n{\"duration_ms\":1}]", "f:2: [1].bandwidth_kbps: the rate is missing"},
	{`{"uplink":{}}`, "f:1: uplink.trace_pattern: the list is missing"},
	{"{\"uplink\":{\"trace_pattern\":[\n{\"duration\":1,\"capacity\":1,\n\"loss\":5}]}}", "f:3: uplink.trace_pattern[0].loss: the loss is 5"},
	{`{"timestamps":[0,1],"bandwidths":[1]}`, "f:1: bandwidths: there are 1 rates for 2 timestamps"},
	{"{\"timestamps\":[0,\n2,\n1],\"bandwidths\":[1,1,1]}", "f:3: timestamps[2]: time goes back"},
	{"{\"timestamps\":[0,1],\"bandwidths\":[1,\nNaN]}", "f:2: the JSON is broken"},
	{`{"timestamps":[0,1],"bandwidths":[1,1],"queue":0}`, "f:1: queue: the queue is 0"},
}

func TestBrokenFilesNameThePlaceAndACure(t *testing.T) {
	for _, c := range broken {
		_, err := parse("f", []byte(c[0]), choices{})
		if !input.IsBad(err) || !strings.Contains(err.Error(), c[1]) || !strings.Contains(err.Error(), "; ") {
			t.Errorf("%.60q: got %v, want %s", c[0], err, c[1])
		}
	}
}

// The first five means are the data's published checks; the rest was worked out in Python.
func TestRealTracesHaveTheirKnownMeans(t *testing.T) {
	for _, c := range []struct {
		file, format               string
		mean, seconds, outage, std float64
	}{
		{"train/mahimahi/Verizon-LTE-short.down", "mahimahi", 5.028, 140, 0, 0},
		{"train/mahimahi/ATT-LTE-driving.up", "mahimahi", 0.834, 1012.472, 78.318, 0.4055},
		{"test/mahimahi/TMobile-UMTS-driving.down", "mahimahi", 2.020, 928.424, 0, 0},
		{"test/opennetlab/4G_500kbps.json", "opennetlab", 0.498, 106, 0, 0},
		{"test/opennetlab/5G_12mbps.json", "opennetlab", 11.645, 61.049, 0, 0},
		{"train/wifi-office/office-wifi_0.pitree-trace", "two-column", 27.2738, 299.851, 0, 0},
		{"train/norway-fcc/bus.ljansbakken-oslo-report.2010-09-28_1407CEST.log", "two-column", 2.7904, 462.923, 0, 0},
		{"train/ghent-4g/report_bicycle_0001.json", "sabre", 31.5697, 530.841, 0, 0},
		{"formats/pantheon-ethernet/2019-12-11T02-39-AWS-Brazil-2-to-Colombia-5-runs-quic_datalink_run1.json", "genet", 4.6594, 30.5, 0, 0},
	} {
		tr, err := only(readFile(testenv.Data(t, "traces", c.file), choices{}))
		if err != nil {
			t.Fatal(err)
		}
		s := tr.Stats()
		differs := func(got, want float64) bool { return want != 0 && math.Abs(got-want) > 0.0005 }
		if tr.Format != c.format || differs(s.Mean.Mbps(), c.mean) || differs(s.Duration.Seconds(), c.seconds) ||
			differs(s.LongestOutage.Seconds(), c.outage) || differs(s.Std.Mbps(), c.std) {
			t.Errorf("got %s %+v, want %+v", tr.Format, s, c)
		}
	}
}

// The figures are the mean of the files' means and the sum of their lengths, from Python's csv, json and
// datetime modules. Mahimahi is 12,000 bits a line over the last time, and a byte log its bytes over its
// intervals. Elsewhere a rate is weighted by its duration, or by the step to the next row. The last row
// weighs the step before it; in Oboe nothing; in MMSys what is left of the 60 ms steps in the comment.
func TestEveryRealFolderHasItsKnownMeanAlsoWhenGzipped(t *testing.T) {
	for _, c := range []struct {
		folder, format string
		files          int
		mean, seconds  float64
	}{
		{"formats/mmsys", "mmsys", 2, 0.764917, 243.600},
		{"formats/norway-raw", "byte-log", 2, 1.502040, 1667.246},
		{"formats/oboe", "oboe", 2, 2.994379, 353.986},
		{"formats/opennetlab", "opennetlab", 5, 0.737444, 173.740},
		{"formats/pantheon-ethernet", "genet", 10, 48.400874, 305.000},
		{"test/mahimahi", "mahimahi", 5, 9.150888, 2614.252},
		{"test/opennetlab", "opennetlab", 8, 71.228379, 737.229},
		{"test/pantheon-cellular", "genet", 30, 3.523227, 915.500},
		{"test/ucc-5g", "ucc", 5, 31.164693, 3827.000},
		{"test/wifi-restaurant", "two-column", 16, 19.544387, 4635.330},
		{"train/ghent-4g", "sabre", 20, 29.873130, 9267.636},
		{"train/mahimahi", "mahimahi", 8, 3.101719, 4445.322},
		{"train/norway-fcc", "two-column", 127, 1.316980, 150563.881},
		{"train/wifi-office", "two-column", 16, 26.699927, 4689.009},
	} {
		sources, err := Open([]string{testenv.Data(t, "traces", c.folder)}, Options{Warn: func(note string) {
			if c.format != "ucc" { // which has further columns, and repeats seconds
				t.Error(note)
			}
		}})
		if err != nil || len(sources) != c.files {
			t.Fatalf("%s: %d traces, want %d: %v", c.folder, len(sources), c.files, err)
		}
		var mean, seconds float64
		for _, s := range sources {
			if checkSound(t, s.Trace); s.Trace.Format != c.format {
				t.Errorf("%s is %s, want %s", s.Name, s.Trace.Format, c.format)
			}
			mean += s.Trace.Stats().Mean.Mbps() / float64(c.files)
			seconds += s.Trace.Duration().Seconds()
		}
		if math.Abs(mean-c.mean) > 1e-5 || math.Abs(seconds-c.seconds) > 0.002 {
			t.Errorf("%s: %.6f Mbit/s for %.3f s, want %.6f for %.3f", c.folder, mean, seconds, c.mean, c.seconds)
		}
		last := sources[c.files-1]
		if packed, err := only(readFile(gzipped(t, last.Name), choices{})); err != nil || !slices.Equal(packed.Segments(), last.Trace.Segments()) {
			t.Errorf("%s differs when gzipped: %v", last.Name, err)
		}
	}
}

func gzipped(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	var packed bytes.Buffer
	z, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = z.Write(text)
	path = filepath.Join(t.TempDir(), "packed")
	if err := errors.Join(err, z.Close(), os.WriteFile(path, packed.Bytes(), 0o644)); err != nil {
		t.Fatal(err)
	}
	return path
}

func FuzzParse(f *testing.F) {
	for _, c := range handWorked {
		for _, text := range c.texts {
			f.Add([]byte(text))
		}
	}
	for _, c := range broken {
		f.Add([]byte(c[0][:min(len(c[0]), 200)]))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		traces, err := parse("f", text, choices{})
		checkOutcome(t, traces, err)
	})
}

func checkOutcome(t *testing.T, traces []*Trace, err error) {
	for _, tr := range traces {
		checkSound(t, tr)
	}
	if len(traces) == 0 && (!input.IsBad(err) || !strings.HasPrefix(err.Error(), "f:") && !strings.HasPrefix(err.Error(), "f#")) {
		t.Fatalf("not an input error that names the file: %v", err)
	}
}

func BenchmarkReadMahimahi(b *testing.B) {
	path := testenv.Data(b, "traces", "train", "mahimahi", "ATT-LTE-driving.down")
	info, _ := os.Stat(path)
	b.SetBytes(info.Size())
	for b.Loop() {
		if _, err := readFile(path, choices{}); err != nil {
			b.Fatal(err)
		}
	}
}
