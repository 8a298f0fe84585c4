package study

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

const (
	cellsDir    = "cells"
	resultFile  = "cell.json" // written last, so that it marks a cell as done
	failureFile = ".failure"  // hidden, or a run could not start in its folder
	claimFile   = ".claim"
	version     = 1
)

// result is what a finished cell keeps, besides a training's run folder.
type result struct {
	Version int    `json:"version"`
	ID      string `json:"id"`
	Label   string `json:"label"`

	Curve      []evaluate.Point   `json:"curve,omitempty"`
	Validation map[string]float64 `json:"validation,omitempty"` // of the policy that the run kept

	Calls  []scores         `json:"calls,omitempty"`
	Delays *evaluate.Delays `json:"delays,omitempty"`
}

type scores struct {
	Values metrics.Values `json:"values"`
	Flows  []metrics.Flow `json:"flows,omitempty"`
}

// store is a study's folder.
type store struct{ dir string }

// Dir returns the cell's folder within a study's.
func (c *Cell) Dir(study string) string { return filepath.Join(study, cellsDir, c.ID) }

// Done reports whether the study's folder holds the cell's result.
func (c *Cell) Done(study string) bool {
	_, err := (&store{study}).read(c)
	return err == nil
}

// errNotRun is the state of a cell that has neither a result nor a failure.
var errNotRun = errors.New("it has not been run")

// read returns a cell's result, or why there is none. A damaged one counts as not run.
func (s *store) read(c *Cell) (*result, error) {
	r := new(result)
	data, err := os.ReadFile(filepath.Join(c.Dir(s.dir), resultFile))
	if err == nil && json.Unmarshal(data, r) == nil && r.Version == version && r.ID == c.ID {
		return r, nil
	}
	if why, err := os.ReadFile(filepath.Join(c.Dir(s.dir), failureFile)); err == nil {
		return nil, errors.New(string(why))
	}
	return nil, errNotRun
}

// claim makes a cell's folder, and waits until no other process is working in it.
func (s *store) claim(ctx context.Context, c *Cell) (*flock.Flock, error) {
	const patience = 100 * time.Millisecond
	if err := os.MkdirAll(c.Dir(s.dir), 0o755); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(c.Dir(s.dir), claimFile))
	_, err := lock.TryLockContext(ctx, patience)
	return lock, err
}

// write keeps a cell's result, or its failure.
func (s *store) write(c *Cell, r *result, failure error) error {
	dir := c.Dir(s.dir)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	if failure != nil {
		return atomicfile.Write(filepath.Join(dir, failureFile), []byte(failure.Error()))
	}
	r.Version, r.ID, r.Label = version, c.ID, c.Label
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	_ = os.Remove(filepath.Join(dir, failureFile)) // there seldom is one
	return atomicfile.Write(filepath.Join(dir, resultFile), data)
}

// rank returns each trial's mean on validation, and which is best. Of equals, the first wins.
func (s *store) rank(t *training) (means []float64, best int, err error) {
	means = make([]float64, len(t.trials))
	for i, trial := range t.trials {
		for _, c := range trial.cells {
			r, err := s.read(c)
			if err != nil {
				return nil, 0, fmt.Errorf("%s: %w", c.Label, err)
			}
			means[i] += r.Validation[t.choose.String()] / float64(len(trial.cells))
		}
		if means[i] != means[best] && means[i] < means[best] == t.choose.LowerIsBetter() {
			best = i
		}
	}
	return means, best, nil
}

// trialOf returns the trial that stands for a training.
func (s *store) trialOf(t *training) (trial, error) {
	if len(t.trials) == 1 {
		return t.trials[0], nil
	}
	_, best, err := s.rank(t)
	return t.trials[best], err
}

func (s *store) folderOf(r reference) (string, error) {
	t, err := s.trialOf(r.training)
	return t.cells[r.replicate].Dir(s.dir), err
}

// policyOf returns the policy that a cell evaluates.
func (s *store) policyOf(c *Cell) (string, error) {
	if c.policy != "" {
		return c.policy, nil
	}
	return s.folderOf(c.runs[0])
}

func (s *store) checkNeeds(c *Cell) error {
	for _, need := range c.Needs {
		if !need.Done(s.dir) {
			return fmt.Errorf("it needs %s (%s), which has no result", need.Dir(""), need.Label)
		}
	}
	return nil
}
