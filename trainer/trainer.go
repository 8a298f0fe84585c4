// Package trainer runs any agent to its budget. It owns validation, the choice of the best policy,
// checkpoints, resuming and the log.
package trainer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// Config holds the trainer's settings.
type Config struct {
	Steps       int           `yaml:"steps" range:"1..1e12" doc:"The budget, in steps of the environment. The last batch is always finished."`
	Validations int           `yaml:"validations" range:"1..10000" doc:"How many times the policy is validated after the start, evenly over the budget."`
	KeepLast    bool          `yaml:"keep_last" doc:"Keep the last policy, and not the best on validation, which then only reports."`
	Checkpoint  time.Duration `yaml:"checkpoint" range:"0s..24h" doc:"Wall-clock time between checkpoints."`
}

// Job is a training run.
type Job struct {
	Config
	Dir  string
	Mode Mode

	Agent      agents.Agent
	Interface  *policy.Interface
	Validation *evaluate.Suite // its mean reward picks the best policy

	// Resolved is written to the folder as config.yaml. Identity holds, by key, everything that
	// must be the same when the run is resumed.
	Resolved []byte
	Identity map[string]string

	OnProgress func(Progress) // if set, is called at the start and after each round
	Warn       func(string)   // may be nil
}

// Progress is the state of a run.
type Progress struct {
	Step, Budget int
	Elapsed      time.Duration // over all the sittings of a resumed run
	Reward       float64       // of the last round's training steps
	Validated    bool          // whether the last round ended with a validation
	Validation   float64       // the last validation's reward
	Best         float64       // the highest
	BestStep     int
}

// ErrInterrupted is returned when a run was cancelled and has been saved.
var ErrInterrupted = errors.New("interrupted")

// run is a job in progress. Its exported fields are saved with each checkpoint.
type run struct {
	job     *Job
	journal *journal
	began   time.Time // as if there had been no break
	saved   time.Time

	Progress
	Identity   map[string]string
	Policy     []byte // the best so far, encoded
	PolicyFile string // its name
	LogSize    int64
}

// Run trains until the budget is spent, and leaves the best policy in the folder. When ctx is
// cancelled it finishes the round, saves, and returns [ErrInterrupted].
func (j *Job) Run(ctx context.Context) (_ Progress, err error) {
	lock, err := claim(j.Dir, j.Mode)
	if err != nil {
		return Progress{}, err
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()

	r := &run{job: j, PolicyFile: policy.FileName}
	if err := r.restore(); err != nil {
		return Progress{}, err
	}
	if err := atomicfile.Write(r.path(ConfigFile), j.Resolved); err != nil {
		return Progress{}, err
	}
	if r.journal, err = openJournal(j.Dir, r.LogSize, r.began); err != nil {
		return Progress{}, err
	}
	defer func() { err = errors.Join(err, r.journal.close()) }()
	err = r.train(ctx)
	return r.Progress, err
}

func (r *run) train(ctx context.Context) error {
	j := r.job
	if r.Policy == nil {
		if err := r.finishRound(nil, true); err != nil {
			return err
		}
	}
	for r.report(); r.Step < j.Steps && ctx.Err() == nil; r.report() {
		if time.Since(r.saved) >= j.Checkpoint {
			if err := r.save(); err != nil {
				return err
			}
		}
		if err := r.round(); err != nil {
			return fmt.Errorf("training stopped at step %d, and %s keeps the last good checkpoint: %w", r.Step, j.Dir, err)
		}
	}
	if err := r.save(); err != nil || r.Step >= j.Steps {
		return err
	}
	return ErrInterrupted
}

func (r *run) round() error {
	j := r.job
	report, err := j.Agent.Iterate(float64(r.Step) / float64(j.Steps))
	if err != nil {
		return err
	}
	if err := checkFinite(report.Stats); err != nil {
		return err
	}
	before := r.Step
	r.Step, r.Reward = r.Step+report.Steps, report.Stats["reward"]
	return r.finishRound(report.Stats, r.Step*j.Validations/j.Steps > before*j.Validations/j.Steps)
}

func (r *run) finishRound(stats map[string]float64, validate bool) error {
	line := Record{Step: r.Step, Train: stats}
	if r.Validated = validate; validate {
		values, err := r.validate()
		if err != nil {
			return err
		}
		line.Validation = byName(&values)
	}
	r.Elapsed = time.Since(r.began)
	line.Seconds = r.Elapsed.Seconds()
	return r.journal.write(line)
}

// validate scores the present policy, and keeps it if it is the best so far. It is part of a
// round, and so is not cancelled.
func (r *run) validate() (metrics.Values, error) {
	p := &policy.Policy{Interface: r.job.Interface, Model: r.job.Agent.Model()}
	values, err := r.job.score(context.Background(), p.NewController)
	if err != nil {
		return values, err
	}
	if r.Validation = values[metrics.Reward]; r.Policy == nil || r.job.KeepLast || r.Validation > r.Best {
		if r.Policy, err = p.Encode(); err != nil {
			return values, err
		}
		r.PolicyFile, r.Best, r.BestStep = p.FileName(), r.Validation, r.Step
		err = atomicfile.Write(r.path(r.PolicyFile), r.Policy)
	}
	return values, err
}

// score returns a controller's mean metrics on the validation calls.
func (j *Job) score(ctx context.Context, newController func() control.Controller) (metrics.Values, error) {
	results, err := j.Validation.Run(ctx, evaluate.Contender{Name: "validation", New: newController})
	if err != nil {
		return metrics.Values{}, err
	}
	return evaluate.Mean(results[0]), nil
}

func (r *run) report() {
	if r.job.OnProgress != nil {
		r.job.OnProgress(r.Progress)
	}
}

func (r *run) path(name string) string { return filepath.Join(r.job.Dir, name) }

func (r *run) save() error {
	if err := r.journal.file.Sync(); err != nil {
		return err
	}
	r.LogSize, r.saved = r.journal.size, time.Now()
	state := checkpoints.NewState()
	state.Put("trainer", r)
	r.job.Agent.Save(state)
	return checkpoints.Folder(r.path(checkpointsDir)).Save(r.Step, state)
}

// restore takes up the newest checkpoint, if there is one.
func (r *run) restore() error {
	j := r.job
	defer func() { r.Identity, r.Budget, r.began = j.Identity, j.Steps, time.Now().Add(-r.Elapsed) }()
	state, err := checkpoints.Folder(r.path(checkpointsDir)).Latest(func(message string) {
		if j.Warn != nil {
			j.Warn(message)
		}
	})
	if err != nil {
		return err
	}
	if state == nil {
		return checkUntrained(j.Dir)
	}
	if state.Get("trainer", r); state.Err() != nil {
		return state.Err()
	}
	// A key that the checkpoint lacks came with a later release, and has no bearing on it.
	for _, key := range slices.Sorted(maps.Keys(r.Identity)) {
		if was, now := r.Identity[key], j.Identity[key]; was != now {
			return input.Errorf("%s: the run was started with %s %q, not %q; resume it unchanged, or start a new one with --out", j.Dir, key, was, now)
		}
	}
	if err := j.Agent.Restore(state); err != nil {
		return err
	}
	r.Validated, r.saved = false, time.Now()
	// The file may be from a validation after the checkpoint.
	return atomicfile.Write(r.path(r.PolicyFile), r.Policy)
}
