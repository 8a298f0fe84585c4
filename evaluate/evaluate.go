// Package evaluate plays controllers through the same calls and compares them.
package evaluate

import (
	"context"
	"fmt"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// Contender is a controller with a name.
type Contender struct {
	Name string
	New  func() control.Controller
}

// Suite is a fixed set of calls and the way to score them.
type Suite struct {
	Calls   int
	Episode func(call int) env.Episode // must be safe for concurrent use
	// Origin, if set, gives a call's Seed, Link and Stratum. Without it, no two calls share a trace.
	Origin  func(call int) Call
	Reward  rewards.Func
	Step    time.Duration // that the reward is counted over
	Workers int           // zero means one for each core; results do not depend on it
	OnCall  func()        // if set, is called, concurrently, as each call is finished by all contenders
	// Record, if set, is given the log of each call, one at a time, by call and then by contender.
	// The log is valid only until it returns.
	Record func(*datasets.Log) error
	// RecordPart, if set, is first given each part of a long call, in the same order. It must take the
	// records out of the log, as [datasets.Writer.Part] does.
	RecordPart func(*datasets.Log) error
	// Play, if set, plays each call in the simulator's place. Such calls cannot be recorded.
	Play func(context.Context, *env.Episode, control.Controller) (metrics.Values, error)

	first int // the number of call 0 in the suite that this one is a part of
}

// Result is one contender's score on one call.
type Result struct {
	Trace, Group string
	Values       metrics.Values
	Flows        []metrics.Flow // if there are several
}

// Run returns the results by contender and then by call. Every contender meets the same traces,
// scenarios and random draws. Other calls on the link are copies of it, unless the scenario names their controller.
func (s *Suite) Run(ctx context.Context, contenders ...Contender) ([][]Result, error) {
	return s.run(ctx, contenders, nil)
}

// run also fills in the calls and the delays of t, unless that is nil.
func (s *Suite) run(ctx context.Context, contenders []Contender, t *Table) ([][]Result, error) {
	if s.Step <= 0 {
		return nil, input.Errorf("the suite's Step is %v; set it to the time that a reward is counted over, such as 100ms", s.Step)
	}
	results := make([][]Result, len(contenders))
	for i := range results {
		results[i] = make([]Result, s.Calls)
	}
	type player struct {
		meter       *rewards.Meter
		controllers []control.Controller
		delays      []Delays
		logs        []*datasets.Log // nil for each contender unless calls are recorded
	}
	players := make([]player, min(parallel.Workers(s.Workers), s.Calls))
	turns := newTurns()
	err := parallel.For(s.Workers, s.Calls, func(worker, call int) (err error) {
		p, e := &players[worker], s.Episode(call)
		if p.meter == nil {
			p.meter = rewards.NewMeter(s.Reward)
			p.delays = make([]Delays, len(contenders))
			p.logs = make([]*datasets.Log, len(contenders))
			for i, c := range contenders {
				p.controllers = append(p.controllers, c.New())
				if s.Record != nil {
					p.logs[i] = new(datasets.Log)
					p.controllers[i] = record.Wrap(p.controllers[i], p.logs[i])
				}
			}
		}
		r := recording{suite: s, turns: turns, call: call, episode: &e, contenders: contenders, logs: p.logs}
		if s.Record != nil {
			defer func() { err = r.finish(err) }()
		}
		if t != nil {
			t.Calls[call] = s.describe(call, &e)
		}
		copies := e.Scenario.Cross.NewPeer == nil
		for i, ctrl := range p.controllers {
			if copies {
				e.Scenario.Cross.NewPeer = contenders[i].New
			}
			values, err := s.play(ctx, p.meter, &e, ctrl, r.of(i), &p.delays[i])
			if err != nil {
				return fmt.Errorf("%s on %s: %w", contenders[i].Name, e.Trace.Name, err)
			}
			results[i][call] = Result{Trace: e.Trace.Name, Group: e.Trace.Group, Values: values, Flows: p.meter.Call.Flows()}
		}
		if s.OnCall != nil {
			s.OnCall()
		}
		return nil
	})
	for i := 0; t != nil && i < len(contenders); i++ {
		t.Runs = append(t.Runs, Run{Delays: new(Delays)})
		for _, p := range players {
			if p.delays != nil { // a worker may have had no call
				t.Runs[i].Delays.Merge(&p.delays[i])
			}
		}
	}
	return results, err
}

func (s *Suite) play(ctx context.Context, m *rewards.Meter, e *env.Episode, ctrl control.Controller, log *recording, delays *Delays) (metrics.Values, error) {
	if s.Play != nil {
		return s.Play(ctx, e, ctrl)
	}
	m.Start(&e.Scenario, e.Trace, e.Seed, ctrl)
	total := 0.0
	for m.Call.Now() < e.Length {
		if ctx.Err() != nil {
			return metrics.Values{}, ctx.Err()
		}
		length := min(s.Step, e.Length-m.Call.Now())
		r, err := m.Advance(length)
		if err != nil {
			return metrics.Values{}, err
		}
		if log != nil {
			if err := log.addStep(m.Step(), r); err != nil {
				return metrics.Values{}, err
			}
		}
		for i, shown := 0, m.Step().Shown; i < len(shown); i++ {
			delays.Add(shown[i].Delay())
		}
		total += r * float64(length) // a short last step weighs less
	}
	values := m.Call.Metrics()
	values[metrics.Reward] = total / float64(e.Length)
	return values, nil
}

// Mean returns each metric's mean over the results.
func Mean(results []Result) (mean metrics.Values) {
	for i := range results {
		for m, v := range results[i].Values {
			mean[m] += v
		}
	}
	for m := range mean {
		mean[m] /= float64(len(results))
	}
	return mean
}
