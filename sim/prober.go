package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
)

// probe sends the next packet of the cluster in progress, if that is due before the given time.
func (f *flow) probe(until time.Duration) bool {
	p := &f.pacer
	at, id := p.prober.Due(), p.prober.ID()
	if at >= until {
		return false
	}
	if f.layers != nil {
		f.shed(at, f.layers.estimate)
	}
	var size int32
	if p.queued > 0 && !p.prober.Opening() {
		size = f.sendQueued(at, id)
	} else {
		size = p.paddingSize(!p.prober.Opening() && p.prober.Fill(&p.large))
		f.transmit(at, control.Padding, request{}, size, id)
	}
	p.prober.Sent(int(size), at)
	if !p.prober.Active() {
		p.ready = max(p.ready, at+sendTime)
		if p.paid-at >= p.burst {
			p.ready = max(p.ready, p.paid)
		}
	}
	return true
}
