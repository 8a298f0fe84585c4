package ingest

import (
	"cmp"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
)

// maxTableCalls bounds the names that are kept for one table, at about 500 MB.
const maxTableCalls = 5_000_000

// bindSplit adds the columns that tell calls apart, besides that of the call: those that the user
// names, or else those whose names say so.
func bindSplit(j *job, header *table.Reader, columns []mapping, unused []string) ([]mapping, []string, error) {
	var found []int
	for _, name := range j.Split {
		if strings.EqualFold(name, "none") {
			return columns, unused, nil
		}
		column, err := header.Column(name)
		if err != nil {
			return nil, nil, input.Errorf("--split %s: %w", name, err)
		}
		found = append(found, column)
	}
	oneCall := slices.ContainsFunc(j.columns, func(m mapping) bool { return m.field == callField && m.column == "" })
	for column := 0; len(j.Split) == 0 && !oneCall && column < header.Width; column++ {
		taken := slices.ContainsFunc(columns, func(m mapping) bool { return m.index == column && m.field != labelField })
		if !taken && header.TellsSessions(column) {
			found = append(found, column)
		}
	}
	for _, column := range found {
		m := mapping{field: splitField, column: fmt.Sprint("column ", column+1), index: column}
		if header.Header != nil {
			m.column = header.Header[column]
		}
		columns = append(columns, m)
		unused = slices.DeleteFunc(unused, func(name string) bool { return name == m.column })
	}
	return columns, unused, nil
}

// tableCalls numbers a table's calls in the order of their first rows.
type tableCalls struct {
	columns []mapping
	call    int   // its column, or -1
	split   []int // the further columns that tell calls apart
	words   []int // those of the labels and the policy, and the split's

	all     []tableCall
	numbers map[callKey]int
	parts   map[string]int // how many calls share each name; nil without a split
	current int
	changed map[string]bool // the columns of words that change within a call
	part    []byte
}

type callKey struct{ name, part string }

type tableCall struct {
	callKey
	words []string // of its first row
}

func newTableCalls(columns []mapping) tableCalls {
	t := tableCalls{columns: columns, call: mapped(columns, callField), numbers: map[callKey]int{}, changed: map[string]bool{}}
	for i, m := range columns {
		if m.field == splitField {
			t.split = append(t.split, i)
			t.parts = map[string]int{}
		}
		if m.field == splitField || m.field == labelField || m.field == policyField {
			t.words = append(t.words, i)
		}
	}
	return t
}

// find returns the number of a row's call.
func (t *tableCalls) find(cells []cell) (int, error) {
	name := ""
	if t.call >= 0 {
		name = cells[t.call].text
		if name == "" {
			return 0, fmt.Errorf("the row has no call in column %q; mend or remove it", t.columns[t.call].column)
		}
	}
	t.part = t.part[:0]
	for _, column := range t.split {
		t.part = append(append(t.part, '/'), cells[column].text...)
	}
	if len(t.all) == 0 || t.all[t.current].callKey != (callKey{name, string(t.part)}) {
		n, known := t.numbers[callKey{name, string(t.part)}]
		if !known {
			return t.add(callKey{strings.Clone(name), string(t.part)}, cells)
		}
		t.current = n
	}
	for i, word := range t.all[t.current].words {
		if text := cells[t.words[i]].text; text != word && text != "" {
			t.changed[t.columns[t.words[i]].column] = true
		}
	}
	return t.current, nil
}

func (t *tableCalls) add(key callKey, cells []cell) (int, error) {
	if len(t.all) == maxTableCalls {
		return 0, fmt.Errorf("the table has more than the limit of %d calls; split it, or check the column of calls", maxTableCalls)
	}
	c := tableCall{callKey: key}
	for _, column := range t.words {
		c.words = append(c.words, strings.Clone(cells[column].text))
	}
	t.current = len(t.all)
	t.all = append(t.all, c)
	t.numbers[key] = t.current
	if t.parts != nil {
		t.parts[key.name]++
	}
	return t.current, nil
}

// name returns a call's own, and what tells it from any others that share that.
func (t *tableCalls) name(call int) string {
	c := &t.all[call]
	if t.parts[c.name] > 1 {
		return strings.TrimPrefix(c.name+c.part, "/")
	}
	return c.name
}

func (t *tableCalls) describe(call int) datasets.Call {
	c := datasets.Call{Name: t.name(call)}
	for i, word := range t.all[call].words {
		m := &t.columns[t.words[i]]
		if m.field == policyField {
			c.Policy = word
		} else if word != "" {
			if c.Labels == nil {
				c.Labels = map[string]string{}
			}
			c.Labels[m.column] = word
		}
	}
	return c
}

func (t *tableCalls) warn(f *file) {
	if note := table.DoubtfulNames(len(t.all), t.name); note != "" {
		f.warnf("%s", note)
	}
	if t.parts != nil && len(t.parts) < len(t.all) {
		var names []string
		for _, column := range t.split {
			names = append(names, t.columns[column].column)
		}
		f.warnf("the rows are also split into calls by %s; --split names other columns, or none", table.List(names))
	}
	for _, column := range t.words {
		if name := t.columns[column].column; t.changed[name] {
			f.warnf("column %q changes within a call, which keeps its first value; --split %[1]q makes a call of each", name)
		}
	}
}

// withPartitions returns the header with a further column for each folder of the path that is named
// KEY=VALUE, as Hive lays a table out, and the values of those columns.
func withPartitions(own *table.Reader, path string) (header *table.Reader, values []string) {
	if own.Header == nil {
		return own, nil
	}
	header = &table.Reader{Header: slices.Clip(own.Header)}
	for folder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(path)), "/") {
		key, value, ok := strings.Cut(folder, "=")
		if ok && key != "" && !slices.Contains(header.Header, unescape(key)) {
			header.Header = append(header.Header, unescape(key))
			values = append(values, unescape(value))
		}
	}
	if values == nil {
		return own, nil
	}
	header.Width = len(header.Header)
	for _, row := range own.Sample {
		header.Sample = append(header.Sample, slices.Concat(row, values))
	}
	return header, values
}

func unescape(name string) string {
	if name == "__HIVE_DEFAULT_PARTITION__" {
		return ""
	}
	plain, _ := url.PathUnescape(name) // a bad escape is only a per cent sign
	return cmp.Or(plain, name)
}
