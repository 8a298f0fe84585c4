package ingest

import (
	"errors"
	"slices"

	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/input"
)

// maxRecorded bounds a recorded call, which is held whole: about three hours at 3 Mbit/s, in 500 MB.
var maxRecorded = 4_000_000

// readRecording reads the calls that package control/record wrote.
func readRecording(f *file, t *text) error {
	var (
		log    *datasets.Log
		header record.Header
	)
	end := func() {
		if log == nil {
			return
		}
		log.Name, log.Policy, log.Labels = header.Name, header.Policy, header.Labels
		if !header.Started.IsZero() {
			log.Started = datasets.Some(header.Started.UnixNano())
		}
		log.DeriveSteps(f.job.Step)
		f.log(log)
	}
	defer end()
	bounded := readerFunc(func(p []byte) (int, error) {
		if log != nil && len(log.Packets)+len(log.Updates)+len(log.Encoded)+len(log.Reordered) > maxRecorded {
			return 0, input.Errorf("%s: a call has more than the limit of %d packets, frames and updates; record it in parts", f.path, maxRecorded)
		}
		return t.Read(p)
	})
	err := record.Read(f.path, bounded, func(h record.Header) (record.Sink, error) {
		end()
		log, header = new(datasets.Log), h
		return log, nil
	})
	if errors.Is(err, record.ErrCutOff) && !errors.Is(err, errCutOff) {
		return input.Errorf("%s: %w within its last line", f.path, errCutOff)
	}
	return err
}

// readDataset copies the calls of another dataset.
func readDataset(f *file, d *datasets.Dataset) error {
	defer d.Close()
	f.format = "dataset"
	share := f.unread / max(d.Counts().Calls, 1)
	return d.Each(f.ctx, func(l *datasets.Log) error {
		own := datasets.Log{
			Call: l.Call, Steps: slices.Clone(l.Steps), Packets: slices.Clone(l.Packets), Reordered: slices.Clone(l.Reordered),
			Updates: slices.Clone(l.Updates), Encoded: slices.Clone(l.Encoded), Shown: slices.Clone(l.Shown),
		}
		for i := range own.Steps {
			own.Steps[i].Observations = slices.Clone(own.Steps[i].Observations)
		}
		f.log(&own)
		f.advance(share)
		return f.ctx.Err()
	})
}
