package trace

import (
	"bytes"
	"regexp"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

// nuttcpRow matches "0.0477 MB /   0.10 sec =    4.0000 Mbps".
var nuttcpRow = regexp.MustCompile(`\d[ \t]+MB[ \t]+/[ \t]+([\d.,]+)[ \t]+sec[ \t]+=[ \t]+(\S+)[ \t]+Mbps(.*)`)

// nuttcpIdentifier matches what nuttcp -I puts before each row, to tell tests that run together apart.
var nuttcpIdentifier = regexp.MustCompile(`^([A-Za-z][\w-]*): +[\d.,]+ MB`)

// parseNuttcp reads what nuttcp -i prints. A test ends with a summary, which has the processors' load.
func parseNuttcp(name string, text []byte) ([]*Trace, error) {
	tests := speedTests{file: name, format: "nuttcp"}
	number := 0
	for line := range bytes.Lines(text) {
		number++
		m := nuttcpRow.FindSubmatch(line)
		identifier := ""
		if prefix := nuttcpIdentifier.FindSubmatch(line); prefix != nil {
			identifier = string(prefix[1])
		}
		switch {
		case isComment(line):
		case m != nil && bytes.Contains(m[3], []byte("%TX")):
			delete(tests.open, identifier)
		case bytes.Contains(line, []byte("real seconds")):
			tests.endTest()
		case m != nil:
			if bytes.Contains(m[3], []byte("RTT")) || bytes.Contains(m[3], []byte("%loss")) {
				tests.note(underLoadNote)
			}
			if err := tests.add(identifier, interval{localNumber(m[1]), units.Mbps.Scale(localNumber(m[2]))}); err != nil {
				return nil, input.Errorf("%s:%d: %w", name, number, err)
			}
		case bytes.Contains(line, []byte(" MB /")):
			return nil, damagedRow(name, number, line)
		}
	}
	return tests.traces()
}

func damagedRow(name string, number int, line []byte) error {
	return input.Errorf("%s:%d: the row %s is cut off or damaged; mend or remove it", name, number, table.Quote(string(bytes.TrimSpace(line))))
}
