package gcc

import (
	"cmp"
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// Constants of libwebrtc's ProbeController.
const (
	firstProbe     = 3 // times the start rate
	secondProbe    = 6
	furtherProbe   = 2   // times the estimate,
	probeSuccess   = 0.7 // if that reached this share of the last probe
	probeTimeout   = time.Second
	probePackets   = 5
	probeDuration  = 15 * time.Millisecond
	largeDrop      = 0.66
	dropProbe      = 0.85 // of the rate before the drop
	dropProbeDoubt = 0.05
	dropTimeout    = 5 * time.Second // also the least time between two such probes
	periodicPause  = 5 * time.Second // between the probes of a sender that the application limits
	encoderProbe   = 2               // the most that a probe is, times the encoder's maximum or, when that rises, the estimate
)

// prober decides when to probe, and measures the probes that it has asked for.
type prober struct {
	estimate, high units.Rate
	encoderMax     units.Rate // or zero
	further        units.Rate // an estimate above this earns another probe; unlimited when not waiting
	probedAt       time.Duration

	beforeDrop          units.Rate
	dropAt, dropProbeAt time.Duration

	id       int16
	clusters [8]cluster // by ID modulo the length, which is more than are ever in flight
	queue    [6]control.Probe
	queued   int
}

func (p *prober) reset(start, high units.Rate) {
	*p = prober{estimate: start, high: high, dropProbeAt: never}
	p.send(0, start*firstProbe)
	p.send(0, start*secondProbe)
}

func (p *prober) send(now time.Duration, rate units.Rate) {
	p.probedAt, p.further = now, rate.Scale(probeSuccess)
	limit := p.high
	if p.encoderMax > 0 {
		limit = min(limit, encoderProbe*p.encoderMax)
	}
	if rate >= limit {
		rate = limit
		p.further = unlimited
	}
	p.id = p.id%math.MaxInt16 + 1
	*p.cluster(p.id) = cluster{id: p.id, wanted: rate.Bytes(probeDuration)}
	p.queue[p.queued] = control.Probe{ID: p.id, Rate: rate, Packets: probePackets, Duration: probeDuration}
	p.queued++
}

// take returns the probes asked for since the last call.
func (p *prober) take() []control.Probe {
	n := p.queued
	if n == 0 {
		return nil
	}
	p.queued = 0
	return p.queue[:n]
}

func (p *prober) expire(now time.Duration) {
	if now-p.probedAt > probeTimeout {
		p.further = unlimited
	}
}

func (p *prober) onEstimate(now time.Duration, rate units.Rate, mayProbe bool) {
	if rate < p.estimate.Scale(largeDrop) {
		p.dropAt, p.beforeDrop = now, p.estimate
	}
	p.estimate = rate
	if rate > p.further && mayProbe {
		p.send(now, rate*furtherProbe)
	}
}

// afterDrop tests, once, whether a recent large drop in the estimate was a false alarm.
func (p *prober) afterDrop(now time.Duration) {
	rate := p.beforeDrop.Scale(dropProbe)
	if p.further == unlimited && rate.Scale(1-dropProbeDoubt) > p.estimate &&
		now-p.dropAt < dropTimeout && now-p.dropProbeAt > dropTimeout {
		p.send(now, rate)
		p.further, p.dropProbeAt = unlimited, now
	}
}

// waiting reports whether the result of a probe may yet earn another.
func (p *prober) waiting() bool { return p.further != unlimited }

// onLimit takes the application's new maximum, and tries one that has risen.
func (p *prober) onLimit(now time.Duration, high units.Rate, mayProbe bool) {
	risen := high > p.high && high > p.estimate
	p.high = high
	if risen && mayProbe && !p.waiting() {
		p.send(now, high)
	}
}

// onEncoderMax takes the encoder's new maximum, or zero for none. A sender that the application has
// limited does not know whether the path can carry that, so it tries the maximum, and then twice its estimate.
func (p *prober) onEncoderMax(now time.Duration, encoderMax units.Rate, mayProbe bool) {
	p.encoderMax = encoderMax
	wanted := cmp.Or(encoderMax, p.high)
	if !mayProbe || p.waiting() || p.estimate >= min(wanted, p.high) {
		return
	}
	limit := encoderProbe * p.estimate
	p.send(now, min(wanted, limit))
	if wanted < limit {
		p.send(now, limit)
	}
}

// periodic keeps the estimate of a sender fresh that the application has limited since the given time.
func (p *prober) periodic(now, since time.Duration) {
	if !p.waiting() && now >= max(since, p.probedAt)+periodicPause {
		p.send(now, p.estimate*furtherProbe)
	}
}

func (p *prober) cluster(id int16) *cluster { return &p.clusters[int(id)%len(p.clusters)] }

// measure returns the newest result that the packets yield, or zero.
func (p *prober) measure(received []control.Packet) (result units.Rate) {
	for i := range received {
		packet := &received[i]
		if packet.Probe <= 0 {
			continue
		}
		if c := p.cluster(packet.Probe); c.id == packet.Probe {
			c.add(packet)
			if rate := c.rate(); rate > 0 {
				result = rate
			}
		}
	}
	return result
}
