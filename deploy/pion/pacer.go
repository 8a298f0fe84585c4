package pion

import (
	"math"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/units"
)

// The values are libwebrtc's.
const (
	maxBurst     = 63_000 // bytes
	maxDebt      = 500 * time.Millisecond
	keepAlive    = 500 * time.Millisecond // how often a packet goes through a full window, to draw feedback
	paddingChunk = 5 * time.Millisecond
	probeChunk   = 2 * time.Millisecond
	maxProbes    = 5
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
	// typicalHeader is an RTP header with a few extensions.
	typicalHeader = 20
)

// pacer spreads packets over time. Each adds to a debt that the pacing rate pays off. They leave back
// to back until the debt is a burst's worth, and then wait until all of it is paid. The order is
// audio, which waits for nothing, retransmissions, video with its FEC, and padding.
type pacer struct {
	cfg                   *Config
	audio, resends, video ring.Queue[*packet]
	free                  []*packet
	queued, dropped       int     // bytes, and packets
	last                  *packet // of video on a stream that can be padded

	asked, rate, padding, estimate units.Rate
	window                         int
	smooth                         bool
	paid, paddingPaid, lastSent    time.Duration
	waiting                        bool // for the whole debt to be paid

	probes                   ring.Queue[control.Probe]
	probeDue                 time.Duration
	probePackets, probeBytes int // sent of the first cluster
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
	rate := max(p.asked, units.RateOf(p.queued, max(p.cfg.MaxQueue-p.delay(now)/2, p.cfg.MaxQueue/4)))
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

func (p *pacer) addProbe(now time.Duration, c control.Probe) {
	if !(c.Rate >= units.Kbps) || p.probes.Len() >= maxProbes {
		return
	}
	if p.probes.Len() == 0 {
		p.probeDue, p.probePackets, p.probeBytes = max(p.probeDue, now), 0, 0
	}
	c.Rate, c.Packets, c.Duration = min(c.Rate, headroom*p.cfg.MaxRate), min(c.Packets, 1000), min(c.Duration, time.Second)
	p.probes.Push(c)
}

func (p *pacer) enqueue(now time.Duration, s *stream, kind control.Kind, h *rtp.Header, payload []byte, a interceptor.Attributes) {
	q := &p.video
	switch kind {
	case control.Audio:
		q = &p.audio
	case control.Retransmission:
		q = &p.resends
		for i := range q.Len() {
			if r := *q.At(i); r.stream == s && s.original(&r.header, r.payload) == s.original(h, payload) {
				return
			}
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
	if p.queued += out.size; p.cfg.Filter != nil && kind == control.Video {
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

// recycle takes back a packet that has been written, and keeps the newest of video to pad with.
func (p *pacer) recycle(out *packet) {
	if out.kind == control.Video && out.stream.info.SSRCRetransmission != 0 {
		out, p.last = p.last, out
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
	return out
}

// next returns a packet that is to leave now, or else when to ask again.
func (p *pacer) next(now time.Duration, inFlight int) (*packet, time.Duration) {
	switch {
	case p.audio.Len() > 0:
		return p.send(now, p.pop(&p.audio), 0), now
	case p.probes.Len() > 0:
		return p.probe(now)
	case p.window > 0 && inFlight >= p.window:
		if due := p.lastSent + keepAlive; due > now {
			return nil, due
		}
		return p.send(now, p.pick(now, 1, p.last == nil), 0), never
	case p.queued > 0:
		burst := min(p.cfg.Burst, p.rate.Time(maxBurst))
		if p.waiting = p.paid > now && (p.waiting || p.smooth || p.paid-now >= burst); p.waiting {
			return nil, p.paid
		}
		return p.send(now, p.pick(now, 0, true), 0), now + lateness
	case p.padding > 0 && p.last != nil:
		if due := max(p.paid, p.paddingPaid); due > now {
			return nil, due
		}
		return p.send(now, p.pick(now, p.padding.Bytes(paddingChunk), false), 0), never
	}
	p.waiting = false
	return nil, never
}

// probe sends the first cluster's next packet. With no media and no stream to pad, the cluster waits.
func (p *pacer) probe(now time.Duration) (*packet, time.Duration) {
	if p.probeDue > now {
		return nil, p.probeDue
	}
	c := p.probes.Front()
	out := p.send(now, p.pick(now, c.Rate.Bytes(probeChunk), true), c.ID)
	if out == nil {
		return nil, never
	}
	p.probeDue = max(p.probeDue, now-lateness) + c.Rate.Time(out.size)
	if p.probePackets, p.probeBytes = p.probePackets+1, p.probeBytes+out.size; p.probePackets >= c.Packets && float64(p.probeBytes) >= c.Rate.Bytes(c.Duration) {
		p.probes.Pop()
		p.probePackets, p.probeBytes = 0, 0
	}
	return out, now
}

// pick returns the most urgent packet if media may go, or else padding of about the given size if that is not zero, or nil.
func (p *pacer) pick(now time.Duration, padding float64, media bool) *packet {
	if media && p.resends.Len() > 0 {
		return p.pop(&p.resends)
	}
	if media && p.cfg.Filter != nil {
		p.shed(now, p.estimate)
	}
	if media && p.video.Len() > 0 {
		return p.pop(&p.video)
	}
	if padding == 0 || p.last == nil {
		return nil
	}
	out := p.take()
	p.last.stream.pad(out, p.last, int(padding)-typicalHeader-p.cfg.Overhead)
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
