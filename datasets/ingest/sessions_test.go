package ingest

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/testenv"
)

// outline spells calls as "name labels: kbit/s of each step".
func outline(l *datasets.Log) string {
	text := fmt.Sprint(l.Name, " ", l.Labels, ":")
	for _, s := range l.Steps {
		text += fmt.Sprint(" ", s.ReceiveRate.V.Kbps())
	}
	return text
}

func TestRowsAreSplitIntoCallsAndTheSplitIsNamed(t *testing.T) {
	const twoWays = "call,direction,time_s,receive_kbps\na,up,1,1\na,down,1,10\na,up,2,2\na,down,2,20\nb,up,1,3\n"
	for _, c := range []struct {
		text          string
		split         []string
		want, warning string
	}{
		{twoWays, nil, "a/up map[direction:up]: 1 2; a/down map[direction:down]: 10 20; b map[direction:up]: 3", `split into calls by "direction"`},
		{twoWays, []string{"none"}, "a map[]: 1 10 2 20; b map[]: 3", "2 of 5 rows repeat"},
		{"isp,time_s,receive_kbps\nx,1,1\ny,1,2\n", []string{"isp"}, "x map[isp:x]: 1; y map[isp:y]: 2", `"isp"`},
		{"time_s,receive_kbps\n1,1\n2,2\n3,3\n4,4\n3600,5\n3601,6\n", nil, "log map[]: 1 2 3 4; log map[]: 5 6", "gaps: 1"},
		{"call,time_s,receive_kbps\nlobby,1,1\nLobby.,2,2\n", nil, "lobby map[]: 1; Lobby. map[]: 2", "spelt differently"},
		{"time_s,receive\n1,1.5 Mbps\n2,\n3,40kbps\n", nil, "log map[]: 1500 0 40", ""},
		{"call,time_s,receive_kbps\na,1,1\n#a,2,9\na,3,2\n", nil, "a map[]: 1 2", "commented out"},
		{"label,time_s,receive_kbps\nx,1,1\ny,2,2\n", nil, "log map[label:x]: 1 2", `"label" changes within a call`},
		{`{"call":"a","time_s":1,"receive_kbps":1} {"call":"Total","time_s":1,"receive_kbps":1}`, nil, "a map[]: 1", "total row"},
		{`{"time_s":1,"receive_kbps":1}` + strings.Repeat("\n", headSize) + `{"time_s":2,"receive_kbps":2,"Late":1}`, nil, "log map[]: 1 2", `"late"`},
		{"\"call\" \"time_s\" \"receive_kbps\"\n\"1\" \"a\" 1 5\n\"2\" \"a\" 2 6\n#x\n", nil, "a map[]: 5 6", ""},
	} {
		logs, f := parse(Options{Split: c.split}, c.text)
		var got []string
		for i := range logs {
			got = append(got, outline(&logs[i]))
		}
		if strings.Join(got, "; ") != c.want || f.err != nil || !strings.Contains(strings.Join(f.warnings, "\n"), c.warning) {
			t.Errorf("%.80q: got %q, %v, %q", c.text, got, f.err, f.warnings)
		}
	}
	if _, f := parse(Options{}, "time_ms,receive_kbps\n1.70965E+12,1\n1.70965E+12,2\n"); f.err == nil || !strings.Contains(f.err.Error(), "lost their digits") {
		t.Errorf("rounded times: %v", f.err)
	}
}

// Each row has a rate of its own, and must come back as one step of its session's stretch.
func TestEveryRowOfARandomLogIsOneStepOfItsCall(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		columns := rapid.Permutation([]string{"call", "user_id", "time_s", "receive_kbps", "extra"}).Draw(t, "columns")
		var lines, want []string
		for _, session := range rapid.SliceOfNDistinct(rapid.IntRange(0, 5), 1, 6, rapid.ID).Draw(t, "sessions") {
			second := 0
			for range rapid.IntRange(1, 3).Draw(t, "stretches") {
				steps := ":"
				for range rapid.IntRange(5, 9).Draw(t, "rows") {
					second++
					cells := map[string]any{"call": []string{"#a", "%b", "c"}[session/2], "user_id": session % 2, "time_s": second, "receive_kbps": len(lines) + 1, "extra": "x"}
					var line []string
					for _, name := range columns {
						line = append(line, fmt.Sprint(cells[name]))
					}
					lines = append(lines, strings.Join(line, ","))
					steps += fmt.Sprint(" ", len(lines))
				}
				want = append(want, steps)
				second += rapid.IntRange(30, 100_000).Draw(t, "gap")
			}
		}
		logs, f := parse(Options{}, strings.Join(slices.Concat([]string{strings.Join(columns, ",")}, rapid.Permutation(lines).Draw(t, "lines"), []string{""}), "\n"))
		var got []string
		for i := range logs {
			text := outline(&logs[i])
			got = append(got, text[strings.LastIndex(text, ":"):])
		}
		if f.err != nil || f.unused != `"extra"` || !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			t.Fatalf("got %q, want %q; %v; unused: %s", got, want, f.err, f.unused)
		}
	})
}

// The second flow's packet overtakes nothing. In the first, 200 is reordered and 300 is lost.
const tunnelLog = "# init timestamp: 1700000000000.000\n0.100 + 200 1\n0.200 + 300 1\n0.300 + 400 1\n0.400 + 500 2\n" +
	"5.400 - 500 5.000 2\n20.301 - 400 20.000 1\n30.100 - 200 30.000 1\n40.000 + 600 1\n"

func TestATunnelTellsReorderingFromLossAndKnowsNoCapacity(t *testing.T) {
	log := calls(t, tunnelLog)[0]
	var got []string
	for _, p := range log.Packets {
		got = append(got, fmt.Sprint(p.Size.V, p.Arrived.OK, p.Lost))
	}
	want := []string{"200 true {false true}", "300 false {true true}", "400 true {false true}", "500 true {false true}", "600 false {false false}"}
	if s := log.Steps[0]; !slices.Equal(got, want) || s.Capacity.OK || s.Loss.V != 0.25 || s.Delay.V != 55./3 {
		t.Errorf("got %q and %s", got, show(s))
	}
}

func TestWhatPandasPolarsAndDuckDBWriteReadsTheSame(t *testing.T) {
	python := testenv.Python(t, "pandas", "polars", "duckdb", "openpyxl")
	tables, rewritten, ours := t.TempDir(), t.TempDir(), filepath.Join(t.TempDir(), "ours.parquet")
	const first, second = "00000000-0000-0000-0000-000000000001", "00000000-0000-0000-0000-000000000002"
	log := fmt.Sprintf("call,time_s,receive_kbps,site\n%s,1,100,a/b\n%[1]s,2,200,a/b\n%s,1,300,c d\n%[2]s,2,400,c d\n", first, second)
	options := Options{Map: []string{"label=site"}}
	must(Run(t.Context(), ours, []string{save(t, filepath.Join(t.TempDir(), "log"), log)}, options))
	if said, err := exec.Command(python, "testdata/frames.py", tables, ours, rewritten).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	paths := slices.Concat(must(filepath.Glob(tables+"/*")), must(filepath.Glob(rewritten+"/*")))
	if len(paths) != 21 {
		t.Errorf("they wrote %v", paths)
	}
	for _, path := range paths {
		out := filepath.Join(t.TempDir(), "out.parquet")
		if _, err := Run(t.Context(), out, []string{path}, options); err != nil {
			t.Error(err)
			continue
		}
		var got []string
		d := must(datasets.Open(out))
		must(0, d.Each(t.Context(), func(l *datasets.Log) error {
			got = append(got, fmt.Sprint(outline(l), " in ", l.Length()))
			return nil
		}))
		d.Close()
		if want := []string{first + " map[site:a/b]: 100 200 in 2s", second + " map[site:c d]: 300 400 in 2s"}; !slices.Equal(got, want) {
			t.Errorf("%s: got %q", path, got)
		}
	}
}
