package columnar

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

// pyarrow writes each table as Parquet in several ways, and as IPC, which Arrow's own code reads.
func TestParquetReadsAsTheSameTableDoesFromIPC(t *testing.T) {
	python, dir := testenv.Python(t, "pyarrow"), t.TempDir()
	if said, err := exec.Command(python, "testdata/table.py", dir).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	want := open(t, filepath.Join(dir, "table.arrow"))
	paths, _ := filepath.Glob(filepath.Join(dir, "*.parquet"))
	if len(paths) != 4 {
		t.Fatalf("pyarrow wrote %v", paths)
	}
	for _, path := range paths {
		got := open(t, path)
		for _, f := range want.Schema.Fields() {
			as := f.Type
			switch f.Name[0] {
			case 'n':
				as = arrow.PrimitiveTypes.Float64
			case 's':
				as = arrow.BinaryTypes.String
			case 'm':
				as = arrow.MapOf(arrow.BinaryTypes.String, arrow.BinaryTypes.String)
			}
			if a, b := cells(t, got, f.Name, as), cells(t, want, f.Name, as); a != b {
				t.Errorf("%s, %s:\n got %.300s\nwant %.300s", filepath.Base(path), f.Name, a, b)
			}
		}
	}
}

func open(t *testing.T, path string) *Reader {
	t.Helper()
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	r, err := NewReader(f, Sniff(f))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func cells(t *testing.T, r *Reader, name string, as arrow.DataType) string {
	t.Helper()
	var all []string
	for group := range r.Groups {
		a, err := r.Column(group, name, as)
		if err != nil {
			t.Fatal(err)
		}
		for i := range a.Len() {
			all = append(all, a.ValueStr(i))
		}
	}
	return fmt.Sprint(all)
}
