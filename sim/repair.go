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

// miss notes the packets of a stream that an arrival has skipped, and asks for them at once. Without
// NACK it asks for a keyframe, unless parity may yet bring them.
func (f *flow) miss(now time.Duration, s *stream, arrived int) {
	first, asking := f.nacks.End(), f.scenario.Receiver.NACK
	for pos := s.expected; pos < arrived; pos++ {
		if s.flushed(pos) {
			continue
		}
		if f.assembler.tolerant && (!s.wanted(pos) || !s.frameOf(pos).Key) {
			continue
		}
		if s.missing.Len() == maxMissing || !asking && !f.repairable(s, pos) {
			s.missing.Clear()
			f.requestKeyframe(now)
			return
		}
		s.missing.Push(gap{media: pos, asked: now, tries: 1})
		f.receiver.retryDue = min(f.receiver.retryDue, nextRetry(now))
		if asking {
			f.nacks.Push(request{pos, s.lane})
		}
	}
	if f.nacks.End() > first {
		f.post(now, nack, first, f.nacks.End())
	}
}

// repairable reports whether parity for a missing packet may still come.
func (f *flow) repairable(s *stream, pos int) bool {
	return s.wanted(pos) && s.frameOf(pos).block >= f.receiver.parityFrom
}

// nextRetry returns the first tick of the NACK timer after a time. The timer is run only while a packet is missing.
func nextRetry(now time.Duration) time.Duration { return now.Truncate(retryInterval) + retryInterval }

// retryMissing asks again for the packets that a round trip has not brought.
func (f *flow) retryMissing(now time.Duration) {
	f.receiver.retryDue = never
	for lane := range f.streams {
		s := &f.streams[lane]
		f.askAgain(now, s)
		if s.missing.Len() > 0 {
			f.receiver.retryDue = nextRetry(now)
		}
	}
}

// checkDecoding asks for a keyframe when decoding is stuck.
func (f *flow) checkDecoding(now time.Duration) {
	r, a := &f.receiver, &f.assembler
	if now-max(a.decodedAt, r.asked) >= f.scenario.Receiver.KeyframeTimeout &&
		now-r.lastPacket < inactiveTime && now-a.keyPacketAt >= keyframeWait {
		f.requestKeyframe(now)
	}
}

func (f *flow) askAgain(now time.Duration, s *stream) {
	first, rtt, asking := f.nacks.End(), f.roundTrip(now), f.scenario.Receiver.NACK
	for range s.missing.Len() {
		g := *s.missing.Front()
		s.missing.Pop()
		if !s.wanted(g.media) || g.tries >= maxNACKs {
			continue
		}
		if !asking && !f.repairable(s, g.media) {
			s.missing.Clear()
			f.requestKeyframe(now)
			return
		}
		if asking && now-g.asked >= rtt {
			g.asked, g.tries = now, g.tries+1
			f.nacks.Push(request{g.media, s.lane})
		}
		s.missing.Push(g)
	}
	if f.nacks.End() > first {
		f.post(now, nack, first, f.nacks.End())
	}
}

// roundTrip returns the receiver's estimate, which RTCP's timestamps would give it.
func (f *flow) roundTrip(now time.Duration) time.Duration {
	return f.receiver.transit + f.back.delay(now+f.back.epoch)
}

func (f *flow) requestKeyframe(now time.Duration) {
	f.receiver.requests++
	f.receiver.asked = now
	f.post(now, keyframeRequest, 0, 0)
}
