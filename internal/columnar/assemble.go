package columnar

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/big"
	"time"
	"unsafe"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/bitutil"
	"github.com/apache/arrow-go/v18/arrow/decimal256"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
)

// entries are the levels of a column of values in one row group.
type entries struct{ defined, repeated []int16 }

// assemble reads a node of a row group as an array. It also returns the entries of the node's
// first column of values, which hold the shape of everything around it.
func assemble(group *file.RowGroupReader, n *node) (arrow.Array, entries, error) {
	if _, nested := n.typ.(arrow.NestedType); !nested {
		return readValues(group, n)
	}
	if len(n.children) == 0 {
		return nil, entries{}, errors.New("a struct has no fields")
	}
	var children []arrow.ArrayData
	var e entries
	for i, child := range n.children {
		a, its, err := assemble(group, child)
		if err != nil {
			return nil, e, err
		}
		if i == 0 {
			e = its
		}
		children = append(children, a.Data())
	}
	valid := e.validity(n)
	buffers := []*memory.Buffer{valid.bits}
	if n.typ.ID() == arrow.LIST {
		buffers = append(buffers, bufferOf(e.offsets(n)))
	}
	return array.MakeFromData(array.NewData(n.typ, valid.length, buffers, children, valid.nulls, 0)), e, nil
}

// validity says which of a node's slots hold a value.
type validity struct {
	bits          *memory.Buffer
	length, nulls int
}

func (v validity) has(slot int) bool { return bitutil.BitIsSet(v.bits.Bytes(), slot) }

func (e entries) validity(n *node) (v validity) {
	bits := make([]byte, (len(e.defined)+7)/8)
	for i, defined := range e.defined {
		if !n.slots.picks(defined, e.repeated[i]) {
			continue
		}
		if defined >= n.present {
			bitutil.SetBit(bits, v.length)
		} else {
			v.nulls++
		}
		v.length++
	}
	v.bits = memory.NewBufferBytes(bits)
	return v
}

// offsets returns where each of a node's lists starts among their items, and where the last ends.
func (e entries) offsets(list *node) (offsets []int32) {
	items := int32(0)
	for i, defined := range e.defined {
		if list.slots.picks(defined, e.repeated[i]) {
			offsets = append(offsets, items)
		}
		if list.children[0].slots.picks(defined, e.repeated[i]) {
			items++
		}
	}
	return append(offsets, items)
}

func bufferOf[T any](values []T) *memory.Buffer {
	var one T
	return memory.NewBufferBytes(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(one))))
}

// chunk is a column of values in one row group, as it is read.
type chunk struct {
	*node
	entries
	valid validity
	count int // of entries, as the footer states it
}

func readValues(group *file.RowGroupReader, n *node) (a arrow.Array, e entries, err error) {
	meta, err := group.MetaData().ColumnChunk(n.leaf)
	if err != nil {
		return nil, e, err
	}
	if meta.NumValues() < 0 || meta.NumValues() > maxBytes/8 {
		return nil, e, fmt.Errorf("a column of one row group has %d values", meta.NumValues())
	}
	reader, err := group.Column(n.leaf)
	if err != nil {
		return nil, e, err
	}
	defer reader.Close() //nolint:errcheck // nothing was written
	c := &chunk{node: n, count: int(meta.NumValues())}
	switch reader := reader.(type) {
	case *file.BooleanColumnChunkReader:
		b := array.NewBooleanBuilder(allocator)
		a, err = build(c, reader.ReadBatch, b, b.Append)
	case *file.Int32ColumnChunkReader:
		a, err = readIntegers(c, reader.ReadBatch, func(v int32) uint64 { return uint64(uint32(v)) })
	case *file.Int64ColumnChunkReader:
		a, err = readIntegers(c, reader.ReadBatch, func(v int64) uint64 { return uint64(v) })
	case *file.Int96ColumnChunkReader:
		a, err = convert(c, reader.ReadBatch, func(v parquet.Int96) int64 { return v.ToTime().UnixNano() })
	case *file.Float32ColumnChunkReader:
		a, err = readSame(c, reader.ReadBatch)
	case *file.Float64ColumnChunkReader:
		a, err = readSame(c, reader.ReadBatch)
	case *file.ByteArrayColumnChunkReader:
		a, err = readBytes(c, reader.ReadBatch)
	case *file.FixedLenByteArrayColumnChunkReader:
		a, err = readBytes(c, reader.ReadBatch)
	}
	return a, c.entries, errors.Join(err, reader.Err())
}

// readBatch is the method ReadBatch of a column's reader.
type readBatch[T any] = func(size int64, values []T, defined, repeated []int16) (entries int64, read int, err error)

// readAll reads the chunk's entries, and returns its values with a zero in the place of each null.
func readAll[T any](c *chunk, read readBatch[T]) ([]T, error) {
	values := make([]T, c.count)
	c.defined, c.repeated = make([]int16, c.count), make([]int16, c.count)
	total, n, err := read(int64(c.count), values, c.defined, c.repeated)
	if err != nil {
		return nil, err
	}
	c.valid = c.validity(c.node)
	if int(total) != c.count || n != c.valid.length-c.valid.nulls {
		return nil, errors.New("its pages do not match its footer")
	}
	var zero T
	for slot := c.valid.length - 1; slot >= n; slot-- {
		if c.valid.has(slot) {
			n--
			values[slot] = values[n]
		} else {
			values[slot] = zero
		}
	}
	return values[:c.valid.length], nil
}

func (c *chunk) array(values *memory.Buffer) arrow.Array {
	return array.MakeFromData(array.NewData(c.typ, c.valid.length, []*memory.Buffer{c.valid.bits, values}, nil, c.valid.nulls, 0))
}

// readSame reads values that Arrow lays out as Parquet does.
func readSame[T any](c *chunk, read readBatch[T]) (arrow.Array, error) {
	values, err := readAll(c, read)
	if err != nil {
		return nil, err
	}
	return c.array(bufferOf(values)), nil
}

func convert[T, U any](c *chunk, read readBatch[T], to func(T) U) (arrow.Array, error) {
	values, err := readAll(c, read)
	if err != nil {
		return nil, err
	}
	converted := make([]U, len(values))
	for i, v := range values {
		converted[i] = to(v)
	}
	return c.array(bufferOf(converted)), nil
}

// build reads values that have no fixed width in Arrow.
func build[T any](c *chunk, read readBatch[T], b array.Builder, add func(T)) (arrow.Array, error) {
	values, err := readAll(c, read)
	if err != nil {
		return nil, err
	}
	b.Reserve(len(values))
	for slot, v := range values {
		if c.valid.has(slot) {
			add(v)
		} else {
			b.AppendNull()
		}
	}
	return array.MakeFromData(b.NewArray().Data()), nil
}

func readIntegers[T int32 | int64](c *chunk, read readBatch[T], unsigned func(T) uint64) (arrow.Array, error) {
	var one T
	switch {
	case c.typ.ID() == arrow.DECIMAL256:
		return convert(c, read, func(v T) decimal256.Num { return decimal256.FromI64(int64(v)) })
	case c.typ.(arrow.FixedWidthDataType).Bytes() == int(unsafe.Sizeof(one)):
		return readSame(c, read)
	case c.typ.ID() == arrow.UINT64:
		return convert(c, read, unsigned)
	}
	return convert(c, read, func(v T) int64 { return int64(v) })
}

func readBytes[T ~[]byte](c *chunk, read readBatch[T]) (arrow.Array, error) {
	switch typ := c.typ.(type) {
	case *arrow.Decimal256Type:
		return convert(c, read, func(v T) decimal256.Num { return decimalOf(v) })
	case *arrow.DurationType:
		return convert(c, read, func(v T) int64 { return intervalMillis(v) })
	case *arrow.Float16Type:
		return convert(c, read, func(v T) (bits [2]byte) {
			copy(bits[:], v)
			return bits
		})
	case *arrow.FixedSizeBinaryType:
		b := array.NewFixedSizeBinaryBuilder(allocator, typ)
		return build(c, read, b, func(v T) { b.Append(v) })
	}
	b := array.NewBinaryBuilder(allocator, c.typ.(arrow.BinaryDataType))
	return build(c, read, b, func(v T) { b.Append(v) })
}

// intervalMillis reads Parquet's months, days and milliseconds. A month has 30 days, as in DuckDB.
func intervalMillis(v []byte) int64 {
	if len(v) != 12 { // a null
		return 0
	}
	part := func(i int) int64 { return int64(binary.LittleEndian.Uint32(v[4*i:])) }
	return (30*part(0)+part(1))*24*time.Hour.Milliseconds() + part(2)
}

// decimalOf reads a big-endian integer in two's complement.
func decimalOf(digits []byte) decimal256.Num {
	v := new(big.Int).SetBytes(digits)
	if len(digits) > 0 && digits[0] >= 0x80 {
		v.Sub(v, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	return decimal256.FromBigInt(v)
}
