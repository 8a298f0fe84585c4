// Package columnar reads and writes Parquet and Arrow IPC files alike, a group of rows at a time.
package columnar

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

// Format is a kind of file.
type Format int

// The formats.
const (
	Unknown Format = iota
	Parquet
	IPC
	Stream // Arrow's IPC stream, which has no footer; it is only read
)

// FormatFor returns the format that a file's name asks for.
func FormatFor(path string) Format {
	return map[string]Format{".parquet": Parquet, ".arrow": IPC}[strings.ToLower(filepath.Ext(path))]
}

// Writer writes groups of rows.
type Writer interface {
	// Write writes one group. The first column must be set; any other that is nil is all null.
	Write(columns []arrow.Array) error
	// Close ends the file.
	Close() error
}

// NewWriter starts a file. Its lists and maps may hold only plain values.
func NewWriter(out io.Writer, format Format, schema *arrow.Schema) (Writer, error) {
	if format == Parquet {
		return newParquetWriter(out, schema)
	}
	file, err := ipc.NewFileWriter(out, ipc.WithSchema(schema), ipc.WithZstd())
	return &ipcWriter{schema: schema, file: file, nulls: map[arrow.Type]arrow.Array{}}, err
}

type ipcWriter struct {
	schema *arrow.Schema
	file   *ipc.FileWriter
	nulls  map[arrow.Type]arrow.Array // the last column of nulls that was made, by type
}

func (w *ipcWriter) Write(columns []arrow.Array) error {
	rows := columns[0].Len()
	for i, c := range columns {
		if c != nil {
			continue
		}
		t := w.schema.Field(i).Type
		if old := w.nulls[t.ID()]; old == nil || old.Len() != rows || !arrow.TypeEqual(old.DataType(), t) {
			w.nulls[t.ID()] = array.MakeArrayOfNull(memory.DefaultAllocator, t, rows)
		}
		columns[i] = w.nulls[t.ID()]
	}
	return w.file.Write(array.NewRecordBatch(w.schema, columns, int64(rows)))
}

func (w *ipcWriter) Close() error { return w.file.Close() }
