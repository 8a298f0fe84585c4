package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

// openpyxl is another implementation of the format.
func TestDatesPercentagesAndHiddenDigitsSurvive(t *testing.T) {
	const script = `
import datetime, sys, openpyxl
book = openpyxl.Workbook()
book.epoch = datetime.datetime(int(sys.argv[2]), *[(12, 30), (1, 1)][sys.argv[2] == "1904"])
sheet = book.active
sheet.title = "Drive"
sheet["B1"] = "A title"
sheet.append([])
sheet.append([None, "when", "clock", "unix_ms", "mbps", "loss"])
sheet.append([None, datetime.datetime(2024, 6, 3, 9, 15, 1, 250000), datetime.time(9, 15, 1), 1709650000123, 1.2345, 0.07])
for column, look in zip("BCDEF", ["m/d/yy h:mm", "h:mm", "0.00E+00", "0.0", "0%"]):
    sheet[column + "4"].number_format = look
book.create_sheet("Empty")
book.save(sys.argv[1])
`
	const want = "A title,,,,\n,,,,\nwhen,clock,unix_ms,mbps,loss\n2024-06-03 09:15:01.250,09:15:01.000,1709650000123,1.2345,7%\n"
	python := testenv.Python(t, "openpyxl")
	for _, epoch := range []string{"1899", "1904"} {
		path := filepath.Join(t.TempDir(), "book")
		if said, err := exec.Command(python, "-c", script, path, epoch).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, said)
		}
		if sheets, err := Read(path); err != nil || len(sheets) != 1 || sheets[0].Name != "Drive" || string(sheets[0].Text) != want {
			t.Errorf("from %s: got %q, %v", epoch, sheets, err)
		}
	}
}

// pack returns a workbook of one sheet with the given rows and cell styles.
func pack(t testing.TB, rows, styles string) io.Reader {
	const main, relationships = "http://schemas.openxmlformats.org/spreadsheetml/2006/main", "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	link := func(kind, target string) string {
		return fmt.Sprintf(`<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="r1" Type="%s/%s" Target="%s"/></Relationships>`, relationships, kind, target)
	}
	parts := map[string]string{
		"_rels/.rels":                link("officeDocument", "xl/workbook.xml"),
		"xl/_rels/workbook.xml.rels": link("worksheet", "worksheets/sheet1.xml"),
		"xl/workbook.xml":            fmt.Sprintf(`<workbook xmlns=%q xmlns:r=%q><sheets><sheet name="S" sheetId="1" r:id="r1"/></sheets></workbook>`, main, relationships),
		"xl/styles.xml":              fmt.Sprintf(`<styleSheet xmlns=%q>%s</styleSheet>`, main, styles),
		"xl/worksheets/sheet1.xml":   fmt.Sprintf(`<worksheet xmlns=%q><sheetData>%s</sheetData></worksheet>`, main, rows),
	}
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name})
		if err != nil {
			t.Fatal(err)
		}
		_, _ = io.WriteString(w, parts[name]) // a buffer cannot fail
	}
	_ = archive.Close()
	return &packed
}

func TestALastRowOfSumsIsLabelled(t *testing.T) {
	sheets, err := read(pack(t, `<row r="1"><c r="A1"><v>1</v></c><c r="B1"><v>5</v></c></row><row r="2"><c r="B2"><f>SUBTOTAL(109,[x])</f><v>5</v></c></row>`, ""))
	if err != nil || string(sheets[0].Text) != "1,5\nTotal,5\n" {
		t.Errorf("got %q, %v", sheets, err)
	}
}

func TestASparseSheetPastTheLimitIsRefused(t *testing.T) {
	_, err := read(pack(t, `<row r="1"><c r="A1"><v>1</v></c></row><row r="9000"><c r="XFD9000"><v>2</v></c></row>`, ""))
	if !errors.Is(err, errTooManyCells) {
		t.Errorf("got %v", err)
	}
}

// The archive's checksums would stop nearly every change to its bytes, so the fuzzer changes what is inside.
func FuzzRead(f *testing.F) {
	f.Add(`<row r="1"><c r="A1" t="inlineStr"><is><t>t_s</t></is></c></row><row r="3"><c r="A3" s="1"><v>45000.5</v></c><c r="C3" t="s"><v>0</v></c></row>`,
		`<numFmts><numFmt numFmtId="164" formatCode="h:mm"/></numFmts><cellXfs><xf/><xf numFmtId="164"/></cellXfs>`)
	f.Fuzz(func(t *testing.T, rows, styles string) {
		sheets, _ := read(pack(t, rows, styles))
		for _, s := range sheets {
			if !bytes.HasSuffix(s.Text, []byte("\n")) {
				t.Fatalf("the sheet's text is %q", s.Text)
			}
		}
	})
}
