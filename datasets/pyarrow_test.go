package datasets_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	. "github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/testenv"
)

func TestPyarrowReadsOursAndWeReadItsOwn(t *testing.T) {
	python := testenv.Python(t, "pyarrow")
	for _, name := range []string{"a.parquet", "a.arrow"} {
		ours, dir := write(t, name, worked()...), t.TempDir()
		cmd := exec.Command(python, "testdata/rewrite.py", ours, dir)
		cmd.Stderr = os.Stderr
		var got struct {
			Version string
			Rows    []json.RawMessage
		}
		if err := json.Unmarshal(must(cmd.Output()), &got); err != nil || got.Version != "2" || len(got.Rows) != 11 {
			t.Fatalf("%s: %v, version %q, %d rows", name, err, got.Version, len(got.Rows))
		}
		for _, want := range []string{ // nulls are left out, and zeros are not
			`{"record": "call", "call": 2, "name": "lossy", "duration_ns": 1000000000, "labels": [["country", "C\u00f4te d'Ivoire"]]}`,
			`{"record": "step", "call": 2, "time_ns": 1000000000, "receive_bps": 0.0, "loss_rate": 0.25, "height": 360}`,
			`{"record": "step", "call": 3, "time_ns": 1000000000, "observations": [1.0, 2.5]}`,
			`{"record": "packet", "call": 0, "seq": 1, "lost": true}`,
		} {
			if !slices.ContainsFunc(got.Rows, func(row json.RawMessage) bool { return string(row) == want }) {
				t.Errorf("%s: pyarrow finds no %s in %s", name, want, got.Rows)
			}
		}

		stats, theirs := must(open(t, ours).Stats(t.Context(), "country")), must(filepath.Glob(filepath.Join(dir, "*.*")))
		if len(theirs) != 10 {
			t.Errorf("pyarrow wrote %v", theirs)
		}
		for _, path := range theirs {
			if !reflect.DeepEqual(read(t, path), worked()) || !reflect.DeepEqual(must(open(t, path).Stats(t.Context(), "country")), stats) {
				t.Errorf("%s reads as other calls", filepath.Base(path))
			}
		}
		if g := must(open(t, filepath.Join(dir, "other/labelled.parquet")).Stats(t.Context(), "tier")).Groups; len(g) != 2 || g[0].Steps != 3 {
			t.Errorf("by an added column: %+v", g)
		}
		_, err := Open(filepath.Join(dir, "other/newer.parquet"))
		wantBad(t, err, "update rtcgym")
		_, err = Open(filepath.Join(dir, "other/joined.parquet"))
		wantBad(t, err, "out of order")
	}
}
