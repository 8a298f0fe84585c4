package ingest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/rtcgym/rtcgym/datasets/ingest/internal/scan"
	"github.com/rtcgym/rtcgym/internal/table"
)

// jsonRows is a table of objects, one after another or in a list. The keys of nested objects are
// joined with dots.
type jsonRows struct {
	file    *file
	s       *scan.Scanner
	names   table.Reader
	columns []mapping
	byName  map[string][]int // indices of columns, by name in lower case
	seen    map[string]bool  // every key so far, in lower case
	late    []string         // those that the header lacks
	path    []byte
	texts   []string // the last text of each column, which saves making it again
}

func readJSONRows(f *file, t *text) error {
	j := &jsonRows{file: f, s: new(scan.Scanner)}
	seen := map[string]bool{}
	j.seen = seen
	j.s.Reset(t.head)
	for j.s.NextRecord() {
		j.leaves(func(name []byte) {
			if j.s.Skip(); j.s.Err() == nil && !seen[string(bytes.ToLower(name))] {
				seen[string(bytes.ToLower(name))], j.names.Header = true, append(j.names.Header, string(name))
			}
		})
	}
	if j.names.Width = len(j.names.Header); j.s.Err() != nil && !errors.Is(j.s.Err(), errCutOff) && !f.job.SkipBroken {
		return f.at(t.skipped+j.s.Line(), j.s.Err())
	}
	j.s = scan.New(t)
	err := readRows(f, f.path, j)
	if j.late != nil {
		f.warnf("these keys are not read, for the first %d kB have none of them: %s; put them in the first record, if only as null", headSize>>10, table.List(j.late))
	}
	return err
}

// leaves calls visit at each value of an object that is not itself an object.
func (j *jsonRows) leaves(visit func(name []byte)) {
	const longest = 1 << 10 // of any name that a person would give a column
	n := len(j.path)
	for key := range j.s.Object {
		if j.path = append(j.path[:n], key...); len(j.path) > longest {
			j.s.Skip()
		} else if j.s.Peek() == '{' {
			j.path = append(j.path, '.')
			j.leaves(visit)
		} else {
			visit(j.path)
		}
	}
	j.path = j.path[:n]
}

func (j *jsonRows) noteKey(name []byte) {
	const most = 1000
	if len(j.late) < most && !j.seen[string(name)] && !j.seen[string(bytes.ToLower(name))] {
		j.seen[string(name)] = true
		j.late = append(j.late, string(name))
	}
}

func (j *jsonRows) header() *table.Reader { return &j.names }

func (j *jsonRows) place() string { return fmt.Sprintf("%s:%d", j.file.path, j.s.Line()) }

func (j *jsonRows) choose(columns []mapping) error {
	j.columns, j.byName, j.texts = columns, map[string][]int{}, make([]string, len(columns))
	for i, m := range columns {
		name := string(scan.Lower([]byte(m.column)))
		j.byName[name] = append(j.byName[name], i)
	}
	return nil
}

func (j *jsonRows) next(cells []cell) error {
	if !j.s.NextRecord() {
		return cmp.Or(j.s.Err(), io.EOF)
	}
	for i := range cells {
		cells[i] = cell{number: absent}
	}
	j.leaves(func(name []byte) {
		found := j.byName[string(scan.Lower(name))]
		if found == nil {
			j.noteKey(name)
			j.s.Skip()
			return
		}
		quoted := j.s.Peek() == '"'
		text := j.s.Text()
		for _, i := range found {
			v, ok := scan.Number(text)
			if !quoted && ok && (j.columns[i].dimension != words || !present(v)) {
				cells[i].number = v
				continue
			}
			if j.texts[i] != string(text) {
				j.texts[i] = string(text)
			}
			cells[i].text = j.texts[i]
		}
	})
	return j.s.Err()
}
