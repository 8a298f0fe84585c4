package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// A sample is a whole number of these long. It spans several frames, so that a rate does not flicker with them.
	sampleUnit = 200 * time.Millisecond
	maxSamples = 400
)

// replays are the calls that a section draws. Several may share a timeline, as the baseline's.
type replays struct {
	Calls     []drawnCall `json:"calls"`
	Timelines []*timeline `json:"timelines"`
}

type drawnCall struct {
	Reason    string `json:"reason"`
	Trace     string `json:"trace"`
	Group     string `json:"group"`
	Timelines []int  `json:"timelines"`
}

// timeline is one run's play of one call, in samples of equal length but for the last.
type timeline struct {
	Policy    string  `json:"policy"`
	Replicate int     `json:"replicate"`
	Command   string  `json:"command"`
	Scores    numbers `json:"scores"` // on the headline metrics

	Step   float64 `json:"step"` // seconds, as are Length and Stalls
	Length float64 `json:"length"`

	Capacity numbers `json:"capacity"` // Mbit/s, as are Target and Sent
	Target   numbers `json:"target"`   // at the sample's end
	Sent     numbers `json:"sent"`
	Delay    numbers `json:"delay"`  // ms, of the slowest frame shown; NaN if none was
	Loss     numbers `json:"loss"`   // per cent of the packets sent
	Stalls   numbers `json:"stalls"` // the start and the end of each

	// Heights holds when the picture on screen took a new height, and that height. It is empty if the video has no size.
	Heights numbers `json:"heights,omitempty"`
}

// replay plays the picked calls again, each once for each run.
func (r *Report) replay(ctx context.Context, c Comparison, picks []pick) (out replays, err error) {
	t := c.Table
	type play struct {
		run  *evaluate.Run
		call int
	}
	var plays []play
	place := map[play]int{}
	for _, p := range picks {
		drawn := drawnCall{Reason: p.reason, Trace: t.Calls[p.call].Trace, Group: t.Calls[p.call].Group}
		for _, run := range p.runs {
			key := play{run, p.call}
			if _, seen := place[key]; !seen {
				place[key], plays = len(plays), append(plays, key)
			}
			drawn.Timelines = append(drawn.Timelines, place[key])
		}
		out.Calls = append(out.Calls, drawn)
	}
	out.Timelines = make([]*timeline, len(plays))
	err = parallel.For(r.Workers, len(plays), func(_, i int) error {
		run, call := plays[i].run, plays[i].call
		line := &timeline{Policy: run.Policy, Replicate: run.Replicate}
		if c.ReplayArgs != nil {
			line.Command = r.command(c.ReplayArgs(run, call))
		} else if len(run.Command) > 0 {
			line.Command = r.command(run.ReplayArgs(call))
		}
		for _, m := range t.Shown() {
			line.Scores = append(line.Scores, run.Results[call].Values[m])
		}
		if err := line.record(ctx, run, call); err != nil {
			return fmt.Errorf("replaying %s on %s: %w", run.Policy, t.Calls[call].Trace, err)
		}
		out.Timelines[i] = line
		return nil
	})
	return out, err
}

func (l *timeline) record(ctx context.Context, run *evaluate.Run, nth int) error {
	e, ctrl := run.Replay(nth)
	step := (e.Length + maxSamples*sampleUnit - 1) / (maxSamples * sampleUnit) * sampleUnit
	l.Step, l.Length = step.Seconds(), e.Length.Seconds()

	var frames metrics.Recorder // which knows what counts as a stall
	stallUntil := func(end, idleUntil time.Duration) {
		if idleUntil > 0 {
			frames.FramesCaptured = frames.Last().Index + 1 // so that the source idles after the picture on screen
			frames.Idle(idleUntil)
		}
		l.addStall(end, frames.StalledAt(end)-frames.Stalled)
	}
	slowest := math.NaN()
	call := &sim.Call{OnShow: func(f *metrics.Frame) {
		stallUntil(f.Shown, f.IdleUntil)
		if f.Height != frames.Last().Height {
			l.Heights = append(l.Heights, f.Shown.Seconds(), float64(f.Height))
		}
		frames.Show(f)
		if delay := units.Millis(f.Delay()); !(delay <= slowest) {
			slowest = delay
		}
	}}
	call.Start(&e.Scenario, e.Trace, e.Seed, ctrl)
	before := call.Totals()
	for from := time.Duration(0); from < e.Length; from += step {
		to := min(from+step, e.Length)
		for call.Now() < to {
			call.RunUntil(min(call.Now()+sampleUnit, to))
			if err := cmp.Or(call.Err(), ctx.Err()); err != nil {
				return err
			}
		}
		totals := call.Totals()
		counts := totals.Since(&before)
		l.Capacity = append(l.Capacity, call.Truth().Link.Mean(from, to).Mbps())
		l.Target = append(l.Target, call.Target().Mbps())
		l.Sent = append(l.Sent, units.RateOf(counts.BytesSent, to-from).Mbps())
		l.Loss = append(l.Loss, 100*float64(counts.PacketsDropped)/float64(max(counts.PacketsSent, counts.PacketsDropped, 1)))
		l.Delay = append(l.Delay, slowest)
		before, slowest = totals, math.NaN()
	}
	idleUntil := call.IdleUntil()
	stallUntil(e.Length, idleUntil)
	return nil
}

// addStall joins a stall to the one before if less than half a sample lies between them.
func (l *timeline) addStall(end, length time.Duration) {
	if length <= 0 {
		return
	}
	if start, n := (end - length).Seconds(), len(l.Stalls); n > 0 && start-l.Stalls[n-1] < l.Step/2 {
		l.Stalls[n-1] = end.Seconds()
	} else {
		l.Stalls = append(l.Stalls, start, end.Seconds())
	}
}
