// Package emulate runs a call between two real pion peer connections, in real time, over a link
// that follows a trace. ICE, DTLS, SRTP, retransmission and feedback are real; the video is the
// simulator's model, since only its sizes matter. No socket is opened.
package emulate

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/deploy/emulate/shaper"
	"github.com/rtcgym/rtcgym/deploy/pion"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/units"
)

// Call is a call to be emulated.
type Call struct {
	env.Episode
	Controller control.Controller
	Reward     rewards.Func
	Step       time.Duration // that the reward is counted over

	OnStep func(*rewards.Step) // if set, is called after each step
	Record io.Writer           // if set, receives the call for "rtcgym logs ingest"
	Header record.Header       // of that recording
}

// Result is how a call went.
type Result struct {
	Values metrics.Values
	// Late is the longest that the link was behind its schedule. More than a few tens of milliseconds
	// means that the machine was too busy for the delays to be trusted.
	Late time.Duration
}

// Run connects the two peers and plays the call, which takes as long as it lasts.
func (c *Call) Run(ctx context.Context) (_ Result, err error) {
	s := &c.Scenario
	if err := Check(s); err != nil {
		return Result{}, err
	}
	tx := newSender(s, sim.VideoSeed(c.Seed))
	cfg := pion.Config{
		MinRate: s.Video.MinBitrate, StartRate: s.Video.StartBitrate, MaxRate: s.Video.MaxBitrate, FrameInterval: s.Video.Interval(),
		Seed: sim.ControllerSeed(c.Seed), PacingFactor: s.Sender.PacingFactor, Burst: max(s.Sender.Burst, 1), MaxQueue: s.Sender.MaxQueue,
		Record: c.Record, Header: c.Header,
	}
	if s.Video.IsLayered() {
		cfg.Filter = new(bufferFilter)
	}
	if tx.estimator, err = pion.New(c.Controller, cfg); err != nil {
		return Result{}, err
	}
	rx := newReceiver(s, &tx.catalogue, tx.estimator)
	there, back := Links(&c.Episode)
	peers, err := connect(ctx, tx, rx, there, back, s.Receiver.Feedback)
	defer func() { err = errors.Join(err, peers.close(), tx.estimator.Close()) }()
	if err != nil {
		return Result{}, err
	}

	began := time.Now()
	peers.there.Start(began)
	peers.back.Start(began)
	rx.start(began, 2*back.Delay(0))
	ctx, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { tx.run(ctx, began) })
	running.Go(func() { rx.run(ctx) })
	return c.score(ctx, began, tx, rx, peers.there, &there)
}

// score follows the call step by step, as [rewards.Meter] does a simulated one.
func (c *Call) score(ctx context.Context, began time.Time, tx *sender, rx *receiver, link *shaper.Link, path *shaper.Config) (Result, error) {
	var (
		before metrics.Totals
		total  float64
	)
	capacity := offsetTrace{&c.Episode}
	step := rewards.Step{FrameInterval: c.Scenario.Video.Interval(), Target: tx.estimator.Stats().Target}
	for now := time.Duration(0); now < c.Length; {
		step.Begin(min(c.Step, c.Length-now))
		now += step.Length
		select {
		case <-ctx.Done():
			return Result{}, ctx.Err()
		case <-time.After(now - time.Since(began)):
		}
		stats := tx.estimator.Stats()
		if stats.FellBack {
			return Result{}, errors.New("the controller returned a value that is not a number")
		}
		totals := rx.tally(now, tx, link.Counts(), &step.Shown)
		step.Counts, before = totals.Since(&before), totals
		step.Previous, step.Target = step.Target, stats.Target
		step.Truth = control.Truth{Now: now, Link: capacity, RTT: 2 * path.Delay(now), Loss: path.Loss(now)}
		if total += c.Reward(&step) * float64(step.Length); c.OnStep != nil {
			c.OnStep(&step)
		}
	}
	values := rx.values(c.Length, capacity.Mean(0, c.Length))
	values[metrics.Reward], values[metrics.Fairness], values[metrics.LinkUtilization] = total/float64(c.Length), 1, values[metrics.Utilization]
	return Result{Values: values, Late: link.Counts().Late}, tx.estimator.Stats().Err
}

type offsetTrace struct{ *env.Episode }

func (t offsetTrace) Mean(from, to time.Duration) units.Rate {
	return t.Trace.Mean(from+t.Scenario.Network.Offset, to+t.Scenario.Network.Offset)
}
