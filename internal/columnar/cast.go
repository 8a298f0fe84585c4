package columnar

import (
	"context"
	"encoding/hex"
	"fmt"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/compute"
)

// cast converts a column, in whichever layout pandas, Polars or DuckDB gave it.
func cast(a arrow.Array, as arrow.DataType) (arrow.Array, error) {
	ctx := context.Background()
	switch a := a.(type) {
	case array.ExtensionArray:
		return cast(a.Storage(), as)
	case *array.Dictionary:
		values, err := cast(a.Dictionary(), as)
		if err != nil {
			return nil, err
		}
		return compute.TakeArray(ctx, values, a.Indices())
	case *array.StringView:
		return cast(texts(a, a.Value), as)
	case *array.BinaryView:
		return cast(texts(a, a.ValueString), as)
	case *array.FixedSizeBinary:
		return cast(texts(a, func(i int) string { return identifier(a.Value(i)) }), as)
	}
	if id := as.ID(); id == a.DataType().ID() && (id != arrow.LIST || arrow.TypeEqual(as, a.DataType())) {
		return a, nil
	}
	if as.ID() == arrow.MAP {
		return labels(a)
	}
	// pandas turns a column of integers with nulls into floats, so the cast must allow those back.
	return compute.CastArray(ctx, a, compute.UnsafeCastOptions(as))
}

func texts(a arrow.Array, text func(row int) string) arrow.Array {
	b := array.NewStringBuilder(allocator)
	for row := range a.Len() {
		if a.IsNull(row) {
			b.AppendNull()
		} else {
			b.Append(text(row))
		}
	}
	return b.NewArray()
}

// identifier spells 16 bytes as a UUID, and others in hexadecimal.
func identifier(id []byte) string {
	if len(id) != 16 {
		return hex.EncodeToString(id)
	}
	return fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
}

// labels makes a map of text from what other tools turn one into: a struct, or a list of pairs.
func labels(a arrow.Array) (arrow.Array, error) {
	b := array.NewMapBuilder(allocator, arrow.BinaryTypes.String, arrow.BinaryTypes.String, false)
	add := func(key string, values arrow.Array, i int) {
		if values.IsValid(i) {
			b.KeyBuilder().(*array.StringBuilder).Append(key)
			b.ItemBuilder().(*array.StringBuilder).Append(values.ValueStr(i))
		}
	}
	for row := range a.Len() {
		b.Append(a.IsValid(row))
		if a.IsValid(row) && !eachLabel(a, row, add) {
			return nil, fmt.Errorf("a %s cannot hold labels", a.DataType())
		}
	}
	return b.NewArray(), nil
}

// eachLabel visits a row's labels, and reports whether it has a layout that can hold any.
func eachLabel(a arrow.Array, row int, visit func(key string, values arrow.Array, i int)) bool {
	if fields, ok := a.(*array.Struct); ok {
		for i, field := range fields.DataType().(*arrow.StructType).Fields() {
			visit(field.Name, fields.Field(i), row)
		}
		return true
	}
	list, ok := a.(array.ListLike)
	if !ok {
		return false
	}
	for i, end := list.ValueOffsets(row); i < end; i++ {
		switch pairs := list.ListValues().(type) {
		case *array.Struct:
			if pairs.NumField() != 2 {
				return false
			}
			visit(pairs.Field(0).ValueStr(int(i)), pairs.Field(1), int(i))
		case array.ListLike:
			from, to := pairs.ValueOffsets(int(i))
			if to-from != 2 {
				return false
			}
			visit(pairs.ListValues().ValueStr(int(from)), pairs.ListValues(), int(from)+1)
		default:
			return false
		}
	}
	return true
}
