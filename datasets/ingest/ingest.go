// Package ingest turns call logs into a dataset. It tells formats apart by their content, streams
// each file in bounded memory, and reads several at once without changing the result.
package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/parallel"
)

const (
	// DefaultStep is the default of [Options.Step].
	DefaultStep = 50 * time.Millisecond
	// maxDuration is the longest call. A longer one is nearly always a wrong unit or a clock that jumped.
	maxDuration = 24 * time.Hour
)

// Options are the choices of an ingest. The zero value reads every format that needs no column map.
type Options struct {
	// Map says which columns of a table hold what, each as "FIELD=COLUMN" or "FIELD=COLUMN:UNIT".
	Map []string
	// Split names the columns, besides that of the call, whose values tell a table's calls apart. If
	// it is empty they are found by their names, such as "direction" and "user_id"; "none" turns that off.
	Split []string
	// Sort expects a table's rows in any order, even if its first rows are in order of call and time.
	Sort bool
	// Step is the length of the steps that are made from a log of packets.
	Step time.Duration
	// Labels are added to every call.
	Labels map[string]string
	// SkipBroken turns a fault in a file into a warning. The records before the fault are kept.
	SkipBroken bool
	// Workers is how many files are read at once. Zero means one a core.
	Workers int

	// Warn and Progress may be nil. Both are called by the goroutine that called [Run].
	Warn     func(string)
	Progress func(Status)
}

// Status says how far an ingest has come.
type Status struct {
	datasets.Counts
	Files      int            `json:"files"`
	Formats    map[string]int `json:"formats"` // files by format
	Bytes      int64          `json:"bytes"`
	TotalBytes int64          `json:"-"`
}

// Run reads files, folders and globs into the dataset at out, which appears whole or not at all.
// Calls are in the order of their files.
func Run(ctx context.Context, out string, sources []string, o Options) (Status, error) {
	if o.Step = cmp.Or(o.Step, DefaultStep); o.Step < time.Millisecond || o.Step > time.Minute {
		return Status{}, input.Errorf("--step: %v is out of range; give from 1ms to 1min", o.Step)
	}
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	columns, err := parseMap(o.Map)
	if err != nil {
		return Status{}, err
	}
	j := &job{Options: o, columns: columns, out: out, status: Status{Formats: map[string]int{}}}
	paths, err := j.list(sources)
	if err != nil {
		return Status{}, err
	}
	if err := j.checkEarlier(ctx, paths); err != nil {
		return Status{}, err
	}
	err = datasets.Write(ctx, out, func(w *datasets.Writer) error {
		if err := j.copyAll(ctx, w, paths); err != nil || w.Counts().Calls > 0 {
			return err
		}
		return input.Errorf("%s: there is no call with a whole record; give logs of calls that sent or received something", sources[0])
	})
	return j.status, err
}

// job is one ingest.
type job struct {
	Options
	columns []mapping
	out     string
	earlier string // the output, if an earlier run left it among the inputs
	status  Status
	unused  string       // the last table's, so that a folder of like tables gets one note
	read    atomic.Int64 // bytes of all files
}

// copyAll reads files ahead on the workers, and writes them in order.
func (j *job) copyAll(ctx context.Context, w *datasets.Writer, paths []string) error {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	workers := parallel.Workers(j.Workers)
	ordered, slots := make(chan *file, workers), make(chan struct{}, workers)
	running.Go(func() {
		defer close(ordered)
		for _, path := range paths {
			f := newFile(ctx, j, path)
			if !send(ctx, slots, struct{}{}) || !send(ctx, ordered, f) {
				return
			}
			running.Go(func() {
				f.run()
				<-slots
			})
		}
	})
	for f := range ordered {
		if err := j.copy(w, f); err != nil {
			return cmp.Or(ctx.Err(), err)
		}
	}
	return ctx.Err()
}

func send[T any](ctx context.Context, to chan<- T, v T) bool {
	select {
	case to <- v:
		return true
	case <-ctx.Done():
		return false
	}
}

// copy writes what a file yields.
func (j *job) copy(w *datasets.Writer, f *file) error {
	tick := time.NewTicker(time.Second / 4) // a file that is being sorted yields nothing for long
	defer tick.Stop()
	before := w.Counts()
	for open := true; open; j.report(w) {
		var b *batch
		select {
		case <-tick.C:
		case b, open = <-f.batches:
		}
		if b != nil {
			if err := b.write(w); err != nil {
				return err
			}
		}
	}
	if err := f.ctx.Err(); err != nil {
		return err
	}
	for _, warning := range f.warnings {
		j.Warn(warning)
	}
	if f.unused != "" && f.unused != j.unused {
		j.unused = f.unused
		j.Warn(f.path + ": these columns are not read: " + f.unused + "; --map adds them")
	}
	kept := fmt.Sprintf("steps kept: %d", w.Counts().Steps-before.Steps)
	switch {
	case f.err == nil && w.Counts() == before:
		j.Warn(f.path + ": it holds no call that sent or received anything")
	case f.err == nil:
	case errors.Is(f.err, errCutOff):
		j.Warn(fmt.Sprintf("%v (whole records are read; %s)", f.err, kept))
	case j.SkipBroken && input.IsBad(f.err):
		j.Warn(fmt.Sprintf("%v (the rest is skipped; %s)", f.err, kept))
	default:
		return f.err
	}
	if w.Counts() != before {
		j.status.Files++
		j.status.Formats[f.format]++
	}
	return nil
}

func (j *job) report(w *datasets.Writer) {
	j.status.Counts, j.status.Bytes = w.Counts(), j.read.Load()
	if j.Progress != nil {
		j.Progress(j.status)
	}
}
