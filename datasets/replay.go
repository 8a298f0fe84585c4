package datasets

import (
	"math"
	"sort"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// defaultStep is how often a call with no recorded updates reports, unless a step is given.
	defaultStep = 100 * time.Millisecond
	// maxReplay ends the replay of a call whose times are damaged.
	maxReplay = 7 * 24 * time.Hour
)

// Setup returns what the call's controller was told. Where the source does not say, the rate
// starts at the first target and has no upper limit, and the camera takes 30 frames a second.
func (l *Log) Setup() control.Setup {
	start := 300 * units.Kbps // libwebrtc's
	for i := range l.Steps {
		if target := l.Steps[i].Target.V; target > 0 {
			start = target
			break
		}
	}
	return control.Setup{
		MinRate: l.MinRate.Or(units.Kbps), StartRate: l.StartRate.Or(start), MaxRate: l.MaxRate.Or(math.MaxFloat64),
		FrameInterval: l.FrameInterval.Or(time.Second / 30), Seed: uint64(l.Seed.V), AppLimited: l.AppLimited.V,
	}
}

// Replay plays the call's feedback, with the decision in force after each piece of it.
//
// A recorded call replays exactly. If step is positive, it also gives feedback at each multiple of
// step, as a controller's timer would. That is worked out from the packets and frames; the pacer's
// queue, the slow share and the receiver's report in it are those of the update before.
//
// Any other call gives feedback once a step, from its packets or else from its steps. What it
// lacks is zero there, so ask [Log.Check] first.
func (l *Log) Replay(step time.Duration, sink record.Sink) {
	if len(l.Updates) == 0 {
		if step <= 0 {
			step = defaultStep
		}
		l.reconstruct(step, sink)
		return
	}
	var (
		fb              control.Feedback
		packets, frames = l.Packets, l.Encoded
		reordered       = l.Reordered
		last, tick      = &l.Updates[0], step
		encoding        = l.encodeTime()
	)
	sink.Start(l.Setup(), last.decision())
	// timers plays the ticks before a time, and returns how many of the next update's frames they took.
	timers := func(before time.Duration, due int) (taken int) {
		for ; step > 0 && tick < min(before, maxReplay); tick += step {
			if tick > last.Time {
				last.advance(&fb, tick, packets)
				for ; taken < due && len(frames) > 0 && frames[0].Captured+encoding < tick; taken++ {
					fb.Frames, frames = append(fb.Frames, frames[0].encoded()), frames[1:]
				}
				sink.Update(&fb, last.decision())
			}
		}
		return taken
	}
	for i := 1; i < len(l.Updates); i++ {
		u := &l.Updates[i]
		taken := timers(u.Time, u.Frames)
		u.feedback(&fb)
		for _, p := range take(&packets, u.Packets) {
			fb.Packets = append(fb.Packets, p.reported())
		}
		for _, p := range take(&reordered, u.Reordered) {
			fb.Reordered = append(fb.Reordered, p.reported())
		}
		for _, f := range take(&frames, u.Frames-taken) {
			fb.Frames = append(fb.Frames, f.encoded())
		}
		sink.Update(&fb, u.decision())
		last = u
	}
	timers(l.Length()+1, 0)
}

// encodeTime returns the least time from a frame's capture to the update that told of it. The
// encoder took no longer, so a timer that allows this much never sees a frame too soon.
func (l *Log) encodeTime() time.Duration {
	least, frames := maxReplay, l.Encoded
	for i := range l.Updates {
		for _, f := range take(&frames, l.Updates[i].Frames) {
			least = min(least, l.Updates[i].Time-f.Captured)
		}
	}
	return least - 1
}

func (u *Update) feedback(fb *control.Feedback) {
	*fb = control.Feedback{
		Now: u.Time, Packets: fb.Packets[:0], Frames: fb.Frames[:0], SentBytes: u.SentBytes, SentPackets: u.SentPackets, LastSent: u.LastSent,
		InFlight: u.InFlight, Unacked: u.Unacked, Queued: u.Queued, QueueDelay: u.QueueDelay, SlowShare: u.SlowShare,
		Receiver:  control.ReceiverReport{FramesShown: u.FramesShown, FrameDelay: u.FrameDelay, Stalled: u.Stalled, KeyframeRequests: u.KeyframeRequests},
		Reordered: fb.Reordered[:0], MaxRate: u.MaxRate, EncoderMax: u.EncoderMax,
	}
}

// advance gives the sender's state at a time after the update, from the packets not yet reported.
func (u *Update) advance(fb *control.Feedback, now time.Duration, later []Packet) {
	u.feedback(fb)
	if fb.Now = now; fb.InFlight > 0 {
		fb.Unacked += now - u.Time
	}
	later = later[sort.Search(len(later), func(i int) bool { return later[i].Seq.V >= u.SentPackets }):]
	for i := 0; i < len(later) && later[i].Sent.V < now; i++ {
		p := &later[i]
		if fb.InFlight == 0 {
			fb.Unacked = now - p.Sent.V
		}
		fb.SentBytes, fb.SentPackets, fb.LastSent, fb.InFlight = fb.SentBytes+p.Size.V, fb.SentPackets+1, p.Sent.V, fb.InFlight+int(p.Size.V)
	}
}

func (u *Update) decision() control.Decision {
	return control.Decision{
		Target: u.Target, Pacing: u.Pacing, Smooth: u.Smooth, Padding: u.Padding, Window: u.Window, FrameWindow: u.FrameWindow,
		FEC: control.Parity{Ratio: u.FECRatio, Frames: u.FECFrames}, Skip: u.Skip, Wake: u.Wake, Estimate: u.Estimate, Fallback: u.Fallback,
	}
}

func (p *Packet) reported() control.Packet {
	return control.Packet{Seq: p.Seq.V, Sent: p.Sent.V, Arrived: p.Arrived.V, Size: int32(p.Size.V), Probe: int16(p.Probe.V), Kind: p.Kind.V, Lost: p.Lost.V}
}

func (f *Frame) encoded() control.Frame {
	return control.Frame{Captured: f.Captured, Size: f.Size, QP: f.QP, Key: f.Key.V, Slow: f.Slow.V}
}
