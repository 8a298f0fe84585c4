package columnar

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/metadata"
)

// A group is read whole, so its size bounds the memory in use.
const (
	maxRows  = 1 << 22 // four times pyarrow's default
	maxBytes = 1 << 30 // of one column's buffer
)

// Sniff returns the format that a file starts with.
func Sniff(r io.ReaderAt) Format {
	var head [8]byte
	_, _ = r.ReadAt(head[:], 0) // a short file matches nothing
	switch {
	case strings.HasPrefix(string(head[:]), "PAR1"):
		return Parquet
	case strings.HasPrefix(string(head[:]), "ARROW1"):
		return IPC
	case strings.HasPrefix(string(head[:]), continuation):
		return Stream
	}
	return Unknown
}

// Reader reads groups of rows in any order. It is safe for concurrent use.
type Reader struct {
	Schema *arrow.Schema
	Groups int

	parquet *file.Reader
	columns []*node

	mu     sync.Mutex
	ipc    batches
	batch  arrow.RecordBatch // IPC decodes all columns at once, so the last group is kept
	cached int
}

// batches is an IPC file or stream.
type batches interface {
	Schema() *arrow.Schema
	NumRecords() int
	RecordBatchAt(i int) (arrow.RecordBatch, error)
}

func openBatches(f *os.File, format Format) (batches, error) {
	if format == Stream {
		info, err := f.Stat()
		if err != nil {
			return nil, err
		}
		return openStream(f, info.Size())
	}
	if err := checkFooter(f); err != nil {
		return nil, err
	}
	return ipc.NewFileReader(f, ipc.WithAllocator(allocator))
}

// bounded refuses the sizes that a damaged file can claim, which would end the process.
type bounded struct{ memory.Allocator }

func (b bounded) Allocate(size int) []byte { return b.Allocator.Allocate(checked(size)) }

func (b bounded) Reallocate(size int, old []byte) []byte {
	return b.Allocator.Reallocate(checked(size), old)
}

func checked(size int) int {
	if size > maxBytes {
		panic(fmt.Sprintf("a column of one row group takes more than %d MB", maxBytes>>20))
	}
	return size
}

var allocator = bounded{memory.DefaultAllocator}

// guard turns into an error the panics with which Arrow meets some damaged files.
func guard(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("%v", r)
	}
}

// NewReader reads a file's footer.
func NewReader(f *os.File, format Format) (r *Reader, err error) {
	defer guard(&err)
	r = new(Reader)
	if format != Parquet {
		r.ipc, err = openBatches(f, format)
		if err != nil {
			return nil, err
		}
		r.Schema, r.Groups = r.ipc.Schema(), r.ipc.NumRecords()
		return r, nil
	}
	r.parquet, err = file.NewParquetReader(f, file.WithReadProps(parquet.NewReaderProperties(allocator)))
	if err != nil {
		return nil, err
	}
	r.Groups = r.parquet.NumRowGroups()
	r.columns, r.Schema, err = readSchema(r.parquet.MetaData())
	return r, err
}

// Rows returns the size of a group.
func (r *Reader) Rows(group int) (n int, err error) {
	defer guard(&err)
	if r.ipc != nil {
		batch, err := r.record(group)
		if err != nil {
			return 0, err
		}
		n = int(batch.NumRows())
	} else {
		n = int(r.parquet.MetaData().RowGroups[group].NumRows)
	}
	if n < 0 || n > maxRows {
		return 0, fmt.Errorf("a row group has %d rows, and the limit is %d", n, maxRows)
	}
	return n, nil
}

func (r *Reader) record(group int) (arrow.RecordBatch, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.batch == nil || r.cached != group {
		batch, err := r.ipc.RecordBatchAt(group)
		if err != nil {
			return nil, err
		}
		r.batch, r.cached = batch, group
	}
	return r.batch, nil
}

// Column returns one column of a group, cast to the given type, or nil if it holds only nulls or
// the file lacks it.
func (r *Reader) Column(group int, name string, as arrow.DataType) (a arrow.Array, err error) {
	defer func() {
		if err != nil {
			a, err = nil, fmt.Errorf("column %q: %w", name, err)
		}
	}()
	defer guard(&err)
	rows, err := r.Rows(group)
	found := r.Schema.FieldIndices(name)
	if err != nil || len(found) == 0 || rows == 0 {
		return nil, err
	}
	if a, err = r.read(group, found[0]); err != nil || a == nil {
		return nil, err
	}
	if a.Len() != rows {
		return nil, fmt.Errorf("%d values for %d rows", a.Len(), rows)
	}
	if err := array.ValidateFull(a); err != nil || a.NullN() == rows {
		return nil, err
	}
	return cast(a, as)
}

func (r *Reader) read(group, column int) (arrow.Array, error) {
	if r.ipc != nil {
		batch, err := r.record(group)
		if err != nil {
			return nil, err
		}
		return batch.Column(column), nil
	}
	if r.isEmpty(group, r.columns[column]) {
		return nil, nil
	}
	a, _, err := assemble(r.parquet.RowGroup(group), r.columns[column])
	return a, err
}

// isEmpty reports whether the footer says that a node has no value in a group.
func (r *Reader) isEmpty(group int, n *node) bool {
	if n.children != nil {
		return !slices.ContainsFunc(n.children, func(child *node) bool { return !r.isEmpty(group, child) })
	}
	s := r.statistics(group, n.leaf)
	return s != nil && s.HasNullCount() && s.NumValues() == 0
}

func (r *Reader) statistics(group, leaf int) metadata.TypedStatistics {
	chunk, err := r.parquet.MetaData().RowGroup(group).ColumnChunk(leaf)
	if err != nil {
		return nil
	}
	s, _ := chunk.Statistics() // without them the column is read
	return s
}

// Range returns the least and the greatest value of a column of strings or of int64 in a group,
// if the footer states them and the column has no nulls.
func Range[T string | int64](r *Reader, group int, name string) (least, greatest T, ok bool) {
	defer guard(new(error))
	if r.parquet == nil {
		return least, greatest, false
	}
	leaf := r.parquet.MetaData().Schema.ColumnIndexByName(name)
	if leaf < 0 {
		return least, greatest, false
	}
	var lo, hi any
	stats := r.statistics(group, leaf)
	switch s := stats.(type) {
	case *metadata.Int64Statistics:
		lo, hi = s.Min(), s.Max()
	case *metadata.ByteArrayStatistics:
		lo, hi = string(s.Min()), string(s.Max())
	}
	least, ok = lo.(T)
	greatest, _ = hi.(T)
	return least, greatest, ok && stats.HasMinMax() && stats.HasNullCount() && stats.NullCount() == 0
}
