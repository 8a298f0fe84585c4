package trainer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/internal/tensorboard"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// Record is one line of metrics.jsonl: a round of training, and the validation after it if any.
type Record struct {
	Version    int                `json:"version"`
	Step       int                `json:"step"`
	Seconds    float64            `json:"seconds"`
	Train      map[string]float64 `json:"train,omitempty"`
	Validation map[string]float64 `json:"validation,omitempty"`
}

const logVersion = 1

// ReadLog returns the records of the run in dir. It passes over a damaged line, such as the last
// of a run that was killed.
func ReadLog(dir string) ([]Record, error) {
	data, err := os.ReadFile(filepath.Join(dir, metricsFile))
	var records []Record
	for line := range bytes.Lines(data) {
		if r := (Record{}); json.Unmarshal(line, &r) == nil {
			records = append(records, r)
		}
	}
	return records, err
}

// journal appends to metrics.jsonl, and keeps TensorBoard's event file equal to it.
type journal struct {
	file   *os.File
	size   int64
	events *tensorboard.Writer
	began  time.Time
}

// openJournal drops what lies beyond the given size: lines of work that a crash undid. The event
// file is written anew from what is left.
func openJournal(dir string, size int64, began time.Time) (*journal, error) {
	f, err := os.OpenFile(filepath.Join(dir, metricsFile), os.O_CREATE|os.O_RDWR, 0o644)
	if err != nil {
		return nil, err
	}
	j := &journal{file: f, began: began}
	kept, err := io.ReadAll(io.LimitReader(f, size))
	if err == nil {
		j.size = int64(bytes.LastIndexByte(kept, '\n') + 1) // the file may have been cut within a line
		err = f.Truncate(j.size)
	}
	if err == nil {
		j.events, err = tensorboard.Create(filepath.Join(dir, eventsDir))
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	records, err := ReadLog(dir)
	for i := 0; i < len(records) && err == nil; i++ {
		err = j.writeEvents(records[i])
	}
	if err != nil {
		return nil, errors.Join(err, j.close())
	}
	return j, nil
}

func (j *journal) write(r Record) error {
	r.Version, r.Seconds = logVersion, math.Round(r.Seconds*1e3)/1e3
	line, err := json.Marshal(r)
	if err != nil {
		return err
	}
	if _, err := j.file.WriteAt(append(line, '\n'), j.size); err != nil {
		_ = j.file.Truncate(j.size) // failing that, the next start drops the part of a line
		return err
	}
	j.size += int64(len(line) + 1)
	return j.writeEvents(r)
}

func (j *journal) writeEvents(r Record) error {
	at := j.began.Add(time.Duration(r.Seconds * float64(time.Second)))
	if err := j.events.Scalars(at, r.Step, "train", r.Train); err != nil {
		return err
	}
	return j.events.Scalars(at, r.Step, "validation", r.Validation)
}

func (j *journal) close() error { return errors.Join(j.file.Close(), j.events.Close()) }

func byName(v *metrics.Values) map[string]float64 {
	named := make(map[string]float64, len(v))
	for m := range metrics.Count {
		named[m.String()] = v[m]
	}
	return named
}

func checkFinite(stats map[string]float64) error {
	for _, name := range slices.Sorted(maps.Keys(stats)) {
		if v := stats[name]; math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("the agent's %s is %v", name, v)
		}
	}
	return nil
}
