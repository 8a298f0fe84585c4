package columnar

import (
	"errors"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/metadata"
)

// parquetWriter works out each column's levels. Most columns of a group are all null, and cost little.
type parquetWriter struct {
	schema        *arrow.Schema
	file          *file.Writer
	zeros         []int16
	defined, reps []int16
}

func newParquetWriter(out io.Writer, schema *arrow.Schema) (*parquetWriter, error) {
	options := []parquet.WriterProperty{parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false), parquet.WithBatchSize(8192)}
	for _, f := range schema.Fields() {
		if f.Type.ID() == arrow.STRING {
			options = append(options, parquet.WithDictionaryFor(f.Name, true))
		}
	}
	props := parquet.NewWriterProperties(options...)
	root, err := parquetGroup(props.RootName(), props.RootRepetition(), schema.Fields())
	if err != nil {
		return nil, err
	}
	meta := metadata.NewKeyValueMetadata()
	for i, key := range schema.Metadata().Keys() {
		err = errors.Join(err, meta.Append(key, schema.Metadata().Values()[i]))
	}
	return &parquetWriter{
		schema: schema,
		file:   file.NewParquetWriter(out, root, file.WithWriterProps(props), file.WithWriteMetadata(meta)),
	}, err
}

func (w *parquetWriter) Close() error { return w.file.Close() }

func (w *parquetWriter) Write(columns []arrow.Array) (err error) {
	defer guard(&err) // Arrow reports some failures of the disk by panicking
	group, err := w.file.AppendRowGroupChecked()
	if err != nil {
		return err
	}
	rows := columns[0].Len()
	w.zeros = slices.Grow(w.zeros[:0], rows)[:rows]
	for i, c := range columns {
		leaves := []arrow.Array{c}
		switch c := c.(type) {
		case nil:
			if w.schema.Field(i).Type.ID() == arrow.MAP {
				leaves = append(leaves, nil)
			}
		case *array.Map:
			leaves = []arrow.Array{c.Keys(), c.Items()}
		case *array.List:
			leaves[0] = c.ListValues()
		}
		for _, leaf := range leaves {
			out, err := group.NextColumn()
			if err == nil {
				err = w.writeLeaf(out, c, leaf)
			}
			if err != nil {
				return err
			}
		}
	}
	return group.Close()
}

func (w *parquetWriter) writeLeaf(out file.ColumnChunkWriter, column, leaf arrow.Array) error {
	if column == nil {
		var reps []int16
		if out.Descr().MaxRepetitionLevel() > 0 {
			reps = w.zeros
		}
		return writeValues(out, nil, w.zeros, reps)
	}
	// A value's definition level counts the optional things around it that are present: for a list,
	// 0 is a null, 1 an empty list, and the highest an item that is not null.
	highest := out.Descr().MaxDefinitionLevel()
	defined, reps, dense := w.defined[:0], w.reps[:0], leaf.NullN() == 0
	level := func(i int) int16 {
		if dense || leaf.IsValid(i) {
			return highest
		}
		return highest - 1
	}
	list, nested := column.(array.ListLike)
	for row := range column.Len() {
		if !nested {
			defined = append(defined, level(row))
			continue
		}
		from, to := list.ValueOffsets(row)
		if list.IsNull(row) {
			defined, reps = append(defined, 0), append(reps, 0)
		} else if from == to {
			defined, reps = append(defined, 1), append(reps, 0)
		}
		for i := from; i < to; i++ {
			defined, reps = append(defined, level(int(i))), append(reps, int16(min(i-from, 1)))
		}
	}
	if w.defined, w.reps = defined, reps; !nested {
		reps = nil
	}
	if highest == 0 {
		defined = nil
	}
	return writeValues(out, leaf, defined, reps)
}

// writeValues writes the values of an array that are not null. The array may be nil.
func writeValues(out file.ColumnChunkWriter, a arrow.Array, defined, reps []int16) (err error) {
	switch out := out.(type) {
	case *file.Int64ColumnChunkWriter:
		_, err = out.WriteBatch(numbers[int64](a), defined, reps)
	case *file.Float64ColumnChunkWriter:
		_, err = out.WriteBatch(numbers[float64](a), defined, reps)
	case *file.Float32ColumnChunkWriter:
		_, err = out.WriteBatch(numbers[float32](a), defined, reps)
	case *file.BooleanColumnChunkWriter:
		_, err = out.WriteBatch(present(a, func(i int) bool { return a.(*array.Boolean).Value(i) }), defined, reps)
	case *file.ByteArrayColumnChunkWriter:
		_, err = out.WriteBatch(present(a, func(i int) parquet.ByteArray { return parquet.ByteArray(a.(*array.String).Value(i)) }), defined, reps)
	default:
		err = errors.New("cannot write values of type " + out.Type().String())
	}
	return err
}

func numbers[T int64 | float64 | float32](a arrow.Array) []T {
	if a == nil || a.Len() == 0 {
		return nil
	}
	all := arrow.GetValues[T](a.Data(), 1)
	if a.NullN() == 0 {
		return all
	}
	return present(a, func(i int) T { return all[i] })
}

func present[T any](a arrow.Array, value func(i int) T) []T {
	if a == nil {
		return nil
	}
	values := make([]T, 0, a.Len()-a.NullN())
	for i := range a.Len() {
		if a.IsValid(i) {
			values = append(values, value(i))
		}
	}
	return values
}
