package pion

import (
	"cmp"
	"math"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/units"
)

const (
	never = time.Duration(math.MaxInt64 / 2)
	// videoShare is about what is left of a full packet after its headers.
	videoShare = 0.95
	// overheadMemory is the time over which the rate of all that is not video is averaged.
	overheadMemory = time.Second
	// maxFrames bounds the frames that wait for an update.
	maxFrames = 1 << 12
	// minWake keeps a controller's timer from spinning.
	minWake = time.Millisecond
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
	decision control.Decision
	target   units.Rate // after the back-off and the limits
	wake     time.Duration
	halvings int

	history  history
	numbered bool // some stream has transport-wide numbers
	pacer    pacer

	described  bool // the application tells of its frames
	frameBytes int
	skipOwed   float64
	overhead   float64 // bytes of headers, audio and repair, fading with overheadMemory
	faded      time.Duration
}

func (c *call) init(ctrl control.Controller, cfg Config) {
	c.cfg, c.ctrl, c.target, c.wake = cfg, ctrl, cfg.StartRate, never
	c.pacer.cfg, c.pacer.estimate = &c.cfg, cfg.StartRate
	if cfg.Record != nil {
		c.recorder = record.NewWriter(cfg.Record, cfg.Header)
	}
}

// start begins the call anew for its controller, which hears nothing of the packets before.
func (c *call) start(now time.Duration) {
	if c.active = c.ctrl; c.recorder != nil {
		c.active = record.Wrap(c.ctrl, c.recorder)
	}
	c.history.writeOff(c.history.packets.End())
	c.epoch, c.firstSeq, c.sentBytes, c.feedback.Frames = now, int64(c.history.packets.End()), 0, c.feedback.Frames[:0]
	c.pacer.prober.Reset()
	c.apply(now, c.active.Start(control.Setup{
		MinRate: c.cfg.MinRate, StartRate: c.target, MaxRate: c.cfg.MaxRate, FrameInterval: c.cfg.FrameInterval, Seed: c.cfg.Seed,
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

func (c *call) update(now time.Duration, packets []control.Packet) {
	for i := range packets {
		packets[i].Seq, packets[i].Sent = packets[i].Seq-c.firstSeq, packets[i].Sent-c.epoch
	}
	fb, h := &c.feedback, &c.history
	fb.Now, fb.Packets = now-c.epoch, packets
	fb.SentBytes, fb.SentPackets, fb.LastSent = c.sentBytes, int64(h.packets.End())-c.firstSeq, max(c.pacer.lastSent-c.epoch, 0)
	fb.InFlight, fb.Unacked, fb.Queued, fb.QueueDelay = h.inFlight, h.unacked(now), c.pacer.queued, c.pacer.delay(now)
	d := c.active.Update(fb)
	fb.Frames = fb.Frames[:0]
	c.overhead, c.faded = c.overhead*math.Exp(-float64(now-c.faded)/float64(overheadMemory)), now
	c.apply(now, d)
}

func (c *call) apply(now time.Duration, d control.Decision) {
	if sum := float64(d.Target+d.Estimate+d.Pacing+d.Padding) + d.Skip + d.FEC.Ratio; math.IsNaN(sum) || math.IsInf(sum, 0) {
		c.ctrl, c.fellBack = gcc.New(), true
		c.start(now)
		return
	}
	c.decision, c.wake = d, never
	if d.Wake > now-c.epoch {
		c.wake = max(min(d.Wake, never)+c.epoch, now+minWake)
	}
	for _, p := range d.Probes {
		c.pacer.prober.Add(now, p, headroom*c.cfg.MaxRate)
	}
	c.decision.Probes = nil
	c.enforce(now)
}

// enforce puts the decision in force, lowered for as long as feedback is missing, and within the limits.
func (c *call) enforce(now time.Duration) {
	d := c.decision
	if c.halvings = int(c.history.silence(now) / c.cfg.Timeout); c.halvings > 0 {
		share := math.Ldexp(1, -c.halvings)
		d.Target, d.Estimate, d.Pacing = c.cfg.clamp(d.Target).Scale(share), 0, 0
		d.Padding = max(d.Padding.Scale(share), min(d.Padding, leastPadding)) // in a pause, nothing else draws feedback
		c.pacer.prober.Reset()
	}
	d.Target = c.cfg.clamp(d.Target)
	d.Estimate = c.cfg.clamp(cmp.Or(d.Estimate, d.Target))
	c.target = d.Target
	c.pacer.follow(now, &d)
}

// needsFrame reports whether only a frame can draw the feedback that a pause waits for: the
// controller's padding has no stream to go on, and nothing that will be reported has left lately.
func (c *call) needsFrame(now time.Duration) bool {
	sent := &c.history.packets
	return c.pacer.padding > 0 && c.pacer.padded == nil && c.pacer.queued == 0 && sent.Len() > 0 && now-sent.Back().Sent >= keepAlive
}

func (c *call) encoderRate() units.Rate {
	// Early in a call the average has had less than its memory to build up.
	span := max(1-math.Exp(-float64(c.faded)/float64(overheadMemory)), 0.25) * overheadMemory.Seconds()
	return min(max(c.target-units.Rate(8*c.overhead/span), c.target/4), c.target.Scale(videoShare))
}

func (c *call) encoded(f control.Frame) {
	if f.Captured = max(f.Captured-c.epoch, 0); len(c.feedback.Frames) < maxFrames {
		c.feedback.Frames = append(c.feedback.Frames, f)
	}
}

func (c *call) enqueue(now time.Duration, s *stream, h *rtp.Header, payload []byte, a interceptor.Attributes) {
	kind := s.kind(h)
	if kind == control.Video && !c.described {
		if c.frameBytes += len(payload); h.Marker {
			c.encoded(control.Frame{Captured: now, Size: c.frameBytes})
			c.frameBytes = 0
		}
	}
	c.pacer.enqueue(now, s, kind, h, payload, a)
}

// poll runs the timers. It returns a packet to send, or else when to poll again.
func (c *call) poll(now time.Duration) (*packet, time.Duration) {
	if c.wake <= now {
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
		return nil, min(next, c.wake)
	}
	// Transport-wide feedback would tell of a packet without a number as lost.
	if p.stream.stamp(p, uint16(c.history.packets.End())); p.stream.extension != 0 || !c.numbered {
		c.history.add(now, p)
	}
	switch c.sentBytes += int64(p.size); p.kind {
	case control.Video:
		c.overhead += float64(p.size - len(p.payload))
	case control.Padding:
	default:
		c.overhead += float64(p.size)
	}
	return p, now
}

func (c *call) written(p *packet, err error) {
	c.err = cmp.Or(c.err, err)
	c.pacer.recycle(p)
}

func (c *call) stats(now time.Duration) Stats {
	s := Stats{
		Target: c.target, Pacing: c.pacer.asked, RTT: c.history.rtt, InFlight: c.history.inFlight, Queued: c.pacer.queued, QueueDelay: c.pacer.delay(now),
		Sent: c.history.packets.End(), Lost: c.history.lost, Dropped: c.pacer.dropped, Silent: c.halvings > 0, FellBack: c.fellBack, Err: c.err,
	}
	if c.recorder != nil {
		s.Err = cmp.Or(s.Err, c.recorder.Err())
	}
	return s
}
