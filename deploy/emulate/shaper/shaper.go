// Package shaper passes real datagrams through a link that follows a trace, in real time.
//
// It shares no code with the simulator's link, so that one fault cannot hide in both: it finds when a
// datagram has left by searching the trace's cumulative capacity.
package shaper

import (
	"math/rand/v2"
	"slices"
	"sort"
	"sync"
	"time"

	"github.com/rtcgym/rtcgym/sim/octopus"
	"github.com/rtcgym/rtcgym/sim/trace"
)

// Overhead is the bytes that IPv4 and UDP add to a datagram.
const Overhead = 28

// Config describes one direction of a path.
type Config struct {
	Trace  *trace.Trace  // nil for no limit on the rate
	Offset time.Duration // where in the trace the link starts
	// The queue holds at most Packets datagrams and Bytes bytes behind the one that is leaving. Zero is no limit.
	Packets, Bytes int
	Delay          func(at time.Duration) time.Duration // one way
	Loss           func(at time.Duration) float64       // may be nil
	Seed           uint64

	// Discipline is "octopus", "pdrop", or anything else for drop-tail. The first two need Header.
	Discipline string
	Header     func(datagram []byte) (octopus.Header, bool)

	Policer Policer
	// Jitter is the most random delay that a datagram gets. It is half-normal, cut off at three deviations, and keeps the order.
	Jitter time.Duration
	// Reorder is the chance that a datagram is held while others pass, for a uniform time of up to ReorderDelay.
	Reorder      float64
	ReorderDelay time.Duration

	OnDrop func(datagram []byte) // may be nil, and must not call the link
}

// Counts are a link's totals since it was started. Bytes include [Overhead].
type Counts struct {
	Offered, Dropped, Delivered  int
	OfferedBytes, DeliveredBytes int
	Delay                        time.Duration // summed over Delivered
	// Late is the longest that a datagram was handed over after its time, which shows a busy machine.
	Late time.Duration
}

// Link is one direction of a path. Until it is started it passes everything at once. It is safe for concurrent use.
type Link struct {
	deliver func([]byte)
	wake    chan struct{}
	quit    chan struct{}
	done    sync.WaitGroup

	mu     sync.Mutex
	cfg    Config
	began  time.Time
	rng    *rand.Rand
	counts Counts
	queue  []datagram    // the first is leaving
	turn   time.Duration // since when
	flying []datagram    // in the order of arrival
	landed time.Duration // when the newest of them would arrive, if none were held
	repaid time.Duration // when the policer's bucket will be full again
	router octopus.Router
	pdrop  octopus.PDrop
}

type datagram struct {
	data     []byte
	at       time.Duration // when it came, and then when it leaves the queue, and then when it arrives
	came     time.Duration
	header   octopus.Header
	labelled bool
}

func (d *datagram) size() int { return len(d.data) + Overhead }

// New returns a link that hands datagrams to deliver, one at a time. Close it after use.
func New(cfg Config, deliver func([]byte)) *Link {
	l := &Link{cfg: cfg, deliver: deliver, wake: make(chan struct{}, 1), quit: make(chan struct{}), rng: rand.New(rand.NewPCG(cfg.Seed, 0))}
	l.done.Go(l.run)
	return l
}

// Start sets the trace's time zero.
func (l *Link) Start(at time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.began = at
}

// Counts returns the totals so far.
func (l *Link) Counts() Counts {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.counts
}

// Close drops what is on its way.
func (l *Link) Close() {
	close(l.quit)
	l.done.Wait()
}

// Send offers a copy of a datagram to the link.
func (l *Link) Send(data []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	d := datagram{data: slices.Clone(data), at: -1}
	if l.began.IsZero() {
		l.flying = append(l.flying, d)
	} else {
		d.at = time.Since(l.began)
		l.serve(d.at)
		l.admit(d)
	}
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *Link) admit(d datagram) {
	d.came = d.at
	l.counts.Offered++
	l.counts.OfferedBytes += d.size()
	if !l.conforms(&d) {
		l.drop(&d)
		return
	}
	if l.cfg.Trace == nil {
		l.launch(d)
		return
	}
	if l.cfg.Header != nil {
		d.header, d.labelled = l.cfg.Header(d.data)
	}
	pdrop := l.cfg.Discipline == "pdrop" && d.labelled
	if pdrop && !l.pdrop.Refuses(&d.header) && l.full(&d) {
		l.queue = slices.DeleteFunc(l.queue, func(q datagram) bool {
			evicted := q.labelled && l.pdrop.Evicts(&d.header, &q.header)
			if evicted {
				l.drop(&q)
			}
			return evicted
		})
	}
	if l.full(&d) || pdrop && l.pdrop.Refuses(&d.header) {
		l.drop(&d)
		return
	}
	if l.cfg.Discipline == "octopus" {
		l.router.Enqueue(d.at, &d.header, d.size())
	}
	l.queue = append(l.queue, d)
	if len(l.queue) == 1 {
		l.beginTurn(d.at)
	}
}

func (l *Link) drop(d *datagram) {
	l.counts.Dropped++
	if l.cfg.OnDrop != nil {
		l.cfg.OnDrop(d.data)
	}
}

func (l *Link) full(d *datagram) bool {
	if len(l.queue) == 0 || l.cfg.Bytes == 0 {
		return l.cfg.Packets > 0 && len(l.queue) > l.cfg.Packets
	}
	bytes := d.size()
	for i := range l.queue[1:] {
		bytes += l.queue[1+i].size()
	}
	return bytes > l.cfg.Bytes
}

// beginTurn puts the first datagram that may go on the wire, and works out when it will have left.
func (l *Link) beginTurn(now time.Duration) {
	for ; len(l.queue) > 0; l.queue = l.queue[1:] {
		d := &l.queue[0]
		if l.cfg.Discipline == "octopus" && d.labelled && l.router.Dequeue(now, &d.header, now-d.at) {
			l.drop(d)
			continue
		}
		if d.labelled {
			l.pdrop.Leaving(&d.header)
		}
		t, from := l.cfg.Trace, now+l.cfg.Offset
		goal, span := t.Bits(from)+8*float64(d.size()), time.Millisecond
		for t.Bits(from+span) < goal {
			span *= 2
		}
		micros := sort.Search(int(span/time.Microsecond), func(i int) bool { return t.Bits(from+time.Duration(i)*time.Microsecond) >= goal })
		l.turn = now
		d.at = now + time.Duration(micros)*time.Microsecond
		return
	}
}

// serve works the queue up to the given time. It goes by when things were due, so a late timer costs no capacity.
func (l *Link) serve(now time.Duration) {
	for len(l.queue) > 0 && l.queue[0].at <= now {
		d := l.queue[0]
		l.queue = l.queue[1:]
		l.router.Sent(d.at, d.at-l.turn, d.size())
		l.launch(d)
		l.beginTurn(d.at)
	}
}

func (l *Link) run() {
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for {
		if data, wait := l.next(); data != nil {
			l.deliver(data)
		} else {
			timer.Reset(wait)
			select {
			case <-l.quit:
				return
			case <-l.wake:
			case <-timer.C:
			}
		}
	}
}

// next returns a datagram that has arrived, or else how long to wait.
func (l *Link) next() ([]byte, time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now, wait := time.Duration(0), time.Hour
	if !l.began.IsZero() {
		now = time.Since(l.began)
	}
	l.serve(now)
	if len(l.queue) > 0 {
		wait = l.queue[0].at - now + l.cfg.Delay(l.queue[0].at)
	}
	if len(l.flying) == 0 {
		return nil, wait
	}
	d := l.flying[0]
	if d.at > now {
		return nil, min(wait, d.at-now) // one that is still queued may overtake it
	}
	l.flying = l.flying[1:]
	if d.at >= 0 {
		c := &l.counts
		c.Delay += now - d.came
		c.Delivered++
		c.DeliveredBytes += d.size()
		c.Late = max(c.Late, now-d.at)
	}
	return d.data, 0
}
