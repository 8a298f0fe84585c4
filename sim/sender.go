package sim

import (
	"fmt"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/sending"
)

// sender is one end of a flow. It reads the receiver's messages, asks its controller, and runs its source and pacer.
type sender struct {
	*session
	flow     *flow
	setup    control.Setup
	ctrl     control.Controller
	informed control.Informed // ctrl, if it is one

	limitDue time.Duration // when the application next changes its limit

	core   sending.Core
	source source
	pacer  pacer
}

func (s *sender) reset(f *flow, m media, seed uint64, ctrl control.Controller) {
	s.session = &f.session
	s.flow = f
	s.ctrl = ctrl
	s.informed, _ = ctrl.(control.Informed)

	video, cfg := &f.scenario.Video, &f.scenario.Sender
	s.setup = control.Setup{MinRate: video.MinBitrate, MaxRate: video.MaxBitrate, FrameInterval: video.Interval(), Seed: seed}
	s.setup.StartRate = s.setup.Clamp(video.StartBitrate)
	s.setup.AppLimited = video.IsScreen() || f.scenario.Simulcast.Mode == SimulcastSFU
	s.limitDue = never
	if video.Limit.Bitrate > 0 {
		s.limitDue = video.Limit.At
	}
	minPackets := 1
	if video.Tolerant() {
		minPackets = tolerantPackets
	}
	s.core.Reset(sending.Config{
		MinRate: video.MinBitrate, MaxRate: video.MaxBitrate, FPS: video.FPS,
		PacingFactor: cfg.PacingFactor, Burst: cfg.Burst, MaxQueue: cfg.MaxQueue, Header: header, Transport: udpHeader,
		FEC: control.Parity{Ratio: cfg.FEC, Frames: cfg.FECFrames}, PadToTarget: cfg.Padding, Background: m.background, MinPackets: minPackets,
	})
	s.pacer.reset(s.session, &s.core, m)
	s.source.reset(&s.pacer, m)
}

// start takes the controller's first decision.
func (s *sender) start() {
	if s.limitDue == 0 {
		s.changeLimit(0)
	}
	s.reveal(0)
	d := s.ctrl.Start(s.setup)
	s.apply(0, &d)
}

// run runs the camera, the microphone and the pacer up to, but not including, the given time.
func (s *sender) run(now, until time.Duration) {
	clock, source := &s.core.Pacer, &s.source
	clock.Sync(now)
	for {
		next := min(source.due, source.audio.due, until)
		if !clock.Idle() {
			s.pacer.run(next)
		}
		switch next {
		case until:
			return
		case source.audio.due:
			source.sendAudio()
		default:
			source.capture()
		}
	}
}

// due returns when the sender next has a message to read or its controller to wake.
func (s *sender) due() time.Duration { return min(s.back.next(), s.core.Wake, s.limitDue) }

// react reads the messages that have arrived and lets the controller decide.
func (s *sender) react(now time.Duration) {
	for s.back.next() <= now {
		pos := s.back.inbox.Front().seq
		s.back.inbox.Pop()
		if pos < s.messages.First() {
			continue
		}
		m := s.messages.Pos(pos)
		s.messages.PopN(pos + 1 - s.messages.First()) // those before it were lost
		switch m.kind {
		case report:
			s.readReport(now, m)
		case nack:
			s.pacer.resend(now, m.from, m.to)
		case keyframeRequest:
			s.source.requestKeyframe(now)
		}
	}
	if min(s.core.Wake, s.limitDue) <= now {
		s.update(now, nil)
	}
}

func (s *sender) readReport(now time.Duration, m *message) {
	l := &s.ledger
	packets := l.settle(m.from, m.to)
	if n := len(packets); n > 0 {
		l.rtt = now - packets[n-1].Sent
		if l.leastRTT == 0 || l.rtt < l.leastRTT {
			l.leastRTT = l.rtt
		}
	}
	l.feedback.Receiver = m.playback
	for lane := range s.streams {
		s.streams[lane].passed = m.passed[lane]
	}
	if s.scenario.Network.Reorder > 0 {
		l.feedback.Reordered = s.late.read(m.from, packets)
	}
	if tick := s.scenario.Sender.ClockTick; tick > 0 {
		truncateSent(packets, tick)
		truncateSent(l.feedback.Reordered, tick)
	}
	s.update(now, packets)
	l.feedback.Reordered = nil
}

func truncateSent(packets []control.Packet, tick time.Duration) {
	for i := range packets {
		packets[i].Sent = packets[i].Sent.Truncate(tick)
	}
}

// changeLimit puts the application's limit in force, and tells the controller of it from now on.
func (s *sender) changeLimit(now time.Duration) {
	limit := &s.scenario.Video.Limit
	during := spanOf(limit.At, limit.Length)
	s.core.MaxRate = s.setup.MaxRate
	if during.holds(now) {
		s.core.MaxRate = s.setup.Clamp(limit.Bitrate)
	}
	s.ledger.feedback.MaxRate = s.core.MaxRate
	s.limitDue = during.around(now).until
}

func (s *sender) update(now time.Duration, packets []control.Packet) {
	if s.limitDue <= now {
		s.changeLimit(now)
	}
	l := &s.ledger
	fb := &l.feedback
	fb.Now = now
	fb.Packets = packets
	fb.Frames = l.frames
	fb.SentBytes = int64(s.record.BytesSent)
	fb.SentPackets = int64(s.record.PacketsSent)
	fb.LastSent = s.core.Pacer.LastSent()
	fb.InFlight = l.inFlight
	fb.Unacked = l.unacked(now)
	fb.Queued = s.core.Pacer.Queued()
	fb.QueueDelay = s.pacer.oldestWait(now)
	s.reveal(now)
	d := s.ctrl.Update(fb)
	l.frames = l.frames[:0]
	s.apply(now, &d)
}

func (s *sender) reveal(now time.Duration) {
	if s.informed != nil {
		s.informed.Reveal(s.flow.truth(now))
	}
}

// apply puts a decision in force, or ends the call if that cannot be done.
func (s *sender) apply(now time.Duration, d *control.Decision) {
	if !sending.Valid(d) {
		s.refuse(now, d)
		return
	}
	s.record.SetFallback(now, d.Fallback)
	s.core.Apply(now, d)
}

func (s *sender) refuse(now time.Duration, d *control.Decision) {
	call := s.flow.call
	if failing, ok := s.ctrl.(interface{ Err() error }); ok && failing.Err() != nil {
		call.fail(failing.Err())
	}
	call.fail(fmt.Errorf("at %v the controller returned NaN: target %v, pacing %v, padding %v, skip %v, FEC %v", now, d.Target, d.Pacing, d.Padding, d.Skip, d.FEC.Ratio))
	s.core.Wake = never
}
