package sim

import (
	"fmt"
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// libwebrtc can resend a packet for historyTime or three round trips, whichever is longer, and
	// for three times as long if it is among the last historyPackets.
	historyTime    = time.Second
	historyPackets = 600
	// headroom is how many times the maximum bitrate a controller may pad or probe at.
	headroom = 8
	// minWake keeps a controller's timer from stopping the clock.
	minWake = 100 * time.Microsecond
)

// due returns when the sender next has a message to read or its controller to wake.
func (f *flow) due() time.Duration { return min(f.back.next(), f.ledger.wake) }

// react reads the messages that have arrived and lets the controller decide.
func (f *flow) react(now time.Duration) {
	for f.back.next() <= now {
		pos := f.back.inbox.Front().seq
		f.back.inbox.Pop()
		if pos < f.messages.First() {
			continue
		}
		m := f.messages.Pos(pos)
		f.messages.PopN(pos + 1 - f.messages.First()) // those before it were lost
		switch m.kind {
		case report:
			packets := f.ledger.settle(m.from, m.to)
			if n := len(packets); n > 0 {
				f.ledger.rtt = now - packets[n-1].Sent
				if f.ledger.leastRTT == 0 || f.ledger.rtt < f.ledger.leastRTT {
					f.ledger.leastRTT = f.ledger.rtt
				}
			}
			f.ledger.feedback.Receiver = m.playback
			f.streams[mainLane].passed, f.streams[slowLane].passed = m.passed[mainLane], m.passed[slowLane]
			f.update(now, packets)
		case nack:
			f.retransmit(now, m.from, m.to)
		case keyframeRequest:
			f.source.requestKeyframe(now)
		}
	}
	if f.ledger.wake <= now {
		f.update(now, nil)
	}
}

func (f *flow) update(now time.Duration, packets []control.Packet) {
	l, fb := &f.ledger, &f.ledger.feedback
	fb.Now, fb.Packets, fb.Frames = now, packets, l.frames
	fb.SentBytes, fb.SentPackets, fb.LastSent = int64(f.record.BytesSent), int64(f.record.PacketsSent), l.lastSent
	fb.InFlight, fb.Unacked = l.inFlight, l.unacked(now)
	fb.Queued, fb.QueueDelay = f.pacer.queued, f.queueDelay(now)
	if dual := f.source.dual; dual != nil {
		fb.SlowShare = dual.SlowShare()
	}
	f.reveal(now)
	d := f.ctrl.Update(fb)
	l.frames = l.frames[:0]
	f.apply(now, &d)
}

func (f *flow) reveal(now time.Duration) {
	if f.informed != nil {
		f.informed.Reveal(f.truth(now))
	}
}

// truth returns the state of the flow's path, on the flow's clock.
func (f *flow) truth(now time.Duration) control.Truth {
	p, at := f.out.path, now+f.out.epoch
	return control.Truth{
		Now: now, Link: &f.out, Queued: p.queued(), RTT: 2 * f.out.delay(at), Loss: p.loss.at(at),
		Others: f.call.crowd.rivals(f, at),
	}
}

// apply puts a decision in force, within the application's limits.
func (f *flow) apply(now time.Duration, d *control.Decision) {
	if math.IsNaN(float64(d.Target+d.Pacing+d.Padding) + d.Skip + d.FEC.Ratio) {
		if failing, ok := f.ctrl.(interface{ Err() error }); ok && failing.Err() != nil {
			f.call.fail(failing.Err())
		}
		f.call.fail(fmt.Errorf("at %v the controller returned NaN: target %v, pacing %v, padding %v, skip %v, FEC %v", now, d.Target, d.Pacing, d.Padding, d.Skip, d.FEC.Ratio))
		f.ledger.wake = never
		return
	}
	s, p, cfg, limit := &f.source, &f.pacer, &f.scenario.Sender, f.setup.MaxRate*headroom
	f.record.SetFallback(now, d.Fallback)
	s.target, s.skip = f.setup.Clamp(d.Target), min(max(d.Skip, 0), 1)
	p.asked, p.window, p.padding = min(max(d.Pacing, units.Kbps), 100*units.Gbps), d.Window, 0
	if d.Pacing <= 0 {
		p.asked = s.target.Scale(cfg.PacingFactor)
	}
	if l := f.layers; l != nil {
		if l.estimate = s.target; d.Estimate > 0 {
			l.estimate = f.setup.Clamp(d.Estimate)
		}
	}
	if s.dual != nil {
		p.target, s.dual.NoCredit = s.target, p.asked <= s.target
	}
	s.window, p.smooth = d.FrameWindow, d.Smooth
	f.coder.Parity = control.Parity{Ratio: cfg.FEC, Frames: cfg.FECFrames}
	if d.FEC.Ratio > 0 {
		f.coder.Parity = control.Parity{Ratio: min(d.FEC.Ratio, maxParityRatio), Frames: min(d.FEC.Frames, maxBlockFrames)}
	}
	if d.Padding >= units.Kbps {
		p.padding = min(d.Padding, limit)
	}
	if cfg.Padding && d.FrameWindow == 0 { // a controller that sizes each frame has no target to fill
		p.padding = max(p.padding, s.target)
	}
	for _, cluster := range d.Probes {
		p.prober.Add(now, cluster, limit)
	}
	f.ledger.wake = never
	if d.Wake > now {
		f.ledger.wake = min(max(d.Wake, now+minWake), never)
	}
	p.stale = true
}

// retransmit queues the packets of a NACK that are still kept and were not just sent again.
func (f *flow) retransmit(now time.Duration, from, to int) {
	p, keep := &f.pacer, max(historyTime, 3*f.ledger.rtt)
	from = max(from, f.nacks.First())
	f.nacks.PopN(from - f.nacks.First())
	for ; from < to; from++ {
		r := *f.nacks.Front()
		f.nacks.Pop()
		s := &f.streams[r.lane]
		if r.media < s.media.First() {
			continue
		}
		m := s.media.Pos(r.media)
		age := now - m.sent
		if m.waiting || m.resent && age < f.ledger.rtt || age > 3*keep || age > keep && s.unsent-r.media > historyPackets {
			continue
		}
		m.waiting = true
		p.resends.Push(resend{request: r, size: m.size, since: now})
		p.queued += int(m.size)
		p.prober.Queued(now, int(m.size)-udpHeader)
	}
	p.stale = true
}
