package cli

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

func inspected(t *testing.T, args ...string) ([]traceRow, string) {
	t.Helper()
	out, notes := run(t, 0, append([]string{"traces", "inspect", "--json"}, args...)...)
	return decode[struct{ Traces []traceRow }](t, out).Traces, notes
}

func refused(t *testing.T, want string, args ...string) {
	t.Helper()
	if _, errs := run(t, badInput, append([]string{"traces"}, args...)...); !strings.Contains(errs, want) {
		t.Errorf("%v: got %s, want %s", args, errs, want)
	}
}

func TestKeysSayHowToReadATable(t *testing.T) {
	dir := t.TempDir()
	table := write(t, filepath.Join(dir, "a.csv"), "n,When,Down\n1,0,1000\n2,20,3000\n")
	write(t, filepath.Join(dir, "b.txt"), "0 5\n1 5\n")
	args := []string{dir}
	for _, setting := range []string{"time_column=when", "rate_column=3", "rate_unit=kbps", "time_unit=ms"} {
		key, _, _ := strings.Cut(setting, "=")
		refused(t, "traces."+key, append([]string{"inspect"}, args...)...)
		args = append(args, "--set", "traces."+setting)
	}
	if rows, _ := inspected(t, args...); rows[0].Mean != 2 || rows[0].Duration != 0.04 || rows[0].Units != "ms, kbit/s" || rows[1].Mean != 5 {
		t.Errorf("got %+v", rows)
	}
	refused(t, `did you mean "Down"?`, "inspect", table, "--set", "traces.rate_column=dwn")
	refused(t, "traces.rate_unit", "inspect", table, "--set", "traces.rate_unit=MBps")
	if rows, notes := inspected(t, dir, "--skip-broken"); len(rows) != 1 || !strings.Contains(notes, "skipped "+table) {
		t.Errorf("got %+v, %s", rows, notes)
	}
	refused(t, "no file is left", "inspect", table, "--set", "traces.skip_broken=true")
}

func TestInspectSaysWhatItAssumesAndWhatIsOdd(t *testing.T) {
	rows, notes := inspected(t, "steps:1Mbps:12s,0bps:6s,2Mbps:6s", "steps:1Mbps:20s,1Gbps:1s", "fixed:1Mbps",
		write(t, filepath.Join(t.TempDir(), "a"), "time,mbps\n0,1\n1000,3\n"))
	if rows[0].Sparkline != "▄▄▄▄▄▄▄▄▄▄▄▄······██████" || !strings.Contains(strings.Join(rows[0].Warnings, ""), "outage of 6.0 s") ||
		!strings.Contains(strings.Join(rows[1].Warnings, ""), "up to 1000 Mbit/s near 20 s") || len(rows[2].Warnings) > 0 ||
		rows[3].Duration != 2 || !strings.Contains(notes, "traces.time_unit") {
		t.Errorf("got %+v, %s", rows, notes)
	}
}

func TestConvertCutsAndScalesAndLosesNothing(t *testing.T) {
	dir := t.TempDir()
	source := write(t, filepath.Join(dir, "in.csv"), "0,9\n1,12\n2,24\n3,9\n")
	for name, format := range map[string]string{"a.csv": "csv", "a.json": "opennetlab", "a.mahi": "mahimahi"} {
		args := []string{"convert", source, "--from", "1s", "--duration", "2s", "--scale", "0.5", "--out", filepath.Join(dir, "new", name)}
		run(t, 0, append([]string{"traces"}, args...)...)
		if rows, _ := inspected(t, args[len(args)-1]); rows[0].Format != format || rows[0].Mean != 9 || rows[0].Duration != 2 || rows[0].Max != 12 {
			t.Errorf("got %+v", rows)
		}
		refused(t, "--force", args...)
	}
	refused(t, "being read", "convert", source, "--out", source, "--force")
	refused(t, "ends at 4s", "convert", source, "--from", "4s", "--out", filepath.Join(dir, "b.csv"))

	out := filepath.Join(dir, "all")
	run(t, 0, "traces", "convert", filepath.Join(dir, "new"), source, "--out", out)
	if rows, _ := inspected(t, filepath.Join(out, "new")); len(rows) != 3 { // all three are named "a"
		t.Errorf("got %+v", rows)
	}
}

func TestGenerateDependsOnTheSeedAlone(t *testing.T) {
	second := func(seed string) string {
		dir := t.TempDir()
		run(t, 0, "traces", "generate", "synthetic:genet", "--count", "3", "--seed", seed, "--out", dir)
		if rows, _ := inspected(t, dir); len(rows) != 3 || rows[0].Mean == rows[1].Mean || rows[2].Duration != 30 {
			t.Errorf("got %+v", rows)
		}
		return string(must(os.ReadFile(filepath.Join(dir, "genet-"+seed+"-0001.csv"))))
	}
	if a := second("5"); a != second("5") || a == second("6") {
		t.Error("the seed does not decide the set")
	}
}

func TestFetchFromALocalMirror(t *testing.T) {
	files := http.FileServer(http.Dir(testenv.Data(t, "traces", "test", "opennetlab")))
	server := httptest.NewServer(http.StripPrefix("/OpenNetLab/gym/8a21e6bb45e9f993741ae3089e9cc9b7c9c90c55/alphartc_gym/tests/data", files))
	defer server.Close()
	dir := t.TempDir()
	out, _ := run(t, 0, "traces", "fetch", "opennetlab", "--mirror", server.URL, "--out", dir)
	if rows, _ := inspected(t, dir); len(rows) != 8 || !strings.Contains(out, "Credit:  OpenNetLab\nLicence: none stated") {
		t.Errorf("got %d traces and %s", len(rows), out)
	}
	run(t, failed, "traces", "fetch", "mahimahi", "--mirror", server.URL, "--out", dir)
	refused(t, `did you mean "mahimahi"?`, "fetch", "mahimai", "--mirror", server.URL)
}
