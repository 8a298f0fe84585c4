package cli

import (
	"encoding/csv"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/parquet/file"
)

// fields adds the path and type of each value in a JSON document, and the value of each version.
func fields(into map[string]bool, path string, value any) {
	switch v := value.(type) {
	case map[string]any:
		for key, member := range v {
			fields(into, path+"."+key, member)
		}
	case []any:
		for _, item := range v {
			fields(into, path+"[]", item)
		}
	case nil:
	default:
		if into[fmt.Sprintf("%s %T", path, v)] = true; strings.HasSuffix(path, ".version") || path == ".rtcgym_export" {
			into[fmt.Sprint(path, " = ", v)] = true
		}
	}
}

// shape returns what a reader of a file may rely on.
func shape(t *testing.T, dir, name string) map[string]bool {
	t.Helper()
	found, text := map[string]bool{}, contents(dir, name)
	switch filepath.Ext(name) {
	case ".csv":
		for _, column := range must(csv.NewReader(strings.NewReader(text)).Read()) {
			found[column] = true
		}
	case ".parquet":
		meta := must(file.NewParquetReader(strings.NewReader(text))).MetaData()
		found["version "+*meta.KeyValueMetadata().FindValue("rtcgym.version")] = true
		for i := range meta.Schema.NumColumns() {
			found[fmt.Sprint(meta.Schema.Column(i).Name(), " ", meta.Schema.Column(i).PhysicalType())] = true
		}
	case ".jsonl":
		text, _, _ = strings.Cut(text, "\n")
		fallthrough
	default:
		fields(found, "", decode[any](t, text))
	}
	return found
}

// Only other programs read these files, so a version may gain fields and must lose none. The stored
// ones were written by the first release. A study's summary holds that of eval.
func TestOutputsKeepEveryFieldOfTheirVersion(t *testing.T) {
	const stored = "testdata/outputs"
	dir, sweep := t.TempDir(), []string{"sweep", "--config", stored + "/study.yaml"}
	run(t, 0, append(sweep, "--out", dir)...)
	list, _ := run(t, 0, append(sweep, "--list")...)
	write(t, filepath.Join(dir, "list.json"), list)
	run(t, 0, "export", "testdata/v1", "--out", filepath.Join(dir, "policy.onnx"))
	for _, name := range []string{"summary.json", "calls.csv", "calls.parquet", "delays.csv", "list.json", "policy.onnx.json", "policy.onnx.vectors.jsonl"} {
		was, now := shape(t, stored, name), shape(t, dir, name)
		if len(was) < 2 {
			t.Errorf("%s has only %v", name, was)
		}
		for field := range was {
			if !now[field] {
				t.Errorf("%s has lost %s", name, field)
			}
		}
	}
}
