package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/rtcgym/rtcgym/internal/columnar"
	"github.com/rtcgym/rtcgym/internal/input"
)

// file is one file of a dataset, with an index of where each call's rows lie.
type file struct {
	path   string
	raw    *os.File
	reader *columnar.Reader
	parts  [kinds][]part
	rows   [kinds]int64
	calls  []int64 // rising
}

// part is the rows of one kind in one group. This package writes one kind to a group, but other
// tools mix them when they rewrite a file.
type part struct {
	group, rows int
	first, last int64 // calls
	mixed       bool
}

func (f *file) damaged(err error) error {
	return input.Errorf("%s: the file is cut off, damaged or past a limit (%w); copy or write it again", f.path, err)
}

func (f *file) disordered() error {
	return input.Errorf("%s: the rows are out of order, or a call's number is used twice; sort by call and keep the order within each, or give joined files apart", f.path)
}

func (f *file) index() error {
	for group := range f.reader.Groups {
		parts, err := f.describe(group)
		if err != nil {
			return f.damaged(err)
		}
		for k, p := range parts {
			if p.rows == 0 {
				continue
			}
			if n := len(f.parts[k]); n > 0 && p.first < f.parts[k][n-1].last {
				return f.disordered()
			}
			f.parts[k], f.rows[k] = append(f.parts[k], p), f.rows[k]+int64(p.rows)
		}
	}
	for _, p := range f.parts[callKind] {
		rows, err := f.load(callKind, p)
		if err != nil {
			return err
		}
		f.calls = append(f.calls, rows.calls...)
	}
	if len(slices.Compact(f.calls)) < len(f.calls) {
		return f.disordered()
	}
	return nil
}

// describe finds what a group holds, from the footer alone where it can.
func (f *file) describe(group int) (parts [kinds]part, err error) {
	n, err := f.reader.Rows(group)
	if err != nil || n == 0 {
		return parts, err
	}
	least, greatest, named := columnar.Range[string](f.reader, group, recordColumn)
	first, last, numbered := columnar.Range[int64](f.reader, group, callColumn)
	if k := slices.Index(kindNames[:], least); named && numbered && least == greatest && k >= 0 {
		parts[k] = part{group: group, rows: n, first: first, last: last}
		return parts, nil
	}
	names, err := f.required(group, columns[0])
	if err != nil {
		return parts, err
	}
	calls, err := f.required(group, columns[1])
	if err != nil {
		return parts, err
	}
	for i, call := range calls.(*array.Int64).Int64Values() {
		name := names.(*array.String).Value(i)
		k := slices.Index(kindNames[:], name)
		if k < 0 {
			return parts, fmt.Errorf("a row's record is %.40q, not %s", name, input.Or(kindNames[:]))
		}
		p := &parts[k]
		if p.rows == 0 {
			p.group, p.first = group, call
		}
		p.rows, p.last, p.mixed = p.rows+1, call, p.rows+1 < n
	}
	return parts, nil
}

func (f *file) required(group int, column arrow.Field) (arrow.Array, error) {
	a, err := f.reader.Column(group, column.Name, column.Type)
	if err == nil && (a == nil || a.NullN() > 0) {
		err = fmt.Errorf("column %q has nulls", column.Name)
	}
	return a, err
}

// rows are a part whose columns can be read.
type rows struct {
	file  *file
	group int
	calls []int64
	pick  []int // where the part's rows lie in the group, or nil if they are all of it
}

func (f *file) load(k kind, p part) (*rows, error) {
	calls, err := f.required(p.group, columns[1])
	if err != nil {
		return nil, f.damaged(err)
	}
	r := &rows{file: f, group: p.group, calls: calls.(*array.Int64).Int64Values()}
	if p.mixed {
		names, err := f.required(p.group, columns[0])
		if err != nil {
			return nil, f.damaged(err)
		}
		var own []int64
		for i, call := range r.calls {
			if names.(*array.String).Value(i) == kindNames[k] {
				r.pick, own = append(r.pick, i), append(own, call)
			}
		}
		r.calls = own
	}
	if len(r.calls) == 0 || !slices.IsSorted(r.calls) {
		return nil, f.disordered()
	}
	if r.calls[0] != p.first || r.calls[len(r.calls)-1] != p.last {
		return nil, f.damaged(errors.New("the footer does not match the rows"))
	}
	return r, nil
}

// row returns the place in the group of the part's i-th row.
func (r *rows) row(i int) int {
	if r.pick != nil {
		return r.pick[i]
	}
	return i
}

// column returns a column of the whole group, or nil if it has no value.
func (r *rows) column(name string, as arrow.DataType) (arrow.Array, error) {
	a, err := r.file.reader.Column(r.group, name, as)
	if err != nil {
		return nil, r.file.damaged(err)
	}
	return a, nil
}

// span returns which of the rows belong to a call.
func (r *rows) span(call int64) (from, to int) {
	from, _ = slices.BinarySearch(r.calls, call)
	to, _ = slices.BinarySearchFunc(r.calls, call, func(c, call int64) int { return cmp.Or(cmp.Compare(c, call), -1) })
	return from, to
}
