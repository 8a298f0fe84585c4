package datasets

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// Transition is one decision in a logged call, as a policy would have met it.
type Transition struct {
	Time        time.Duration
	Observation []float32
	Window      features.Window  // the step that the observation ends with, which action maps start from
	Decision    control.Decision // that the logged controller had in force just after Time
	Outcome     *rewards.Step    // of the step that followed, for a reward to score
	Next        []float32        // the observation after that step
}

// Transitions replays the call through a policy's features, and visits each of the policy's steps
// but the first, which no action precedes. The transition is valid only until visit returns.
// [Log.Check] says whether the call has what the features and a reward need.
func (l *Log) Transitions(in *policy.Interface, visit func(*Transition)) {
	l.Replay(in.Spec.Step, &follower{driver: in.NewDriver(), outcomes: l.outcomes(), visit: visit})
}

// follower turns a replay into transitions.
type follower struct {
	driver   *policy.Driver
	setup    control.Setup
	outcomes *outcomes
	pending  Transition
	held     units.Rate // the target before the update in hand
	visit    func(*Transition)
}

func (f *follower) Start(s control.Setup, d control.Decision) {
	f.driver.Start(s)
	f.setup, f.held = s, s.Clamp(d.Target)
}

func (f *follower) Update(fb *control.Feedback, d control.Decision) {
	held := f.held
	if fb.MaxRate > 0 {
		f.setup.MaxRate = fb.MaxRate
	}
	d.Target = f.setup.Clamp(d.Target)
	if f.held = d.Target; !f.driver.Feed(fb) {
		return
	}
	t := &f.pending
	t.Outcome, t.Next = f.outcomes.until(fb.Now, held), f.driver.Values()
	if t.Observation != nil {
		f.visit(t)
	}
	t.Time, t.Observation, t.Window, t.Decision = fb.Now, append(t.Observation[:0], t.Next...), *f.driver.Window(), d
	f.driver.Decided(&d)
}

// outcomes cuts a call's steps and shown frames into what rewards score. Counts of a step that
// straddles a cut are shared out by time.
type outcomes struct {
	log             *Log
	step            rewards.Step
	nextStep, frame int
	counts          [8]carry
	row             *Step // the newest that has been added
}

func (l *Log) outcomes() *outcomes {
	o, setup := &outcomes{log: l}, l.Setup()
	o.step = rewards.Step{FrameInterval: setup.FrameInterval, Target: setup.StartRate, WorstSSIM: l.WorstSSIM.V, BestSSIM: l.BestSSIM.V}
	var b trace.Builder
	b.Add(1, 0) // a trace needs a stretch
	for i := range l.Steps {
		b.Add(l.Steps[i].Time-b.Duration(), l.Steps[i].Capacity.V)
	}
	o.step.Truth.Link = b.Trace("")
	var least Opt[float64]
	for i := range l.Steps {
		if rtt := l.Steps[i].RTT; rtt.OK {
			least = Some(min(least.Or(rtt.V), rtt.V))
		}
	}
	o.step.Truth.RTT = millis(least.V)
	return o
}

// until returns the step from the last cut to a new one.
func (o *outcomes) until(end time.Duration, target units.Rate) *rewards.Step {
	s, from := &o.step, o.step.Truth.Now
	s.PreviousThroughput, s.Previous = s.Throughput(), s.Target
	s.Begin(end - from)
	s.Counts, s.Target, s.Truth.Now = metrics.Totals{}, target, end
	o.log.overlap(&o.nextStep, from, end, o.add)
	for ; o.frame < len(o.log.Shown) && s.Counts.FramesShown > len(s.Shown); o.frame++ {
		f := &o.log.Shown[o.frame]
		s.Shown = append(s.Shown, metrics.Frame{
			Index: int(f.Index.V), Captured: f.Captured, Shown: f.Shown.V, Size: f.Size, QP: f.QP, SSIMdB: f.SSIMdB.V, PSNR: f.PSNR.V,
			Height: int(f.Height.V), IdleUntil: f.IdleUntil.V,
		})
	}
	s.IdleUntil = o.idleUntil(end)
	return s
}

// idleUntil returns until when the source had nothing newer than the picture on screen at a cut.
// Within one of the log's steps, only the frame that replaces the picture can tell.
func (o *outcomes) idleUntil(cut time.Duration) time.Duration {
	switch {
	case o.row == nil:
		return 0
	case o.row.Time != cut && o.frame < len(o.log.Shown):
		return o.log.Shown[o.frame].IdleUntil.V
	}
	return o.row.IdleUntil.V
}

func (o *outcomes) add(row *Step, shared time.Duration, share float64) {
	n, t := &o.step.Counts, &o.step.Truth
	o.row = row
	if row.Time == t.Now && len(o.log.Updates) > 0 && row.Target.OK {
		o.step.Target = row.Target.V
	}
	if row.TrueRTT.OK {
		t.RTT = millis(row.TrueRTT.V)
	}
	t.Loss, t.Queued, t.Others = row.TrueLoss.V, int(row.TrueQueue.V), int(row.OtherFlows.V)

	sent, received, lost := row.packets(shared, share)
	before := n.PacketsReceived
	for i, count := range [...]struct {
		to *int
		v  float64
	}{
		{&n.PacketsSent, sent}, {&n.PacketsReceived, received}, {&n.PacketsDropped, lost},
		{&n.BytesSent, row.SendRate.V.Bytes(shared)}, {&n.BytesReceived, row.ReceiveRate.V.Bytes(shared)},
		{&n.FramesCaptured, float64(row.FramesCaptured.V) * share}, {&n.FramesSkipped, float64(row.FramesSkipped.V) * share},
		{&n.FramesShown, row.FPS.V * shared.Seconds()},
	} {
		*count.to += o.counts[i].take(count.v)
	}
	empty := units.Millis(t.RTT) / 2
	queue := row.QueueDelay.Or(max(row.RTT.V-2*empty, 0))
	n.PacketDelay += float64(n.PacketsReceived-before) * row.Delay.Or(empty+queue) / 1e3
	n.Stalled += time.Duration(float64(row.Stalled.V) * share)
}
