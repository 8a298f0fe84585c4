package pion

import (
	"math"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/pacing"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/units"
)

// The values are libwebrtc's.
const (
	maxBurst  = 63_000 // bytes
	maxDebt   = 500 * time.Millisecond
	keepAlive = 500 * time.Millisecond // how often a packet goes through a full window, to draw feedback
)

const (
	// headroom is how many times the maximum rate a controller may pad or probe at.
	headroom = 8
	// leastPadding is the lowest rate of padding that is sent.
	leastPadding = units.Kbps
	// lateness is how much of a timer's delay the pacer makes up for.
	lateness = 3 * time.Millisecond
	// maxQueued bounds the queue of a sender that never skips a frame, in bytes.
	maxQueued = 32 << 20
)

// pacer spreads packets over time. Each adds to a debt that the pacing rate pays off. They leave back
// to back until the debt is a burst's worth, and then wait until all of it is paid. The order is
// audio, which waits for nothing, retransmissions, video with its FEC, and padding.
type pacer struct {
	cfg                   *Config
	audio, resends, video ring.Queue[*packet]
	free                  []*packet
	queued, dropped       int           // bytes, and packets
	queuedTimes           time.Duration // the sum of the times at which the queued packets came; it may wrap round

	asked, rate, padding, estimate units.Rate
	window                         int
	smooth                         bool
	paid, paddingPaid, lastSent    time.Duration
	waiting                        bool          // for the whole debt to be paid
	held                           bool          // by a full window, when last asked for a packet
	heldUntil                      time.Duration // when a window last held the queue

	prober    pacing.Prober
	padded    *stream // the newest video stream that can carry padding
	large     pacing.LargePacket
	largeCopy *packet
}

func (p *pacer) follow(now time.Duration, d *control.Decision) {
	p.asked, p.window, p.smooth, p.estimate, p.padding = min(max(d.Pacing, units.Kbps), 100*units.Gbps), d.Window, d.Smooth, d.Estimate, 0
	if d.Pacing <= 0 {
		p.asked = d.Target.Scale(p.cfg.PacingFactor)
	}
	if d.Padding >= leastPadding {
		p.padding = min(d.Padding, headroom*p.cfg.MaxRate)
	}
	p.adjust(now)
}

// adjust raises the rate to what empties the queue in time, and converts the debt to it.
func (p *pacer) adjust(now time.Duration) {
	if p.held {
		p.heldUntil = now
	}
	rate := max(p.asked, pacing.DrainRate(p.queued, p.meanWait(now), p.cfg.MaxQueue))
	if p.paid > now {
		p.paid = now + time.Duration(float64(p.paid-now)*float64(p.rate/rate))
	}
	p.rate = rate
}

// delay returns how long the oldest packet has waited.
func (p *pacer) delay(now time.Duration) time.Duration {
	oldest := now
	for _, q := range [...]*ring.Queue[*packet]{&p.resends, &p.video} {
		if q.Len() > 0 {
			oldest = min(oldest, (*q.Front()).queued)
		}
	}
	return now - oldest
}

// meanWait returns how long the queued packets have waited on average, since a window last held them.
func (p *pacer) meanWait(now time.Duration) time.Duration {
	count := time.Duration(p.audio.Len() + p.resends.Len() + p.video.Len())
	return min((now*count-p.queuedTimes)/max(count, 1), now-p.heldUntil)
}

func (p *pacer) pausesEncoder(now time.Duration) bool {
	queue := pacing.Queue{Bytes: p.queued, Rate: p.rate, Oldest: p.delay(now), Held: p.held}
	return queue.PausesEncoder(p.cfg.MaxQueue)
}

func (p *pacer) enqueue(now time.Duration, s *stream, kind control.Kind, h *rtp.Header, payload []byte, a interceptor.Attributes) {
	q := &p.video
	switch kind {
	case control.Audio:
		q = &p.audio
	case control.Retransmission:
		q = &p.resends
		if s.wasFlushed(s.original(h, payload)) {
			return
		}
		for i := range q.Len() {
			if r := *q.At(i); r.stream == s && s.original(&r.header, r.payload) == s.original(h, payload) {
				return
			}
		}
	case control.Video:
		if s.info.SSRCRetransmission != 0 {
			p.padded = s
		}
		if p.cfg.Filter == nil && s.isKeyframe(payload) { // a filter makes its own choice of what to drop
			p.flush(s, h.Timestamp)
		}
	}
	if p.queued > maxQueued {
		p.dropped++
		return
	}
	out := p.take()
	out.header, out.payload, out.attributes = h.Clone(), append(out.payload[:0], payload...), a
	out.stream, out.kind, out.queued = s, kind, now
	s.reserve(out)
	p.measure(out)
	q.Push(out)
	p.queued += out.size
	p.queuedTimes += now
	p.prober.Queued(now, out.size-p.cfg.Overhead)
	if p.cfg.Filter != nil && kind == control.Video {
		p.cfg.Filter.Enqueue(&out.header)
		p.shed(now, units.Rate(math.Inf(1)))
	}
	p.adjust(now)
}

func (p *pacer) measure(out *packet) {
	out.size = out.header.MarshalSize() + len(out.payload) + int(out.header.PaddingSize) + p.cfg.Overhead
}

func (p *pacer) take() *packet {
	if len(p.free) == 0 {
		return new(packet)
	}
	out := p.free[len(p.free)-1]
	p.free = p.free[:len(p.free)-1]
	return out
}

// recycle takes back a packet that has been written, and keeps a large one of video to pad with.
func (p *pacer) recycle(out *packet) {
	if out.kind == control.Video && out.stream.info.SSRCRetransmission != 0 && p.large.Offer(len(out.payload), 1) {
		out, p.largeCopy = p.largeCopy, out
	}
	if out != nil && len(p.free) < 256 {
		p.free = append(p.free, out)
	}
}

func (p *pacer) shed(now time.Duration, rate units.Rate) {
	for p.video.Len() > 0 && p.cfg.Filter.Drop(&(*p.video.Front()).header, now-(*p.video.Front()).queued, rate) {
		p.pop(&p.video)
		p.dropped++
	}
}

func (p *pacer) pop(q *ring.Queue[*packet]) *packet {
	out := *q.Front()
	q.Pop()
	p.queued -= out.size
	p.queuedTimes -= out.queued
	return out
}

// next returns a packet that is to leave now, or else when to ask again.
func (p *pacer) next(now time.Duration, inFlight int) (*packet, time.Duration) {
	p.held = p.window > 0 && inFlight >= p.window
	switch {
	case p.audio.Len() > 0:
		return p.send(now, p.pop(&p.audio), 0), now
	case p.prober.Active():
		return p.probe(now)
	case p.held:
		if due := p.lastSent + keepAlive; due > now {
			return nil, due
		}
		if p.padded == nil {
			return p.send(now, p.media(now), 0), never
		}
		return p.send(now, p.pad(false), 0), never
	case p.queued > 0:
		burst := min(p.cfg.Burst, p.rate.Time(maxBurst))
		p.waiting = p.paid > now && (p.waiting || p.smooth || p.paid-now >= burst)
		if p.waiting {
			return nil, p.paid
		}
		return p.send(now, p.media(now), 0), now + lateness
	case p.padding > 0 && p.padded != nil:
		if due := max(p.paid, p.paddingPaid); due > now {
			return nil, due
		}
		return p.send(now, p.pad(p.large.Pads(p.padding)), 0), never
	}
	p.waiting = false
	return nil, never
}

// probe sends the next packet of the cluster in progress. With no media and no stream to pad, the cluster waits.
func (p *pacer) probe(now time.Duration) (*packet, time.Duration) {
	if due := p.prober.Due(); due > now {
		return nil, due
	}
	var out *packet
	if p.prober.Opening() {
		out = p.pad(false)
	}
	if out == nil {
		out = p.media(now)
	}
	if out == nil {
		out = p.pad(p.prober.Fill(&p.large))
	}
	if out == nil {
		return nil, never
	}
	p.send(now, out, p.prober.ID())
	p.prober.Sent(out.size, now-lateness)
	return out, now
}

// media returns the most urgent of the queued retransmissions and video, or nil.
func (p *pacer) media(now time.Duration) *packet {
	if p.resends.Len() > 0 {
		return p.pop(&p.resends)
	}
	if p.cfg.Filter != nil {
		p.shed(now, p.estimate)
	}
	if p.video.Len() > 0 {
		return p.pop(&p.video)
	}
	return nil
}

// pad returns a copy of the large packet or else plain padding, or nil if no stream can carry it.
func (p *pacer) pad(resend bool) *packet {
	if p.padded == nil {
		return nil
	}
	out := p.take()
	if resend {
		p.largeCopy.stream.padWithCopy(out, p.largeCopy)
	} else {
		p.padded.padPlain(out)
	}
	p.measure(out)
	return out
}

func (p *pacer) send(now time.Duration, out *packet, probe int16) *packet {
	if out == nil {
		return nil
	}
	// A debt that was paid a moment ago is taken to have been waited for.
	add := func(paid time.Duration, rate units.Rate) time.Duration {
		if paid < now-lateness {
			paid = now
		}
		return min(paid+rate.Time(out.size), now+maxDebt)
	}
	if p.paid = add(p.paid, p.rate); p.padding > 0 {
		p.paddingPaid = add(p.paddingPaid, p.padding)
	}
	out.probe, p.lastSent = probe, now
	return out
}
