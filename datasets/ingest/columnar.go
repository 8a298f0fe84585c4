package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/columnar"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/internal/textfile"
)

// arrowRows is a table in a Parquet or Arrow IPC file, which is read a row group at a time.
type arrowRows struct {
	file   *file
	reader *columnar.Reader
	names  table.Reader
	chosen []arrowColumn
	share  int64 // of the file's bytes in each group

	group, row, rows int
	total            int64 // rows so far
}

// arrowColumn is a chosen column of the current group. With neither numbers nor texts, it is all null.
type arrowColumn struct {
	name    string
	as      arrow.DataType
	values  arrow.Array
	numbers []float64
	texts   *array.String
}

// readColumnar reads a dataset, or else a table. The limit is on rows, which take a byte at least.
func readColumnar(f *file, format columnar.Format, limit int64) error {
	if d, err := datasets.Open(f.path); err == nil {
		return readDataset(f, d)
	} else if !errors.Is(err, datasets.ErrNotDataset) {
		return err
	}
	raw, err := os.Open(f.path)
	if err != nil {
		return textfile.Explain(f.path, err)
	}
	defer raw.Close() //nolint:errcheck // nothing was written
	a := &arrowRows{file: f}
	if a.reader, err = columnar.NewReader(raw, format); err != nil {
		return a.damaged(err)
	}
	f.format, a.share = "arrow", f.unread/int64(max(a.reader.Groups, 1))
	if format == columnar.Parquet {
		f.format = "parquet"
		for group := range a.reader.Groups {
			rows, err := a.reader.Rows(group)
			if limit -= int64(rows); err != nil || limit < 0 {
				return a.damaged(cmp.Or(err, fmt.Errorf("it unpacks to more than %d rows a byte", maxExpansion)))
			}
		}
	}
	for _, field := range a.reader.Schema.Fields() {
		a.names.Header = append(a.names.Header, field.Name)
	}
	a.names.Width = len(a.names.Header)
	return readRows(f, f.path, a)
}

func (a *arrowRows) damaged(err error) error {
	return input.Errorf("%s: the table is damaged or past a limit (%w); write it again, in row groups of a million rows", a.file.path, err)
}

func (a *arrowRows) header() *table.Reader { return &a.names }

func (a *arrowRows) place() string { return fmt.Sprintf("%s: row %d", a.file.path, a.total) }

func (a *arrowRows) choose(columns []mapping) error {
	for i := range columns {
		m := &columns[i]
		if slices.Index(a.names.Header, m.column) != m.index {
			return fmt.Errorf("several columns are named %q; rename one", m.column)
		}
		c := arrowColumn{name: m.column, as: arrow.PrimitiveTypes.Float64}
		stored := a.reader.Schema.Field(m.index).Type
		if d, ok := stored.(*arrow.DictionaryType); ok {
			stored = d.ValueType
		}
		if e, ok := stored.(arrow.ExtensionType); ok {
			stored = e.StorageType()
		}
		timed, isTime := stored.(arrow.TemporalWithUnit)
		switch _, nested := stored.(arrow.NestedType); {
		case nested:
			return fmt.Errorf("column %q holds a %s in each row; flatten it, or leave it out with --map %s=", m.column, strings.ToLower(stored.Name()), m.name())
		case m.dimension == words || arrow.IsBaseBinary(stored.ID()) || stored.ID() == arrow.STRING_VIEW:
			c.as = arrow.BinaryTypes.String
		case isTime && m.dimension <= span:
			m.unit, c.as = timeUnit(timed.TimeUnit().Multiplier()), stored
		}
		a.chosen = append(a.chosen, c)
	}
	return nil
}

func (a *arrowRows) next(cells []cell) error {
	for a.row == a.rows {
		if err := a.load(); err != nil {
			return err
		}
	}
	for i := range cells {
		switch c := &a.chosen[i]; {
		case c.values == nil || c.values.IsNull(a.row):
			cells[i] = cell{number: absent}
		case c.texts != nil:
			cells[i] = cell{absent, c.texts.Value(a.row)}
		default:
			cells[i] = cell{number: c.numbers[a.row]}
		}
	}
	a.row++
	a.total++
	return nil
}

func (a *arrowRows) load() (err error) {
	if a.group == a.reader.Groups {
		return io.EOF
	} else if err := a.file.ctx.Err(); err != nil {
		return err
	}
	if a.rows, err = a.reader.Rows(a.group); err != nil {
		return a.damaged(err)
	}
	for i := range a.chosen {
		c := &a.chosen[i]
		c.values, c.numbers, c.texts = nil, nil, nil // so that two groups are never held
		if c.values, err = a.reader.Column(a.group, c.name, c.as); err != nil {
			return a.damaged(err)
		}
		switch values := c.values.(type) {
		case *array.String:
			c.texts = values
		case *array.Float64:
			c.numbers = values.Values()
		case *array.Timestamp:
			c.numbers = floats(values.Values())
		case *array.Duration:
			c.numbers = floats(values.Values())
		case *array.Time32:
			c.numbers = floats(values.Values())
		case *array.Time64:
			c.numbers = floats(values.Values())
		}
	}
	a.group, a.row = a.group+1, 0
	a.file.advance(a.share)
	return nil
}

func floats[T ~int32 | ~int64](values []T) []float64 {
	converted := make([]float64, len(values))
	for i, v := range values {
		converted[i] = float64(v)
	}
	return converted
}
