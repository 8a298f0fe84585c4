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
func (c *Call) Run(ctx context.Context) (Result, error) {
	for attempt := 1; ; attempt++ {
		result, err := c.attempt(ctx)
		if attempt == connectAttempts || ctx.Err() != nil || !errors.Is(err, errNotConnected) {
			return result, err
		}
	}
}

// attempt plays the call, unless the peers do not connect. The controller has then not been started.
func (c *Call) attempt(ctx context.Context) (_ Result, err error) {
	s := &c.Scenario
	if err := Check(s); err != nil {
		return Result{}, err
	}
	estimator, err := pion.New(c.Controller, c.estimatorConfig())
	if err != nil {
		return Result{}, err
	}
	there, back := Links(&c.Episode)
	shared := newSession(s, estimator)
	tx := newSender(shared, sim.VideoSeed(c.Seed))
	rx := newReceiver(shared, back.Delay)
	there.OnDrop = shared.noteDrop
	peers, err := connect(ctx, tx, rx, there, back)
	defer func() { err = errors.Join(err, peers.close(), estimator.Close()) }()
	if err != nil {
		return Result{}, err
	}

	began := time.Now()
	peers.there.Start(began)
	peers.back.Start(began)
	shared.start(began)
	ctx, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { tx.sendVideo(ctx) })
	running.Go(func() { tx.sendAudio(ctx) })
	running.Go(func() { tx.changeLimit(ctx) })
	running.Go(func() { rx.run(ctx) })
	return c.score(ctx, rx, peers.there, &there)
}

func (c *Call) estimatorConfig() pion.Config {
	s := &c.Scenario
	cfg := pion.Config{
		MinRate: s.Video.MinBitrate, StartRate: s.Video.StartBitrate, MaxRate: s.Video.MaxBitrate, FrameInterval: s.Video.Interval(),
		Seed: sim.ControllerSeed(c.Seed), PacingFactor: s.Sender.PacingFactor, Burst: max(s.Sender.Burst, 1), MaxQueue: s.Sender.MaxQueue,
		AppLimited: s.Video.IsScreen(), ClockTick: s.Sender.ClockTick, Record: c.Record, Header: c.Header,
	}
	if s.Video.IsLayered() {
		cfg.Filter = new(bufferFilter)
	}
	if layers := &s.Simulcast; layers.IsOn() {
		cfg.Simulcast = &pion.Simulcast{Rates: layers.Rates, Forward: layers.Mode == sim.SimulcastSFU, NoPadding: !layers.Padding}
	}
	return cfg
}

// score follows the call step by step, as [rewards.Meter] does a simulated one.
func (c *Call) score(ctx context.Context, rx *receiver, link *shaper.Link, path *shaper.Config) (Result, error) {
	var (
		before metrics.Totals
		total  float64
	)
	step := rewards.Step{FrameInterval: c.Scenario.Video.Interval(), Target: rx.estimator.Stats().Target}
	for now := time.Duration(0); now < c.Length; {
		step.Begin(min(c.Step, c.Length-now))
		now += step.Length
		if !rx.sleepUntil(ctx, now) {
			return Result{}, ctx.Err()
		}
		stats := rx.estimator.Stats()
		if stats.FellBack {
			return Result{}, errors.New("the controller returned a value that is not a number")
		}
		totals := rx.tally(now, link.Counts(), &step)
		step.Counts = totals.Since(&before)
		before = totals
		step.Previous = step.Target
		step.Target = stats.Target
		step.Truth = control.Truth{Now: now, Link: capacity{path}, RTT: 2 * path.Delay(now), Loss: path.Loss(now)}
		total += c.Reward(&step) * float64(step.Length)
		if c.OnStep != nil {
			c.OnStep(&step)
		}
	}
	values := rx.values(c.Length, capacity{path}.whole(c.Length))
	values[metrics.Reward] = total / float64(c.Length)
	values[metrics.Fairness] = 1
	values[metrics.LinkUtilization] = values[metrics.Utilization]
	return Result{Values: values, Late: link.Counts().Late}, rx.estimator.Stats().Err
}
