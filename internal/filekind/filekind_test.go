package filekind

import (
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

func TestThePublicDataIsNeverTakenForAnotherRole(t *testing.T) {
	root, logs := testenv.Data(t), 0
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(path, ".md") {
			return err
		}
		kind := Of(Head(path))
		switch folder, _, _ := strings.Cut(filepath.ToSlash(path[len(root)+1:]), "/"); {
		case folder == "traces" && kind != nil && kind.Role != Trace, folder == "logs" && (kind == nil || kind.Role != Log):
			t.Errorf("%s: %+v", path, kind)
		case folder == "logs":
			logs++
		}
		return nil
	})
	if err != nil || logs < 5 {
		t.Errorf("%d logs: %v", logs, err)
	}
}

// A text that a reader would accept must never be refused as a binary kind.
func FuzzOf(f *testing.F) {
	for _, seed := range []string{"0 1\n", "\n\x06\x08\x01\x10\x01", "\x82\x01\x02\x08", "PK\x03\x04xl/workbook.xml", `{"qlog_version": 1}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, head []byte) {
		_ = Of(head)
		if kind := OfBinary(head); kind != nil && strings.Trim(string(head), "0123456789., \t\n") == "" {
			t.Fatalf("a table of numbers is %s", kind.Name)
		}
	})
}
