package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/feedback"
)

// arrivalTick is the resolution of transport feedback.
const arrivalTick = 250 * time.Microsecond

// receiver is the other end of a flow. It takes packets in, reports their arrival, and hands them to its parts.
type receiver struct {
	*session
	offset       time.Duration // of its clock from the sender's
	clockSeed    uint64
	untidy       bool // packets are reordered, or its clock has faults
	hasDeadlines bool // after which frames are decoded in part
	schedule     feedback.Schedule
	reportDue    time.Duration

	reported, seen int           // sequence numbers, each one past the last
	lastPacket     time.Duration // when it arrived
	roundTrip      roundTrip

	nacker    nacker
	assembler assembler
	layers    layerAssembler
	player    player
}

// roundTrip is the receiver's estimate, which RTCP's timestamps would give it.
type roundTrip struct {
	transit time.Duration // of the newest packet
	back    *port
}

func (r *roundTrip) at(now time.Duration) time.Duration {
	return r.transit + r.back.delay(now+r.back.epoch)
}

func (r *receiver) reset(s *session, m media, seed uint64) {
	r.session = s
	r.offset = time.Duration(seed%(1<<24)) * arrivalTick
	r.clockSeed = seed
	r.untidy = s.scenario.Network.Reorder > 0 || s.scenario.Receiver.Clock.faulty()
	r.schedule = feedback.NewSchedule(s.scenario.Receiver.Feedback)
	r.reportDue = r.schedule.Next(0, 0)
	r.reported, r.seen, r.lastPacket = 0, 0, 0
	r.roundTrip = roundTrip{back: &s.back}

	tolerant := s.scenario.Video.Tolerant()
	r.hasDeadlines = tolerant || m.labels != nil
	r.player.reset(s, &r.roundTrip)
	r.nacker = nacker{session: s, roundTrip: &r.roundTrip, tolerant: tolerant, retryDue: never}
	r.assembler = assembler{session: s, player: &r.player, tolerant: tolerant, keyPacketAt: -never}
	r.layers = layerAssembler{labelled: m.labels, player: &r.player}
}

// run runs the receiver up to and including the given time.
func (r *receiver) run(until time.Duration) {
	for {
		// An arrival may start the timer of retries.
		for r.out.next() <= min(r.reportDue, r.nacker.retryDue, until) {
			r.takeArrivals(min(r.reportDue, r.nacker.retryDue, until))
		}
		now := min(r.reportDue, r.nacker.retryDue)
		if now > until {
			break
		}
		r.play(now)
		if now == r.reportDue {
			r.report(now)
			r.checkDecoding(now)
			r.reportDue += r.schedule.Next(now, r.record.BytesReceived)
		}
		if now == r.nacker.retryDue {
			r.nacker.retry(now)
		}
	}
	if r.hasDeadlines || r.player.decoded.Len() > 0 {
		r.play(until)
	}
}

// play decodes the frames whose deadline has passed, and shows those that are due.
func (r *receiver) play(until time.Duration) {
	if r.assembler.tolerant {
		r.assembler.expire(until)
	} else if r.layers.labelled != nil {
		r.layers.expire(until)
	}
	if r.player.decoded.Len() > 0 {
		r.player.play(until)
	}
}

// takeArrivals takes the next packet, with those of its frame that follow it by the given time.
func (r *receiver) takeArrivals(limit time.Duration) {
	inbox := &r.out.inbox
	packets := inbox.Run(inbox.First())
	n := 1
	if r.untidy {
		r.acknowledgeUntidy(packets[:1])
	} else {
		if len(packets) > 2 && packets[2].at <= limit && r.layers.labelled == nil {
			n = r.assembler.takeBurst(packets, limit)
		}
		r.acknowledge(packets[:n])
	}
	r.arrive(&packets[n-1])
	inbox.PopN(n)
}

// acknowledge notes the arrival of at least one packet, for the next report.
func (r *receiver) acknowledge(packets []packet) {
	pending, from := r.ledger.pending(), r.ledger.settled
	transit, bytes, delay := r.roundTrip.transit, r.record.BytesReceived, r.record.PacketDelay
	for i := range packets {
		p := &packets[i]
		if n := uint(p.seq - from); n < uint(len(pending)) { // or else it was written off
			entry := &pending[n]
			entry.Arrived = time.Duration(uint64(p.at)/uint64(arrivalTick))*arrivalTick + r.offset
			entry.Lost = false
			transit = p.at - entry.Sent
		}
		bytes += int(p.size)
		delay += float64(transit) * 1e-9
	}
	last := &packets[len(packets)-1]
	r.seen = last.seq + 1
	r.lastPacket = last.at
	r.roundTrip.transit = transit
	r.record.PacketsReceived += len(packets)
	r.record.BytesReceived = bytes
	r.record.PacketDelay = delay
}

// arrive acts on what a packet carries.
func (r *receiver) arrive(p *packet) {
	if r.assembler.tolerant {
		r.assembler.expire(p.at)
	}
	switch p.kind {
	case control.Video, control.Retransmission:
		if r.layers.labelled != nil {
			r.layers.arrive(p.at, p.media)
		} else {
			r.arriveMedia(p)
		}
	case control.FEC:
		r.recover(p.at, p.media, true)
	case control.Audio:
		r.record.Audio.Received++
		r.record.Audio.Delay += r.roundTrip.transit
	}
}

func (r *receiver) arriveMedia(p *packet) {
	s := &r.streams[p.lane]
	if p.media > s.expected {
		r.nacker.miss(p.at, s, p.media)
	}
	s.expected = max(s.expected, p.media+1)
	if !s.wanted(p.media) {
		return
	}
	fr := r.assembler.take(p.at, s, p.media, p.kind == control.Retransmission)
	if fr.block == unprotected {
		return
	}
	if !r.parityLast() {
		r.nacker.parityFrom = max(r.nacker.parityFrom, fr.block)
	}
	r.recover(p.at, fr.block, false)
}

// recover counts a new packet of a block, and rebuilds the lost ones once there are enough. That
// cannot be before a parity packet has come, and so not while the block is open.
func (r *receiver) recover(now time.Duration, pos int, isParity bool) {
	if pos < r.blocks.First() {
		return
	}
	b := r.blocks.Pos(pos)
	b.lacking--
	if isParity {
		b.coded = true
		r.nacker.parityFrom = pos
	}
	if b.lacking > 0 || !b.coded {
		return
	}
	b.lacking = open // no further packet can make it whole again
	s := &r.streams[mainLane]
	for media := b.first; media < b.end; media++ {
		if !s.wanted(media) {
			continue
		}
		if b.first > s.expected { // only parity has come since an earlier loss
			r.nacker.miss(now, s, b.first)
		}
		s.expected = max(s.expected, b.end)
		r.record.Recovered++
		r.assembler.take(now, s, media, false)
	}
}

func (r *receiver) report(now time.Duration) {
	if r.seen == r.reported {
		return
	}
	m := r.post(now, report, r.reported, r.seen)
	for lane := range r.streams {
		m.passed[lane] = r.streams[lane].next
	}
	m.playback = control.ReceiverReport{
		FramesShown: r.record.FramesShown, FrameDelay: r.record.Last().Delay(),
		Stalled: r.record.StalledAt(now), KeyframeRequests: r.nacker.keyframeRequests,
	}
	r.reported = r.seen
}

// checkDecoding asks for a keyframe when decoding is stuck.
func (r *receiver) checkDecoding(now time.Duration) {
	stuck := now-max(r.player.decodedAt, r.nacker.keyframeAsked) >= r.scenario.Receiver.KeyframeTimeout
	if stuck && now-r.lastPacket < inactiveTime && now-r.assembler.keyPacketAt >= keyframeWait {
		r.nacker.requestKeyframe(now)
	}
}
