package sending

import (
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// The values are libwebrtc's.
const (
	maxBurst = 63_000 // bytes
	maxDebt  = 500 * time.Millisecond
	// KeepAliveInterval is how often a packet goes through a full window, to draw feedback.
	KeepAliveInterval = 500 * time.Millisecond
)

// SendTime is the least time between two packets: a full one at 10 Gbit/s.
const SendTime = time.Microsecond

// Turn says which packet is the next to leave.
type Turn uint8

// The turns, from the most urgent. Audio needs none: it waits for nothing, not even for a full window.
const (
	Idle       Turn = iota // there is none
	Probe                  // one of a cluster: media, or padding if [Pacer.ProbeNeedsPadding]
	KeepAlive              // padding through a full window
	Media                  // retransmissions first, then video with its parity
	Background             // video that waits for all other video, and for the target to leave room
	Padding
)

// Pacer spreads packets over time. Each packet adds to a debt that the pacing rate pays off. Packets
// leave back to back until the debt is a burst's worth, and then wait until all of it is paid.
//
// Its sender tells it what joins the queue and calls Sync. It then asks Next, takes that packet
// out with Remove, and reports it with Sent.
type Pacer struct {
	backlog
	Large LargePacket

	maxBurst, maxQueue time.Duration
	header, transport  int

	asked   units.Rate // by the controller
	rate    units.Rate // in force
	perByte float64    // nanoseconds, at that rate
	burst   time.Duration
	smooth  bool // there are no bursts
	window  int
	stale   bool // the rates or the queue have changed since Sync

	ready    time.Duration // when the next packet may leave
	paid     time.Duration // when the debt is paid off
	lastSent time.Duration

	// All packets also run up debts against the padding rate and, with background video, against the target.
	padding, target         units.Rate
	paddingPaid, targetPaid time.Duration

	held      bool          // by a full window, at some time since Sync
	heldUntil time.Duration // when that was last so

	prober Prober
}

func (p *Pacer) reset(cfg *Config) {
	*p = Pacer{
		maxBurst: cfg.Burst, maxQueue: cfg.MaxQueue, header: cfg.Header, transport: cfg.Transport,
		perByte: 1, prober: p.prober,
	}
	p.prober.Reset()
}

// Rate returns the pacing rate that the decision asks for.
func (p *Pacer) Rate() units.Rate { return p.asked }

// PaddingRate returns the rate that padding fills, or zero.
func (p *Pacer) PaddingRate() units.Rate { return p.padding }

// LastSent returns when the newest packet left.
func (p *Pacer) LastSent() time.Duration { return p.lastSent }

// CancelProbes drops the clusters that wait, and the one in progress.
func (p *Pacer) CancelProbes() { p.prober.Reset() }

// Sync takes account of the decisions and packets that have come, as of now. Of several at one
// instant, only the outcome counts.
func (p *Pacer) Sync(now time.Duration) {
	if p.stale {
		p.reschedule(now)
	}
}

func (p *Pacer) reschedule(now time.Duration) {
	p.stale = false
	if p.held {
		p.held = false
		p.heldUntil = now
	}
	rate := p.asked
	if p.background > 0 { // bursts of other video would take what is left for it
		rate = min(rate, p.target)
	}
	if p.queued > 0 {
		rate = p.drainRate(now, rate)
	}
	if rate != p.rate {
		p.setRate(now, rate)
	}
	p.burst = min(p.maxBurst, time.Duration(maxBurst*p.perByte))
	if p.smooth {
		p.burst = 0
	}
	if p.ready > now+SendTime || p.paid-now >= p.burst {
		p.ready = max(p.paid, now)
	} else {
		p.ready = now
	}
	p.paddingPaid = max(p.paddingPaid, now)
}

// setRate converts the debt to another rate.
func (p *Pacer) setRate(now time.Duration, rate units.Rate) {
	perByte := 8e9 / float64(rate)
	if p.paid > now && perByte != p.perByte {
		p.paid = now + time.Duration(float64(p.paid-now)*perByte/p.perByte)
	}
	p.rate = rate
	p.perByte = perByte
}

func (p *Pacer) windowFull(inFlight int) bool { return p.window > 0 && inFlight >= p.window }

// Idle is a quick test that Next would return [Idle], and note nothing.
func (p *Pacer) Idle() bool {
	return p.queued|p.background|p.window == 0 && p.padding == 0 && !p.prober.Active()
}

// Next returns which packet is to leave next and when, given the bytes in flight.
func (p *Pacer) Next(inFlight int) (Turn, time.Duration) {
	switch {
	case p.prober.Active():
		return Probe, p.prober.Due()
	case p.queued == 0 && p.Large.Payload == 0: // padding needs a stream of video to go on
		return Idle, Never
	case p.windowFull(inFlight):
		p.held = true
		return KeepAlive, max(p.lastSent+KeepAliveInterval, p.ready)
	case p.background > 0 && p.queued == p.parity:
		return Background, max(p.ready, p.paid, p.targetPaid)
	case p.queued > 0:
		return Media, p.ready
	case p.padding > 0:
		return Padding, max(p.ready, p.paid, p.paddingPaid)
	}
	return Idle, Never
}

// ProbeNeedsPadding reports whether the packet of a [Probe] turn is padding.
func (p *Pacer) ProbeNeedsPadding() bool { return p.queued == 0 || p.prober.Opening() }

// ProbeID returns the ID that the packet of a turn carries, or zero.
func (p *Pacer) ProbeID(turn Turn) int16 {
	if turn != Probe {
		return 0
	}
	return p.prober.ID()
}

// Pad returns the size of a turn's padding, and whether that is a copy of [Pacer.Large] or plain.
func (p *Pacer) Pad(turn Turn) (size int, copied bool) {
	switch turn {
	case Probe:
		copied = !p.prober.Opening() && p.prober.Fill(&p.Large)
	case Padding:
		copied = p.Large.Pads(p.padding)
	}
	if copied {
		return p.header + RTXHeader + p.Large.Payload, true
	}
	return p.header + PlainPadding, false
}

// Sent takes the packet of a turn, or for [Idle] one of audio. A sender whose timer was a little
// late gives the time that Next named, and so catches up.
func (p *Pacer) Sent(turn Turn, at time.Duration, size int) {
	p.lastSent = max(p.lastSent, at)
	p.paid = charge(p.paid, at, p.cost(size))
	if p.padding > 0 {
		p.paddingPaid = min(max(p.paddingPaid, at)+p.padding.Time(size), at+maxDebt)
	}
	if p.target > 0 {
		p.targetPaid = min(max(p.targetPaid, at)+p.target.Time(size), at+maxDebt)
	}
	switch turn {
	case Media:
		p.ready = p.after(at, p.paid, p.queued)
	case Background:
		p.ready = at + SendTime
	case Probe:
		p.prober.Sent(size, at)
		if !p.prober.Active() {
			p.ready = max(p.ready, p.after(at, p.paid, 1))
		}
	}
}

// cost returns how long the pacing rate takes to pay for a packet.
func (p *Pacer) cost(size int) time.Duration { return time.Duration(float64(size) * p.perByte) }

// charge returns when the debt is paid off, once a packet is added to it.
func charge(paid, at, cost time.Duration) time.Duration { return min(max(paid, at)+cost, at+maxDebt) }

// after returns when a packet may follow one that left at the given time.
func (p *Pacer) after(at, paid time.Duration, queued int) time.Duration {
	if queued > 0 && paid-at >= p.burst {
		return max(paid, at+SendTime)
	}
	return at + SendTime
}
