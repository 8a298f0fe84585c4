package datasets

import (
	"cmp"
	"context"
	"math"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/rtcgym/rtcgym/internal/input"
)

// maxCallBytes bounds each kind of record of a call in memory: 1.1 million steps or 4 million packets.
const maxCallBytes = 512 << 20

// logReader puts calls together from their rows. It keeps the last part that it read of each kind.
type logReader struct {
	log   Log
	calls []Call
	last  [kinds]decoded
}

type decoded struct {
	*rows
	arrays []arrow.Array // by field
	labels map[string]*array.String
}

// each reads the given calls. If keep is set, it sees each call before its other records are read.
func (r *logReader) each(ctx context.Context, f *file, calls []int64, upTo kind, keep func(*Log) bool, visit func(*Log) error) error {
	l := &r.log
	for _, id := range calls {
		l.reset()
		l.ID, r.calls = id, r.calls[:0]
		if err := cmp.Or(ctx.Err(), decode(r, f, callKind, upTo, &r.calls)); err != nil {
			return err
		}
		if l.Call = r.calls[0]; keep != nil && !keep(l) {
			continue
		}
		err := cmp.Or(
			decode(r, f, stepKind, upTo, &l.Steps), decode(r, f, packetKind, upTo, &l.Packets), decode(r, f, updateKind, upTo, &l.Updates),
			decode(r, f, encodedKind, upTo, &l.Encoded), decode(r, f, shownKind, upTo, &l.Shown), decode(r, f, reorderedKind, upTo, &l.Reordered))
		if err == nil {
			err = visit(l)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// decode appends the records of one kind of the call in hand. T must be that kind's type.
func decode[T any](r *logReader, f *file, k, upTo kind, dst *[]T) error {
	if k >= upTo {
		return nil
	}
	call, size, d := r.log.ID, reflect.TypeFor[T]().Size(), &r.last[k]
	first, _ := slices.BinarySearchFunc(f.parts[k], call, func(p part, call int64) int { return cmp.Compare(p.last, call) })
	for _, p := range f.parts[k][first:] {
		if p.first > call {
			break
		}
		if d.rows == nil || d.file != f || d.group != p.group {
			next, err := f.decode(k, p)
			if err != nil {
				return err
			}
			*d = next
		}
		from, to := d.span(call)
		if from == to {
			continue
		}
		n := len(*dst)
		if limit := int(maxCallBytes / size); n+to-from > limit {
			return input.Errorf("%s: call %d has more than %d %s rows; split it into shorter calls", f.path, call, limit, kindNames[k])
		}
		*dst = append(*dst, make([]T, to-from)...)
		records := unsafe.Pointer(&(*dst)[n])
		for i, a := range d.arrays {
			if a != nil {
				fields[k][i].fill(records, size, a, d.rows, from, to)
			}
		}
		for name, a := range d.labels { // only calls have any
			if row := d.row(from); a.IsValid(row) {
				setLabel(&(*Call)(records).Labels, name, a.Value(row))
			}
		}
	}
	return nil
}

func (f *file) decode(k kind, p part) (d decoded, err error) {
	if d.rows, err = f.load(k, p); err != nil {
		return d, err
	}
	d.arrays = make([]arrow.Array, len(fields[k]))
	for i, field := range fields[k] {
		if d.arrays[i], err = d.column(field.name, columns[field.column].Type); err != nil {
			return d, err
		}
	}
	if k != callKind {
		return d, nil
	}
	d.labels = map[string]*array.String{}
	for _, extra := range f.reader.Schema.Fields() {
		_, nested := extra.Type.(arrow.NestedType)
		if nested || slices.ContainsFunc(columns, func(c arrow.Field) bool { return c.Name == extra.Name }) {
			continue
		}
		a, err := d.column(extra.Name, arrow.BinaryTypes.String)
		if err != nil {
			return d, err
		}
		if a != nil {
			d.labels[extra.Name] = a.(*array.String)
		}
	}
	return d, nil
}

// fill copies rows of a column into this field of consecutive records.
func (f *field) fill(records unsafe.Pointer, size uintptr, a arrow.Array, r *rows, from, to int) {
	sparse := a.NullN() > 0
	for i := from; i < to; i++ {
		record, row := unsafe.Add(records, uintptr(i-from)*size), r.row(i)
		if sparse && a.IsNull(row) {
			continue
		}
		switch f.typ {
		case reflect.Float64:
			v := a.(*array.Float64).Value(row)
			if !finite(v) {
				continue
			}
			*at[float64](record, f.value) = v
		case reflect.Int64:
			*at[int64](record, f.value) = a.(*array.Int64).Value(row)
		case reflect.Int:
			*at[int](record, f.value) = int(a.(*array.Int64).Value(row))
		case reflect.Uint8:
			*at[uint8](record, f.value) = uint8(a.(*array.Int64).Value(row))
		case reflect.Bool:
			*at[bool](record, f.value) = a.(*array.Boolean).Value(row)
		case reflect.String:
			*at[string](record, f.value) = strings.Clone(a.(*array.String).Value(row))
		case reflect.Slice:
			*at[[]float32](record, f.value) = listAt(a.(*array.List), row)
		case reflect.Map:
			m := a.(*array.Map)
			for j, end := m.ValueOffsets(row); j < end; j++ {
				if m.Items().IsValid(int(j)) {
					setLabel(at[map[string]string](record, f.value), m.Keys().ValueStr(int(j)), m.Items().ValueStr(int(j)))
				}
			}
		}
		if f.ok != 0 {
			*at[bool](record, f.ok) = true
		}
	}
}

func listAt(list *array.List, row int) []float32 {
	from, to := list.ValueOffsets(row)
	items := list.ListValues().(*array.Float32)
	values := slices.Clone(items.Float32Values()[from:to])
	for i := 0; i < len(values) && items.NullN() > 0; i++ {
		if items.IsNull(int(from) + i) {
			values[i] = float32(math.NaN())
		}
	}
	return values
}

func setLabel(labels *map[string]string, name, value string) {
	if *labels == nil {
		*labels = map[string]string{}
	}
	(*labels)[strings.Clone(name)] = strings.Clone(value)
}
