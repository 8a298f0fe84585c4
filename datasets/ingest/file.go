package ingest

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"sync"
	"time"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/filekind"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/textfile"
)

var errCutOff = textfile.ErrCutOff

// A file's reader may run ahead of the writer by 16 batches, or 10 MB.
const (
	batchRows    = 1024
	batchesAhead = 16
)

// file is one log as it is read. A format's reader hands it records, and ends every call that it
// began, even when it fails.
type file struct {
	ctx     context.Context
	job     *job
	path    string
	batch   *batch
	batches chan *batch
	sheet   string // of a workbook that has several
	unread  int64  // bytes that progress has yet to count

	// These belong to the writer once batches is closed.
	format   string
	warnings []string
	unused   string // a table's columns that were not read
	err      error
}

func newFile(ctx context.Context, j *job, path string) *file {
	return &file{ctx: ctx, job: j, path: path, batch: spareBatches.Get().(*batch), batches: make(chan *batch, batchesAhead)}
}

func (f *file) run() {
	defer close(f.batches)
	f.err = f.read()
	f.err = filekind.Explain(f.path, f.err, filekind.Log, filekind.Table)
	f.advance(f.unread)
}

// advance counts bytes of the file as read.
func (f *file) advance(n int64) {
	n = min(n, f.unread)
	f.unread -= n
	f.job.read.Add(n)
}

// step adds a step to the call in progress, for the caller to fill at once.
func (f *file) step(end, length time.Duration) *datasets.Step {
	if len(f.batch.steps) == batchRows {
		f.flush()
	}
	f.batch.steps = append(f.batch.steps, datasets.Step{Time: end, Length: datasets.Opt[time.Duration]{V: length, OK: length > 0}})
	return &f.batch.steps[len(f.batch.steps)-1]
}

func (f *file) packet(p datasets.Packet) {
	if len(f.batch.packets) == batchRows {
		f.flush()
	}
	f.batch.packets = append(f.batch.packets, p)
}

func (f *file) endCall(c datasets.Call) {
	f.describe(&c)
	f.batch.call = datasets.Some(c)
	f.flush()
}

// log hands over a whole call, which the reader must not use again.
func (f *file) log(l *datasets.Log) {
	f.describe(&l.Call)
	f.batch.log = l
	f.flush()
	for range batchesAhead - 1 { // a whole call may be large, so it takes all the room ahead
		f.flush()
	}
}

func (f *file) describe(c *datasets.Call) {
	c.Name, c.Source, c.Format = cmp.Or(c.Name, f.sheet, filepath.Base(f.path)), cmp.Or(c.Source, f.path), cmp.Or(c.Format, f.format)
	if len(f.job.Labels) > 0 {
		labels := maps.Clone(f.job.Labels)
		maps.Copy(labels, c.Labels)
		c.Labels = labels
	}
}

func (f *file) flush() {
	send(f.ctx, f.batches, f.batch)
	f.batch = spareBatches.Get().(*batch)
}

func (f *file) warnf(format string, args ...any) {
	const most = 10 // a file of many calls may have the same flaw in each
	if len(f.warnings) < most {
		f.warnings = append(f.warnings, f.path+": "+fmt.Sprintf(format, args...))
	} else if len(f.warnings) == most {
		f.warnings = append(f.warnings, f.path+": further notes on this file are not shown")
	}
}

// at gives an error its place, unless it has one. Line zero is the file as a whole.
func (f *file) at(line int, err error) error {
	switch {
	case err == nil || input.IsBad(err):
		return err
	case line == 0:
		return input.Errorf("%s: %w", f.path, err)
	}
	return input.Errorf("%s:%d: %w", f.path, line, err)
}

// batch is some records of one call, and perhaps its end.
type batch struct {
	steps   []datasets.Step
	packets []datasets.Packet
	call    datasets.Opt[datasets.Call]
	log     *datasets.Log
}

var spareBatches = sync.Pool{New: func() any { return new(batch) }}

// write uses up the batch. The writer keeps its first error, so the last one tells.
func (b *batch) write(w *datasets.Writer) (err error) {
	for i := range b.steps {
		err = w.Step(&b.steps[i])
	}
	for i := range b.packets {
		err = w.Packet(&b.packets[i])
	}
	if b.call.OK {
		err = w.EndCall(b.call.V)
	}
	if b.log != nil {
		err = w.Log(b.log)
	}
	*b = batch{steps: b.steps[:0], packets: b.packets[:0]}
	spareBatches.Put(b)
	return err
}
