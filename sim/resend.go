package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/sending"
)

// libwebrtc can resend a packet for historyTime or three round trips, whichever is longer, and
// for three times as long if it is among the last historyPackets.
const (
	historyTime    = time.Second
	historyPackets = 600
)

// resend is a retransmission in the pacer.
type resend struct {
	request
	size  int32
	since time.Duration
}

// resend queues the packets of a NACK that are still kept and were not just sent again.
func (p *pacer) resend(now time.Duration, from, to int) {
	keep := max(historyTime, 3*p.ledger.rtt)
	from = max(from, p.nacks.First())
	p.nacks.PopN(from - p.nacks.First())
	for ; from < to; from++ {
		r := *p.nacks.Front()
		p.nacks.Pop()
		s := &p.streams[r.lane]
		if r.media < s.media.First() {
			continue
		}
		m := s.media.Pos(r.media)
		age := now - m.sent
		forgotten := age > 3*keep || age > keep && s.unsent-r.media > historyPackets
		if forgotten || m.waiting || m.resent && age < p.ledger.rtt {
			continue
		}
		m.waiting = true
		size := m.size + sending.RTXHeader
		p.resends.Push(resend{request: r, size: size, since: now})
		p.core.Pacer.Add(now, int(size), 1, int(size))
	}
}

func (p *pacer) sendResend(turn sending.Turn, at time.Duration) {
	r := *p.resends.Front()
	p.resends.Pop()
	p.core.Pacer.Remove(r.since, int(r.size), 1)
	p.core.Repair.Sent += int(r.size)
	if s := &p.streams[r.lane]; r.media >= s.media.First() {
		m := s.media.Pos(r.media)
		m.sent = at
		m.resent = true
		m.waiting = false
	}
	p.transmit(turn, at, control.Retransmission, r.request, r.size)
}

// dropResends takes a stream's retransmissions out of the queue.
func (p *pacer) dropResends(s *stream) {
	for range p.resends.Len() {
		r := *p.resends.Front()
		p.resends.Pop()
		if r.lane != s.lane {
			p.resends.Push(r)
			continue
		}
		p.core.Pacer.Remove(r.since, int(r.size), 1)
		if r.media >= s.media.First() {
			s.media.Pos(r.media).waiting = false
		}
	}
}
