package octopus

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// rateWindow is the time over which a link's rate is measured.
	rateWindow = 50 * time.Millisecond
	// demandMemory is the time constant of a stream's arrival rate: our choice, several frames long.
	demandMemory = 200 * time.Millisecond
	// Unlimited is the rate of a link that has sent nothing lately.
	Unlimited = units.Rate(math.MaxFloat64)
)

// Router is the state of one queue that applies Algorithm 1. Its memory grows with the highest
// stream number, and not with traffic. The zero value is ready.
type Router struct {
	streams []routed

	sent  ring.Queue[departure] // within the window
	bytes int
	busy  time.Duration
}

type routed struct {
	Table
	arrived int     // bytes since updated
	demand  float64 // bytes, fading with demandMemory
	updated time.Duration
	seen    bool
}

type departure struct {
	at, took time.Duration
	size     int
}

// Reset forgets all traffic, and keeps the memory.
func (r *Router) Reset() {
	*r = Router{streams: r.streams[:0], sent: r.sent}
	r.sent.Clear()
}

// Enqueue notes a packet that has joined the queue. Traffic that knows nothing of Octopus has a
// header with only a Stream, so that it gets its share of the rate.
func (r *Router) Enqueue(now time.Duration, h *Header, size int) {
	for int(h.Stream) >= len(r.streams) {
		r.streams = append(r.streams, routed{})
	}
	s := &r.streams[h.Stream]
	if !s.seen {
		s.seen, s.updated = true, now
	}
	s.Enqueue(h)
	s.arrived += size
}

// Dequeue reports whether to drop an enqueued packet whose turn has come after the given wait.
func (r *Router) Dequeue(now time.Duration, h *Header, waited time.Duration) bool {
	rate := Unlimited
	if h.Head && h.Bitrate > 0 {
		rate = r.fairShare(now, h.Stream)
	}
	return r.streams[h.Stream].Dequeue(h, waited, rate)
}

// Sent notes a packet that has left the link, having been at the head of the queue for the given time.
func (r *Router) Sent(now, took time.Duration, size int) {
	r.expire(now)
	r.sent.Push(departure{now, took, size})
	r.bytes, r.busy = r.bytes+size, r.busy+took
}

func (r *Router) expire(now time.Duration) {
	for r.sent.Len() > 0 && r.sent.Front().at <= now-rateWindow {
		r.bytes, r.busy = r.bytes-r.sent.Front().size, r.busy-r.sent.Front().took
		r.sent.Pop()
	}
}

// linkRate returns the rate of the packets that left in the last 50 ms, without the time in which the queue was empty.
func (r *Router) linkRate(now time.Duration) units.Rate {
	if r.expire(now); r.busy <= 0 {
		return Unlimited
	}
	return units.RateOf(r.bytes, r.busy)
}

// fairShare returns the max-min fair rate that a stream could have: an equal part of what is left by
// the other streams that want less.
func (r *Router) fairShare(now time.Duration, stream uint16) units.Rate {
	rate := r.linkRate(now)
	if rate == Unlimited {
		return rate
	}
	for i := range r.streams {
		if s := &r.streams[i]; s.seen && i != int(stream) && now > s.updated {
			// What came since the last update is taken to have come evenly.
			x := float64(now-s.updated) / float64(demandMemory)
			kept := math.Exp(-x)
			s.demand, s.arrived, s.updated = s.demand*kept+float64(s.arrived)*(1-kept)/x, 0, now
		}
	}
	// Each pass satisfies the streams below the level, which can only raise it.
	for level := units.Rate(0); ; {
		left, sharing := rate, units.Rate(1)
		for i := range r.streams {
			if demand := units.Rate(8 * r.streams[i].demand / demandMemory.Seconds()); i != int(stream) && demand <= level {
				left -= demand
			} else if i != int(stream) {
				sharing++
			}
		}
		if left/sharing <= level {
			return level
		}
		level = left / sharing
	}
}
