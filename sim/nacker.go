package sim

import "time"

// The values are libwebrtc's.
const (
	maxNACKs      = 100                    // for one packet
	retryInterval = 20 * time.Millisecond  // of the timer that repeats NACKs
	maxMissing    = 1000                   // beyond this a keyframe is cheaper
	inactiveTime  = 5 * time.Second        // of silence, after which no keyframe is asked for
	keyframeWait  = 200 * time.Millisecond // a keyframe is on its way if a packet of one came this lately
)

// gap is a media packet that the receiver has missed.
type gap struct {
	media int
	asked time.Duration
	tries int
}

// nacker asks for missing packets, and for a keyframe when that cannot help.
type nacker struct {
	*session
	roundTrip *roundTrip
	tolerant  bool          // only keyframes need all their packets
	retryDue  time.Duration // when missing packets may next be asked for again, or never

	parityFrom       int // the first block whose parity may still come
	keyframeRequests int
	keyframeAsked    time.Duration
}

// miss notes the packets of a stream that an arrival has skipped, and asks for them at once. Without
// NACK it asks for a keyframe, unless parity may yet bring them.
func (n *nacker) miss(now time.Duration, s *stream, arrived int) {
	first := n.nacks.End()
	asking := n.scenario.Receiver.NACK
	for pos := s.expected; pos < arrived; pos++ {
		if s.flushed(pos) {
			continue
		}
		if n.tolerant && (!s.wanted(pos) || !s.frameOf(pos).Key) {
			continue
		}
		if s.missing.Len() == maxMissing || !asking && !n.repairable(s, pos) {
			s.missing.Clear()
			n.requestKeyframe(now)
			return
		}
		s.missing.Push(gap{media: pos, asked: now, tries: 1})
		n.retryDue = min(n.retryDue, nextRetry(now))
		if asking {
			n.nacks.Push(request{pos, s.lane})
		}
	}
	if n.nacks.End() > first {
		n.post(now, nack, first, n.nacks.End())
	}
}

// repairable reports whether parity for a missing packet may still come.
func (n *nacker) repairable(s *stream, pos int) bool {
	return s.wanted(pos) && s.frameOf(pos).block >= n.parityFrom
}

// nextRetry returns the first tick of the NACK timer after a time. The timer is run only while a packet is missing.
func nextRetry(now time.Duration) time.Duration { return now.Truncate(retryInterval) + retryInterval }

// retry asks again for the packets that a round trip has not brought.
func (n *nacker) retry(now time.Duration) {
	n.retryDue = never
	for lane := range n.streams {
		s := &n.streams[lane]
		n.retryStream(now, s)
		if s.missing.Len() > 0 {
			n.retryDue = nextRetry(now)
		}
	}
}

func (n *nacker) retryStream(now time.Duration, s *stream) {
	first := n.nacks.End()
	rtt := n.roundTrip.at(now)
	asking := n.scenario.Receiver.NACK
	for range s.missing.Len() {
		g := *s.missing.Front()
		s.missing.Pop()
		if !s.wanted(g.media) || g.tries >= maxNACKs {
			continue
		}
		if !asking && !n.repairable(s, g.media) {
			s.missing.Clear()
			n.requestKeyframe(now)
			return
		}
		if asking && now-g.asked >= rtt {
			g.asked = now
			g.tries++
			n.nacks.Push(request{g.media, s.lane})
		}
		s.missing.Push(g)
	}
	if n.nacks.End() > first {
		n.post(now, nack, first, n.nacks.End())
	}
}

func (n *nacker) requestKeyframe(now time.Duration) {
	n.keyframeRequests++
	n.keyframeAsked = now
	n.post(now, keyframeRequest, 0, 0)
}
