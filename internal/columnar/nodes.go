package columnar

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/schema"
)

// This file maps Parquet's schemas to Arrow's, and back. Arrow's own package for that links gRPC.

// node is a column of a Parquet file, or a part of a nested one. Its levels are those of the format:
// an entry's definition level counts the optional and repeated things around it that are present, and
// its repetition level says which list it goes on with.
type node struct {
	name     string
	typ      arrow.DataType
	children []*node // a struct's fields, or a list's item
	leaf     int     // the first column of values in it

	slots   levels // of the entries that are its values or its nulls
	present int16  // the definition level from which it is not null
}

// levels pick entries: those defined to at least one level, which repeat at no more than another.
type levels struct{ defined, repeated int16 }

func (l levels) picks(defined, repeated int16) bool {
	return defined >= l.defined && repeated <= l.repeated
}

// schemaReader numbers the leaves as it meets them.
type schemaReader struct{ leaves int }

func readSchema(meta *metadata.FileMetaData) (columns []*node, s *arrow.Schema, err error) {
	var reader schemaReader
	root, pairs := meta.Schema.Root(), meta.KeyValueMetadata()
	stored := storedSchema(pairs)
	fields := make([]arrow.Field, root.NumFields())
	for i := range fields {
		column, err := reader.field(root.Field(i), levels{}, 0)
		if err != nil {
			return nil, nil, err
		}
		// Arrow writes durations as integers, and only its own schema tells the two apart.
		if stored != nil && i < stored.NumFields() && stored.Field(i).Type.ID() == arrow.DURATION && column.typ.ID() == arrow.INT64 {
			column.typ = stored.Field(i).Type
		}
		columns = append(columns, column)
		fields[i] = arrow.Field{Name: column.name, Type: column.typ, Nullable: true}
	}
	return columns, arrow.NewSchema(fields, new(arrow.NewMetadata(pairs.Keys(), pairs.Values()))), nil
}

// storedSchema returns the schema that an Arrow library has left in the metadata, or nil.
func storedSchema(pairs metadata.KeyValueMetadata) *arrow.Schema {
	defer guard(new(error))
	text := pairs.FindValue("ARROW:schema")
	if text == nil {
		return nil
	}
	message, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(*text, "=")) // a damaged one is no stream
	s, err := openStream(strings.NewReader(string(message)), int64(len(message)))
	if err != nil {
		return nil
	}
	return s.Schema()
}

// field reads a node within the given slots, whose parent is present from the given level.
func (r *schemaReader) field(from schema.Node, slots levels, parent int16) (*node, error) {
	switch from.RepetitionType() {
	case parquet.Repetitions.Optional:
		return r.value(from, slots, parent+1)
	case parquet.Repetitions.Repeated:
		item, err := r.value(from, levels{parent + 1, slots.repeated + 1}, parent+1)
		if err != nil {
			return nil, err
		}
		return &node{name: from.Name(), typ: arrow.ListOf(item.typ), children: []*node{item}, leaf: item.leaf, slots: slots, present: parent}, nil
	}
	return r.value(from, slots, parent)
}

// value reads a node that is present from the given level, whatever its repetition.
func (r *schemaReader) value(from schema.Node, slots levels, present int16) (*node, error) {
	n := &node{name: from.Name(), leaf: r.leaves, slots: slots, present: present}
	group, isGroup := from.(*schema.GroupNode)
	if !isGroup {
		n.typ = valueType(from.(*schema.PrimitiveNode))
		r.leaves++
		return n, nil
	}
	if present > maxDepth {
		return nil, errors.New("its types are nested too deeply")
	}
	var fields []arrow.Field
	for i := range group.NumFields() {
		child, err := r.field(group.Field(i), slots, present)
		if err != nil {
			return nil, err
		}
		n.children = append(n.children, child)
		fields = append(fields, arrow.Field{Name: child.name, Type: child.typ, Nullable: true})
	}
	n.typ = arrow.StructOf(fields...)
	// A list or a map is a group around one repeated field. A map's items stay pairs.
	if len(fields) == 1 && group.Field(0).RepetitionType() == parquet.Repetitions.Repeated {
		item := n.children[0].children[0]
		if len(item.children) == 1 && item.typ.ID() == arrow.STRUCT {
			item = item.children[0]
		}
		n.typ, n.children = arrow.ListOf(item.typ), []*node{item}
	}
	return n, nil
}

var timeUnits = map[schema.TimeUnitType]arrow.TimeUnit{
	schema.TimeUnitMillis: arrow.Millisecond, schema.TimeUnitMicros: arrow.Microsecond, schema.TimeUnitNanos: arrow.Nanosecond,
}

// valueType returns the type that a column of values is read as. All integers are read as 64 bits.
func valueType(n *schema.PrimitiveNode) arrow.DataType {
	whole := n.PhysicalType() == parquet.Types.Int32 || n.PhysicalType() == parquet.Types.Int64
	switch logical := n.LogicalType().(type) {
	case schema.DecimalLogicalType:
		return &arrow.Decimal256Type{Precision: logical.Precision(), Scale: logical.Scale()}
	case schema.IntervalLogicalType: // as DuckDB writes a duration
		return arrow.FixedWidthTypes.Duration_ms
	case schema.Float16LogicalType:
		return arrow.FixedWidthTypes.Float16
	case schema.DateLogicalType:
		return arrow.FixedWidthTypes.Date32
	case schema.TimestampLogicalType:
		if logical.IsAdjustedToUTC() {
			return &arrow.TimestampType{Unit: timeUnits[logical.TimeUnit()], TimeZone: "UTC"}
		}
		return &arrow.TimestampType{Unit: timeUnits[logical.TimeUnit()]}
	case schema.TimeLogicalType:
		if logical.TimeUnit() == schema.TimeUnitMillis {
			return arrow.FixedWidthTypes.Time32ms
		}
		return &arrow.Time64Type{Unit: timeUnits[logical.TimeUnit()]}
	case schema.IntLogicalType:
		if whole && !logical.IsSigned() {
			return arrow.PrimitiveTypes.Uint64
		}
	case schema.StringLogicalType, schema.EnumLogicalType, schema.JSONLogicalType:
		return arrow.BinaryTypes.String
	}
	switch n.PhysicalType() {
	case parquet.Types.Boolean:
		return arrow.FixedWidthTypes.Boolean
	case parquet.Types.Int96: // as Spark writes times
		return arrow.FixedWidthTypes.Timestamp_ns
	case parquet.Types.Float:
		return arrow.PrimitiveTypes.Float32
	case parquet.Types.Double:
		return arrow.PrimitiveTypes.Float64
	case parquet.Types.ByteArray:
		return arrow.BinaryTypes.Binary
	case parquet.Types.FixedLenByteArray:
		return &arrow.FixedSizeBinaryType{ByteWidth: n.TypeLength()}
	}
	return arrow.PrimitiveTypes.Int64
}

// noID stands for a field that has no number.
const noID = -1

// parquetNode returns the node that a field is written as.
func parquetNode(f arrow.Field) (schema.Node, error) {
	repetition := parquet.Repetitions.Required
	if f.Nullable {
		repetition = parquet.Repetitions.Optional
	}
	primitive := func(logical schema.LogicalType, physical parquet.Type) (schema.Node, error) {
		return schema.NewPrimitiveNodeLogical(f.Name, repetition, logical, physical, -1, noID)
	}
	nested := func(logical schema.LogicalType, name string, fields ...arrow.Field) (schema.Node, error) {
		items, err := parquetGroup(name, parquet.Repetitions.Repeated, fields)
		if err != nil {
			return nil, err
		}
		return schema.NewGroupNodeLogical(f.Name, repetition, schema.FieldList{items}, logical, noID)
	}
	switch t := f.Type.(type) {
	case *arrow.BooleanType:
		return primitive(nil, parquet.Types.Boolean)
	case *arrow.Int64Type, *arrow.Uint64Type:
		return primitive(schema.NewIntLogicalType(64, t.ID() == arrow.INT64), parquet.Types.Int64)
	case *arrow.Float32Type:
		return primitive(nil, parquet.Types.Float)
	case *arrow.Float64Type:
		return primitive(nil, parquet.Types.Double)
	case *arrow.StringType:
		return primitive(schema.StringLogicalType{}, parquet.Types.ByteArray)
	case *arrow.ListType:
		return nested(schema.ListLogicalType{}, "list", arrow.Field{Name: "element", Type: t.Elem(), Nullable: true})
	case *arrow.MapType:
		return nested(schema.MapLogicalType{}, "key_value", t.KeyField(), t.ItemField())
	}
	return nil, fmt.Errorf("cannot write column %q of type %s", f.Name, f.Type)
}

func parquetGroup(name string, repetition parquet.Repetition, fields []arrow.Field) (*schema.GroupNode, error) {
	nodes := make(schema.FieldList, len(fields))
	for i, f := range fields {
		n, err := parquetNode(f)
		if err != nil {
			return nil, err
		}
		nodes[i] = n
	}
	return schema.NewGroupNode(name, repetition, nodes, noID)
}
