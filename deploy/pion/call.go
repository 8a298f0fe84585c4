package pion

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/internal/sending"
)

const (
	never = sending.Never
	// rtpHeader is the size of RTP's fixed header with the transport-wide number.
	rtpHeader = 20
	// maxFrames bounds the frames that wait for an update.
	maxFrames = 1 << 12
)

// call is an estimator without its clock, lock and goroutine. Its times count from its start.
type call struct {
	cfg      Config
	ctrl     control.Controller
	active   control.Controller // ctrl with its recorder
	recorder *record.Writer
	fellBack bool
	err      error

	// The controller's clock and counts start when it does.
	epoch     time.Duration
	firstSeq  int64
	sentBytes int64

	feedback control.Feedback
	decision control.Decision // the controller's, with Wake on the call's clock
	halvings int              // of its target, for want of feedback
	core     sending.Core

	history  history
	numbered bool // some stream has transport-wide numbers
	pacer    pacer

	described     bool // the application tells of its frames
	frameBytes    int
	audio, parity sending.Meter
	warmth        sending.Meter // of one byte a frame, which shows how far the others have risen from zero
	ticked        time.Duration // when the meters last ended a frame's interval

	allocator sending.Allocator // without rates if there is no simulcast
	forwards  bool              // the sender is an SFU
}

func (c *call) init(ctrl control.Controller, cfg Config) {
	c.cfg = cfg
	c.ctrl = ctrl
	c.core.Reset(sending.Config{
		MinRate: cfg.MinRate, MaxRate: cfg.MaxRate, FPS: 1 / cfg.FrameInterval.Seconds(),
		PacingFactor: cfg.PacingFactor, Burst: cfg.Burst, MaxQueue: cfg.MaxQueue,
		Header: cfg.Overhead + rtpHeader, Transport: cfg.Overhead,
	})
	c.core.Apply(0, &control.Decision{Target: cfg.StartRate})
	c.pacer = pacer{cfg: &c.cfg, core: &c.core}
	if layers := cfg.Simulcast; layers != nil {
		c.allocator = sending.Allocator{Rates: slices.Clone(layers.Rates), Pads: !layers.NoPadding}
		c.forwards = layers.Forward
	}
	if cfg.Record != nil {
		c.recorder = record.NewWriter(cfg.Record, cfg.Header)
	}
}

// start begins the call anew for its controller, which hears nothing of the packets before.
func (c *call) start(now time.Duration) {
	c.active = c.ctrl
	if c.recorder != nil {
		c.active = record.Wrap(c.ctrl, c.recorder)
	}
	c.history.writeOff(c.history.packets.End())
	c.history.late.clear()
	c.epoch = now
	c.firstSeq = int64(c.history.packets.End())
	c.sentBytes = 0
	c.feedback.Frames = c.feedback.Frames[:0]
	c.core.Pacer.CancelProbes()
	c.apply(now, c.active.Start(control.Setup{
		MinRate: c.cfg.MinRate, StartRate: c.core.Target, MaxRate: c.cfg.MaxRate, FrameInterval: c.cfg.FrameInterval, Seed: c.cfg.Seed,
		AppLimited: c.cfg.AppLimited || c.forwards,
	}))
}

func (c *call) hear(now time.Duration, p rtcp.Packet) {
	switch p := p.(type) {
	case *rtcp.TransportLayerCC:
		c.history.readTransportWide(p)
	case *rtcp.CCFeedbackReport:
		if !c.history.transportClock.set { // the two kinds have clocks of their own
			c.history.readRFC8888(p)
		}
	case *rtcp.PictureLossIndication, *rtcp.FullIntraRequest:
		c.feedback.Receiver.KeyframeRequests++
	}
	if packets := c.history.settle(now, c.feedback.Packets[:0]); len(packets) > 0 {
		c.update(now, packets)
	}
}

// rebase puts packets on the controller's clock and count.
func (c *call) rebase(packets []control.Packet) {
	for i := range packets {
		packets[i].Seq -= c.firstSeq
		packets[i].Sent = (packets[i].Sent - c.epoch).Truncate(c.cfg.ClockTick)
	}
}

func (c *call) update(now time.Duration, packets []control.Packet) {
	fb, h := &c.feedback, &c.history
	fb.Reordered = nil
	if len(packets) > 0 {
		fb.Reordered = h.late.take()
	}
	c.rebase(packets)
	c.rebase(fb.Reordered)
	fb.Now = now - c.epoch
	fb.Packets = packets
	fb.SentBytes = c.sentBytes
	fb.SentPackets = int64(h.packets.End()) - c.firstSeq
	fb.LastSent = max(c.core.Pacer.LastSent()-c.epoch, 0)
	fb.InFlight = h.inFlight
	fb.Unacked = h.unacked(now)
	fb.Queued = c.core.Pacer.Queued()
	fb.QueueDelay = c.pacer.oldestWait(now)
	d := c.active.Update(fb)
	fb.Frames = fb.Frames[:0]
	c.tickMeters(now)
	c.apply(now, d)
}

// tickMeters ends the intervals of the camera's frames that have passed. After a long silence the first few do for all.
func (c *call) tickMeters(now time.Duration) {
	c.ticked = max(c.ticked, now-10*max(time.Second, c.cfg.FrameInterval))
	for ; c.ticked+c.cfg.FrameInterval <= now; c.ticked += c.cfg.FrameInterval {
		c.core.Repair.Tick(c.core.FPS)
		c.audio.Tick(c.core.FPS)
		c.parity.Tick(c.core.FPS)
		c.warmth.Sent = 1
		c.warmth.Tick(c.core.FPS)
	}
}

func (c *call) apply(now time.Duration, d control.Decision) {
	if !sending.Valid(&d) {
		c.ctrl = gcc.New()
		c.fellBack = true
		c.start(now)
		return
	}
	c.decision = d
	c.decision.Wake = min(d.Wake, never) + c.epoch
	c.enforce(now)
	c.decision.Probes = nil
}

// enforce puts the decision in force, lowered for as long as feedback is missing.
func (c *call) enforce(now time.Duration) {
	d := c.decision
	c.halvings = int(c.history.silence(now) / c.cfg.Timeout)
	if c.halvings > 0 {
		share := math.Ldexp(1, -min(c.halvings, 64))
		d.Target = c.core.Clamp(d.Target).Scale(share)
		d.Estimate = 0
		d.Pacing = 0
		d.Probes = nil
		padding := min(d.Padding, c.core.MaxRate)
		d.Padding = max(padding.Scale(share), min(padding, sending.LeastRate)) // in a pause, nothing else draws feedback
		c.core.Pacer.CancelProbes()
	}
	c.core.Apply(now, &d)
}

func (c *call) encoded(f control.Frame) {
	f.Captured = max(f.Captured-c.epoch, 0)
	if len(c.feedback.Frames) < maxFrames {
		c.feedback.Frames = append(c.feedback.Frames, f)
	}
}

func (c *call) enqueue(now time.Duration, s *stream, h *rtp.Header, payload []byte, a interceptor.Attributes) {
	kind := s.kind(h)
	if kind == control.Retransmission && s.resentSince(now-c.history.rtt, s.original(h, payload)) {
		return
	}
	if kind == control.Video && !c.described {
		c.frameBytes += len(payload)
		if h.Marker {
			c.encoded(control.Frame{Captured: now, Size: c.frameBytes})
			c.frameBytes = 0
		}
	}
	c.pacer.enqueue(now, s, kind, h, payload, a)
}

// poll runs the timers. It returns a packet to send, or else when to poll again.
func (c *call) poll(now time.Duration) (*packet, time.Duration) {
	if c.core.Wake <= now {
		c.update(now, c.feedback.Packets[:0])
	}
	silence := c.history.silence(now)
	if int(silence/c.cfg.Timeout) != c.halvings {
		c.enforce(now)
	}
	p, next := c.pacer.next(now, c.history.inFlight)
	if p == nil {
		if c.history.inFlight > 0 {
			next = min(next, now+c.cfg.Timeout-silence%c.cfg.Timeout)
		}
		return nil, min(next, c.core.Wake)
	}
	p.stream.stamp(p, uint16(c.history.packets.End()))
	// Transport-wide feedback would tell of a packet without a number as lost.
	if p.stream.extension != 0 || !c.numbered {
		c.history.add(now, p)
	}
	c.sentBytes += int64(p.size)
	switch p.kind {
	case control.Retransmission:
		c.core.Repair.Sent += p.size
		p.stream.noteResent(now, p)
	case control.Audio:
		c.audio.Sent += p.size
	case control.FEC:
		c.parity.Sent += p.size
	}
	return p, now
}

func (c *call) written(p *packet, err error) {
	c.err = cmp.Or(c.err, err)
	c.pacer.recycle(p)
}

func (c *call) stats(now time.Duration) Stats {
	s := Stats{
		Target: c.core.Target, Pacing: c.core.Pacer.Rate(), RTT: c.history.rtt, InFlight: c.history.inFlight,
		Queued: c.core.Pacer.Queued(), QueueDelay: c.pacer.oldestWait(now),
		Sent: c.history.packets.End(), Lost: c.history.lost, Dropped: c.pacer.dropped, Silent: c.halvings > 0, FellBack: c.fellBack, Err: c.err,
	}
	if c.recorder != nil {
		s.Err = cmp.Or(s.Err, c.recorder.Err())
	}
	return s
}
