package study

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/trainer"
)

// Shard returns the cells of shard i of n, counted from 1. A cell goes with those that it needs.
// One that needs cells of several shards, as after a search, is in none, and is left to the merge.
func (p *Plan) Shard(i, n int) (cells []*Cell) {
	owner, dealt := map[*Cell]int{}, map[Kind]int{}
	for _, c := range p.Cells {
		switch {
		case len(c.Needs) == 0:
			owner[c] = dealt[c.Kind]%n + 1
			dealt[c.Kind]++
		case !slices.ContainsFunc(c.Needs, func(need *Cell) bool { return owner[need] != owner[c.Needs[0]] }):
			owner[c] = owner[c.Needs[0]]
		}
		if owner[c] == i {
			cells = append(cells, c)
		}
	}
	return cells
}

// Run does those of the cells that the folder dir does not hold yet; a training goes on from its
// checkpoint. The cells must be in the plan's order. A cell that fails does not stop the others.
// After each, onCell is called, concurrently, with its error if it has one.
func (p *Plan) Run(ctx context.Context, dir string, cells []*Cell, onCell func(*Cell, error)) error {
	if err := os.MkdirAll(filepath.Join(dir, cellsDir), 0o755); err != nil {
		return input.Errorf("%w; choose another folder with --out", err)
	}
	s, workers := &store{dir}, parallel.Workers(p.opt.Workers)
	for waiting := slices.DeleteFunc(slices.Clone(cells), func(c *Cell) bool { return c.Done(dir) }); len(waiting) > 0; {
		var ready []*Cell
		ready, waiting = split(waiting)
		err := parallel.For(workers, len(ready), func(_, i int) error {
			// Runs side by side use the cores better than one run does. The last ones share what is spare.
			c, share := ready[i], workers
			if last := len(ready) % workers; c.Kind == Train && i < len(ready)-last {
				share = 1
			} else if c.Kind == Train {
				share = (workers + last - 1) / last
			}
			failure, err := p.runCell(ctx, s, c, share)
			if err != nil {
				return err
			}
			onCell(c, failure)
			return ctx.Err()
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// runCell does a cell and keeps its result or its failure. If another process is at the cell, it waits for that.
func (p *Plan) runCell(ctx context.Context, s *store, c *Cell, workers int) (failure, err error) {
	lock, err := s.claim(ctx, c)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()
	if c.Done(s.dir) {
		return nil, nil
	}
	r, failure := p.do(ctx, s, c, workers)
	if failure != nil && ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return failure, s.write(c, r, failure)
}

// split takes out the cells of the first one's kind that wait for no other.
func split(waiting []*Cell) (ready, rest []*Cell) {
	pending := map[*Cell]bool{}
	for _, c := range waiting {
		if pending[c] = true; c.Kind == waiting[0].Kind && !slices.ContainsFunc(c.Needs, func(need *Cell) bool { return pending[need] }) {
			ready = append(ready, c)
		} else {
			rest = append(rest, c)
		}
	}
	return ready, rest
}

func (p *Plan) do(ctx context.Context, s *store, c *Cell, workers int) (*result, error) {
	if err := s.checkNeeds(c); err != nil {
		return nil, err
	}
	if c.Kind == Train {
		r, err := p.learn(ctx, s, c, workers, trainer.Resume)
		if input.IsBad(err) { // such as a run that has lost its checkpoints
			return p.learn(ctx, s, c, workers, trainer.Overwrite)
		}
		return r, err
	}
	run, err := p.prepare(s, c)
	if err != nil {
		return nil, err
	}
	return play(ctx, run)
}

// prepare returns an evaluation's run, without its results.
func (p *Plan) prepare(s *store, c *Cell) (*evaluate.Run, error) {
	config, err := p.config(c, s)
	if err != nil {
		return nil, err
	}
	policy, err := s.policyOf(c)
	if err != nil {
		return nil, err
	}
	return prepare(config, c.traces.sources, policy)
}

func prepare(config *configs.Config, sources []trace.Source, policy string) (*evaluate.Run, error) {
	contenders, err := config.Contenders(policy)
	if err != nil {
		return nil, err
	}
	suite, err := config.Suite(sources)
	return &evaluate.Run{Suite: suite, Contender: contenders[0], Config: config.Resolved()}, err
}

func play(ctx context.Context, run *evaluate.Run) (*result, error) {
	t, err := run.Suite.Table(ctx, run.Contender)
	if err != nil {
		return nil, err
	}
	r := &result{Delays: t.Runs[0].Delays}
	for _, call := range t.Runs[0].Results {
		r.Calls = append(r.Calls, scores{call.Values, call.Flows})
	}
	return r, nil
}

func (p *Plan) learn(ctx context.Context, s *store, c *Cell, workers int, mode trainer.Mode) (*result, error) {
	config, err := p.config(c, s)
	if err != nil {
		return nil, err
	}
	config.Workers = workers
	job, err := config.Training(c.Dir(s.dir), mode)
	if err != nil {
		return nil, err
	}
	return learn(ctx, job)
}

func learn(ctx context.Context, job *configs.Training) (*result, error) {
	end, err := job.Run(ctx)
	if err != nil {
		return nil, err
	}
	records, err := trainer.ReadLog(job.Dir)
	r := new(result)
	for _, line := range records {
		if line.Validation == nil {
			continue
		}
		r.Curve = append(r.Curve, evaluate.Point{Step: line.Step, Reward: line.Validation[metrics.Reward.String()]})
		if line.Step == end.BestStep {
			r.Validation = line.Validation
		}
	}
	return r, err
}
