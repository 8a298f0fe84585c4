package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/sim/octopus"
)

// managers holds a manager of each kind, so that a link reuses their memory.
type managers struct {
	octopus octopusQueue
	pdrop   pdropQueue
}

// choose starts the manager of a discipline, or returns nil if that has none.
func (m *managers) choose(p *path, discipline string) manager {
	switch discipline {
	case "octopus":
		m.octopus.path = p
		m.octopus.router.Reset()
		return &m.octopus
	case "pdrop":
		m.pdrop.path = p
		m.pdrop.rules.Reset()
		return &m.pdrop
	}
	return nil
}

// readHeader reports whether a packet is part of a message. One that is not has only a stream, which is its port.
func readHeader(on *path, p *packet, h *octopus.Header) bool {
	*h = octopus.Header{}
	labels := on.ports[p.port].labels
	labelled := labels != nil && labels.header(p, h)
	h.Stream = uint16(p.port)
	return labelled
}

// octopusQueue drops messages as their turn comes.
type octopusQueue struct {
	path   *path
	router octopus.Router
	began  time.Duration // when the head of the queue got its turn
}

func (q *octopusQueue) admit(l *link, p *packet) bool {
	if l.full(p) {
		return false
	}
	var h octopus.Header
	readHeader(q.path, p, &h)
	q.router.Enqueue(p.at, &h, int(p.size))
	return true
}

func (q *octopusQueue) sent(p *packet) { q.router.Sent(p.at, p.at-q.began, int(p.size)) }

func (q *octopusQueue) pickHead(l *link) {
	var h octopus.Header
	q.began = l.clock
	for l.queue.Len() > 0 {
		head := l.queue.Front()
		if !readHeader(q.path, head, &h) || !q.router.Dequeue(l.clock, &h, l.clock-head.at) {
			return
		}
		l.dropHead()
	}
}

// pdropQueue makes room for a message by dropping those that it outranks.
type pdropQueue struct {
	path  *path
	rules octopus.PDrop
}

func (q *pdropQueue) admit(l *link, p *packet) bool {
	var h octopus.Header
	if readHeader(q.path, p, &h) {
		if q.rules.Refuses(&h) {
			return false
		}
		if l.full(p) {
			q.evict(l, &h)
		}
	}
	return !l.full(p)
}

func (q *pdropQueue) evict(l *link, arriving *octopus.Header) {
	var h octopus.Header
	for range l.queue.Len() {
		p := *l.queue.Front()
		if readHeader(q.path, &p, &h) && q.rules.Evicts(arriving, &h) {
			l.dropHead()
			continue
		}
		l.queue.Pop()
		l.queue.Push(p)
	}
}

func (q *pdropQueue) sent(*packet) {}

func (q *pdropQueue) pickHead(l *link) {
	var h octopus.Header
	if l.queue.Len() > 0 && readHeader(q.path, l.queue.Front(), &h) {
		q.rules.Leaving(&h)
	}
}
