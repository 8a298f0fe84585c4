package datasets

import (
	"reflect"
	"unsafe"

	"github.com/apache/arrow-go/v18/arrow"
)

// version is that of the schema. It is stored in the file's metadata under versionKey.
// Version 2 adds the reordered rows and some columns, and is read as version 1 is.
const (
	version    = 2
	versionKey = "rtcgym.dataset"
)

// kind is what a row is.
type kind int

const (
	callKind kind = iota
	stepKind
	packetKind
	updateKind
	encodedKind
	shownKind
	reorderedKind
	kinds
)

var kindNames = [kinds]string{"call", "step", "packet", "update", "encoded", "shown", "reordered"}

// Every row has these two columns.
const (
	recordColumn = "record"
	callColumn   = "call"
)

// field is where a record's struct keeps one column.
type field struct {
	name   string
	column int // in the schema
	typ    reflect.Kind
	value  uintptr
	ok     uintptr // the offset of an Opt's flag, or zero for a field that is not an Opt
}

// at returns the field at an offset of a record. Offsets come from reflection, once, which keeps
// the tags the only statement of the schema without the cost of reflecting on each row.
func at[T any](record unsafe.Pointer, offset uintptr) *T { return (*T)(unsafe.Add(record, offset)) }

var arrowTypes = map[reflect.Kind]arrow.DataType{
	reflect.Float64: arrow.PrimitiveTypes.Float64,
	reflect.Int64:   arrow.PrimitiveTypes.Int64,
	reflect.Int:     arrow.PrimitiveTypes.Int64,
	reflect.Uint8:   arrow.PrimitiveTypes.Int64,
	reflect.Bool:    arrow.FixedWidthTypes.Boolean,
	reflect.String:  arrow.BinaryTypes.String,
	reflect.Slice:   arrow.ListOf(arrow.PrimitiveTypes.Float32),
	reflect.Map:     arrow.MapOf(arrow.BinaryTypes.String, arrow.BinaryTypes.String),
}

var fields, columns = describe(Call{}, Step{}, Packet{}, Update{}, Frame{}, Frame{}, Packet{})

// describe returns the fields of each kind of record, and the columns that they make between them.
func describe(records ...any) (fields [kinds][]field, columns []arrow.Field) {
	columns = []arrow.Field{{Name: recordColumn, Type: arrow.BinaryTypes.String}, {Name: callColumn, Type: arrow.PrimitiveTypes.Int64}}
	index := map[string]int{}
	for k, record := range records {
		for sf := range reflect.TypeOf(record).Fields() {
			f := field{name: sf.Tag.Get("column"), typ: sf.Type.Kind(), value: sf.Offset}
			if f.typ == reflect.Struct {
				f.typ, f.ok = sf.Type.Field(0).Type.Kind(), sf.Offset+sf.Type.Field(1).Offset
			}
			if index[f.name] == 0 {
				index[f.name] = len(columns)
				columns = append(columns, arrow.Field{Name: f.name, Type: arrowTypes[f.typ], Nullable: true})
			}
			f.column = index[f.name]
			fields[k] = append(fields[k], f)
		}
	}
	return fields, columns
}
