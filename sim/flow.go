package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// flow is one direction of a call: a sender and a receiver. It must not be copied once it is reset.
type flow struct {
	session
	call     *Call
	sender   sender
	receiver receiver
	media    mediaKinds
}

// reset starts the flow anew, but for its ports.
func (f *flow) reset(c *Call, seed uint64, ctrl control.Controller) {
	f.call = c
	m := f.media.choose(&c.scenario, VideoSeed(seed))
	f.session.reset(&c.scenario, m.streams)
	f.sender.reset(f, m, ControllerSeed(seed), ctrl)
	f.receiver.reset(&f.session, m, seeds.Derive(seed, clockStream))
	f.out.labels = m.labels
	f.out.media = true
}

// truth returns the state of the flow's path, on the flow's clock.
func (f *flow) truth(now time.Duration) control.Truth {
	p := f.out.path
	at := now + f.out.epoch
	return control.Truth{
		Now: now, Link: &f.out, Queued: p.queued(), RTT: 2 * f.out.delay(at), Loss: p.loss.at(at),
		Others: f.call.crowd.rivals(f, at),
	}
}

// values scores the flow as if it ended now.
func (f *flow) values(now time.Duration) metrics.Values {
	f.record.PacketsDropped = f.out.dropped
	f.record.Audio.Dropped = f.out.audioDropped
	return f.record.Values(now-f.out.epoch, f.out.path.capacity(f.out.epoch, now))
}
