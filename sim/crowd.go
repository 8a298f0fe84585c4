package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/internal/seeds"
)

// crowd runs the traffic that [Cross] describes, beside the call's own flow.
type crowd struct {
	present bool
	calls   []*flow // the call's own, those in its direction, and the reverse ones
	peers   []flow  // their memory, but for the first
	tcp     []tcpFlow
	shares  shares
}

// reset makes the flows, and joins them and the call's own to the paths.
func (w *crowd) reset(c *Call, seed uint64) {
	cfg := &c.scenario.Cross
	w.peers, w.tcp = extend(w.peers, cfg.Calls+cfg.ReverseCalls), extend(w.tcp, cfg.TCP+cfg.ShortTCP)
	w.present, w.calls = len(w.peers)+len(w.tcp) > 0, append(w.calls[:0], &c.flow)
	if !w.present {
		c.flow.back.attach(&c.back, 0, 0)
		c.flow.out.attach(&c.forward, 0, 0)
		return
	}
	type route struct {
		out, back  *port
		there      *path
		epoch, rtt time.Duration
	}
	routes := []route{{&c.flow.out, &c.flow.back, &c.forward, 0, 0}}
	for i := range w.peers {
		f, own := &w.peers[i], seeds.Derive(seed, 0, uint64(i))
		f.reset(c, own, newPeer(cfg))
		// Cameras are not in step with each other.
		r := route{&f.out, &f.back, &c.forward, 1 + time.Duration(own%uint64(f.sender.setup.FrameInterval)), 0}
		if i < cfg.Calls {
			r.epoch, r.rtt = r.epoch+time.Duration(i+1)*cfg.Stagger, cfg.rtt(i)
		} else {
			r.epoch, r.there = r.epoch+time.Duration(i-cfg.Calls)*cfg.Stagger, &c.back
		}
		if i == 0 && cfg.Calls > 0 {
			f.sender.source.pauseFrom, f.sender.source.pauseUntil = cfg.PauseFrom-r.epoch, cfg.PauseUntil-r.epoch
		}
		w.calls, routes = append(w.calls, f), append(routes, r)
	}
	for i := range w.tcp {
		t := &w.tcp[i]
		t.reset(cfg, i-cfg.TCP, seeds.Derive(seed, 1, uint64(i)))
		r := route{&t.out, &t.back, &c.forward, -cfg.Lead, 0}
		if i < cfg.TCP {
			r.rtt = cfg.rtt(cfg.Calls + i)
		}
		routes = append(routes, r)
	}
	// On each path the ports that reply come first; see [path.merge].
	for _, r := range routes {
		r.back.attach(c.opposite(r.there), r.epoch, r.rtt)
	}
	for _, r := range routes {
		r.out.attach(r.there, r.epoch, r.rtt)
	}
	w.shares.reset(w, cfg)
}

func newPeer(cfg *Cross) control.Controller {
	if cfg.NewPeer == nil {
		return gcc.New()
	}
	return cfg.NewPeer()
}

func (c *Call) opposite(p *path) *path {
	if p == &c.forward {
		return &c.back
	}
	return &c.forward
}

// runCrowded is [Call.RunUntil] for several flows, each on a clock of its own.
func (c *Call) runCrowded(end time.Duration) {
	for w := &c.crowd; c.now < end && c.err == nil; {
		until := min(end, c.now+c.stride, w.shares.nextMark())
		for _, f := range w.calls {
			if epoch := f.out.epoch; epoch > c.now {
				until = min(until, epoch)
			} else {
				until = min(until, f.sender.due()+epoch)
			}
		}
		for _, f := range w.calls {
			if epoch := f.out.epoch; epoch <= c.now {
				f.sender.run(c.now-epoch, until-epoch)
				f.receiver.run(until - epoch)
			}
		}
		for i := range w.tcp {
			w.tcp[i].run(until - w.tcp[i].out.epoch)
		}
		c.forward.carry(until)
		c.back.carry(until)
		c.now = until
		w.shares.mark(until)
		for _, f := range w.calls {
			if epoch := f.out.epoch; epoch < until && f.sender.due()+epoch == until {
				f.sender.react(until - epoch)
			} else if epoch == until && f != &c.flow {
				f.sender.start()
			}
		}
	}
}

// rivals returns how many other flows are sending on a flow's path at a time of the call.
func (w *crowd) rivals(of *flow, now time.Duration) (n int) {
	for _, f := range w.calls {
		if f != of && f.out.path == of.out.path && f.out.epoch <= now && !f.sender.source.paused(now-f.out.epoch) {
			n++
		}
	}
	for i := range w.tcp {
		if t := &w.tcp[i]; t.out.path == of.out.path && t.left > 0 {
			n++
		}
	}
	return n
}
