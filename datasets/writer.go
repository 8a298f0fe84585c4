package datasets

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"time"
	"unsafe"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/columnar"
	"github.com/rtcgym/rtcgym/internal/input"
)

// Counts are the sizes of a dataset, or of a part of one.
type Counts struct {
	Calls   int64 `json:"calls"`
	Steps   int64 `json:"steps"`
	Packets int64 `json:"packets"`
}

// Writer takes calls one after another: a call's steps and packets, each in order of time, and
// then [Writer.EndCall]. Calls may not interleave. It copies what it is given, holds a bounded
// number of rows, and is not safe for concurrent use.
//
// After an error, or once the context is done, every method returns that error.
type Writer struct {
	ctx    context.Context
	path   string
	table  columnar.Writer
	groups [kinds]*group
	counts Counts
	last   Opt[time.Duration] // the latest time in the call in progress
	open   bool               // whether that call has a row
	err    error
}

// Write makes the dataset at path, whose name ends in .parquet or .arrow, from what fill writes.
// The file appears whole or not at all: if fill fails or the context ends, it is left as it was.
func Write(ctx context.Context, path string, fill func(*Writer) error) error {
	format := columnar.FormatFor(path)
	if format == columnar.Unknown {
		return input.Errorf("%s: the name does not say which format to write; end it in .parquet or .arrow", path)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return input.Errorf("%s: this is not a file; choose another name", path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return input.Errorf("%s: %w; choose another folder", path, err)
	}
	return atomicfile.Stream(path, func(file io.Writer) error {
		out := bufio.NewWriterSize(file, 1<<20)
		metadata := arrow.NewMetadata([]string{versionKey}, []string{strconv.Itoa(version)})
		t, err := columnar.NewWriter(out, format, arrow.NewSchema(columns, &metadata))
		if err != nil {
			return err
		}
		w := &Writer{ctx: ctx, path: path, table: t}
		for k := range kinds {
			w.groups[k] = newGroup(k)
		}
		if err := fill(w); err != nil {
			return err
		}
		if w.open && w.err == nil {
			return fmt.Errorf("cannot write %s: the last call has no EndCall", path)
		}
		for _, g := range w.groups {
			w.flush(g)
		}
		if w.err == nil {
			w.fail(errors.Join(t.Close(), out.Flush()))
		}
		return w.err
	})
}

// Step adds a step to the call in progress.
func (w *Writer) Step(s *Step) error {
	w.counts.Steps++
	return w.add(stepKind, unsafe.Pointer(s), s.Time)
}

// Packet adds a packet to the call in progress.
func (w *Writer) Packet(p *Packet) error {
	w.counts.Packets++
	return w.add(packetKind, unsafe.Pointer(p), p.time())
}

// EndCall describes the call whose records came since the last one. It comes last because a log
// often names its call only at the end.
func (w *Writer) EndCall(c Call) error {
	if !c.Duration.OK {
		c.Duration = w.last
	}
	err := w.add(callKind, unsafe.Pointer(&c), 0)
	w.counts.Calls++
	w.last, w.open = Opt[time.Duration]{}, false
	return err
}

// Counts returns how much has been written.
func (w *Writer) Counts() Counts { return w.counts }

func (w *Writer) add(k kind, record unsafe.Pointer, t time.Duration) error {
	if w.err != nil {
		return w.err
	}
	w.last, w.open = Some(max(w.last.V, t)), true
	g := w.groups[k]
	if g.add(w.counts.Calls, record); g.full() {
		w.flush(g)
	}
	return w.err
}

func (w *Writer) flush(g *group) {
	if w.err == nil {
		w.err = w.ctx.Err()
	}
	if w.err == nil && g.rows > 0 {
		w.fail(w.table.Write(g.take()))
	}
}

func (w *Writer) fail(err error) {
	if err != nil {
		w.err = fmt.Errorf("cannot write %s: %w", w.path, err)
	}
}
