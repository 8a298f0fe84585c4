package emulate

import (
	"slices"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/deploy/emulate/shaper"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// Check returns an error that names the first key of a scenario that only the simulator can follow.
func Check(s *sim.Scenario) error {
	if err := s.Validate(); err != nil {
		return err
	}
	if s.Simulcast.IsOn() && s.Sender.FEC > 0 {
		return input.Errorf("sender.fec: emulate cannot do it with simulcast; leave the key at 0, or use eval")
	}
	plain := sim.Default()
	for _, f := range schema.Fields(s) {
		value, usual := f.Get(s), f.Get(&plain)
		if slices.Equal(value, usual) || slices.Contains(supported, f.Key) || slices.Contains(supported, f.Key+"="+strings.Join(value, ",")) {
			continue
		}
		return input.Errorf("%s: emulate cannot do %s; leave the key at %s, or use eval", f.Key, strings.Join(value, ", "), strings.Join(usual, ", "))
	}
	return nil
}

// supported lists the keys that may leave their defaults, or else each such value as KEY=VALUE. A key that
// is added to the scenario is refused until it is here.
var supported = slices.Concat(strings.Fields(`
	network.rtt network.loss network.queue network.offset network.return.loss network.discipline=octopus network.discipline=pdrop
	network.jitter network.return.jitter network.policer.rate network.policer.burst network.reorder network.reorder_delay
	network.route.shift network.route.at network.route.length
	video.profile video.codec=svc-temporal video.codec=svc-quality video.codec=volumetric
	video.keyframes=cbr-loose video.keyframes=cbr-strict video.keyframes=key-min
	video.fps video.lag video.keyframe_interval video.scatter video.keyframe_ratio video.scene_length
	video.height video.degradation video.difficulty video.frame_dropper
	video.fixed_quality video.layering video.spare_layers video.min_bitrate video.start_bitrate video.max_bitrate
	video.encode_time video.decode_time video.deadline video.limit.bitrate video.limit.at video.limit.length
	audio.bitrate audio.interval
	simulcast.mode simulcast.rates simulcast.heights simulcast.keyframe_wait simulcast.padding
	messages.priority messages.dropper messages.bitrate messages.slack
	sender.pacing_factor sender.burst sender.max_queue sender.fec sender.fec_frames sender.clock_tick
	receiver.feedback receiver.nack receiver.keyframe_timeout receiver.playout receiver.min_playout`), details)

// details have no effect unless a key that is not supported is set too.
var details = strings.Fields(`
	network.burst_length network.burst_density network.codel.target network.codel.interval
	network.before.queue network.before.discipline network.after.queue network.after.discipline
	network.return.queue network.return.discipline network.return.burst_length network.return.burst_density
	video.resync
	cross.controller cross.stagger cross.rtts cross.pause_from cross.pause_until cross.tcp_algorithm cross.short_size cross.short_idle cross.lead`)

// Links returns the two directions of an episode's path.
func Links(e *env.Episode) (there, back shaper.Config) {
	n, t := &e.Scenario.Network, e.Trace
	rtt := follow(n.RTT, t.RTT, e, sim.DefaultRTT)
	back = shaper.Config{Seed: e.Seed + 1, Loss: func(time.Duration) float64 { return n.Return.Loss }, Jitter: n.Return.Jitter}
	back.Delay = func(at time.Duration) time.Duration {
		if route := &n.Route; route.Shift != 0 && at >= route.At && (route.Length == 0 || at < route.At+route.Length) {
			return max(rtt(at)+route.Shift, time.Millisecond) / 2
		}
		return rtt(at) / 2
	}
	there = shaper.Config{
		Trace: t, Offset: n.Offset, Delay: back.Delay, Loss: follow(n.Loss, t.Loss, e, 0), Seed: e.Seed,
		Discipline: n.Discipline, Header: readHeader,
		Policer: policer(&n.Policer, rtt(0)), Jitter: n.Jitter, Reorder: n.Reorder, ReorderDelay: n.ReorderDelay,
	}
	queue := n.Buffer(t)
	if bytes, ok := queue.Bytes(t.Mean(0, t.Duration()), rtt(0)); ok {
		there.Bytes = int(min(max(bytes, maxDatagram), 1<<30))
	} else {
		there.Packets = int(queue.Size)
	}
	return there, back
}

func policer(p *sim.Policer, rtt time.Duration) shaper.Policer {
	bytes, ok := p.Burst.Bytes(p.Rate, rtt)
	if !ok {
		bytes = p.Burst.Size * maxDatagram
	}
	return shaper.Policer{Rate: p.Rate, Burst: int(min(max(bytes, maxDatagram), 1<<30))}
}

// capacity is the [control.Capacity] of a path.
type capacity struct{ path *shaper.Config }

func (c capacity) Mean(from, to time.Duration) units.Rate {
	return c.least(from, to, c.path.Policer.Rate)
}

// whole returns the mean over a call, which may also empty the policer's bucket.
func (c capacity) whole(length time.Duration) units.Rate {
	return c.least(0, length, c.path.Policer.Rate+units.RateOf(c.path.Policer.Burst, length))
}

func (c capacity) least(from, to time.Duration, policed units.Rate) units.Rate {
	link := c.path.Trace.Mean(from+c.path.Offset, to+c.path.Offset)
	if c.path.Policer.Rate > 0 {
		return min(link, policed)
	}
	return link
}

// follow returns the user's value, or else the trace's over time, or else the default.
func follow[T any](user *T, steps []trace.Step[T], e *env.Episode, fallback T) func(time.Duration) T {
	if user != nil {
		return func(time.Duration) T { return *user }
	}
	return func(at time.Duration) T {
		at = (at + e.Scenario.Network.Offset) % e.Trace.Duration()
		i, _ := slices.BinarySearchFunc(steps, at+1, func(s trace.Step[T], at time.Duration) int { return int(s.Start - at) })
		if i == 0 {
			return fallback
		}
		return steps[i-1].Value
	}
}
