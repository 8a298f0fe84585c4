package emulate

import (
	"context"
	"encoding/binary"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rtcgym/rtcgym/deploy/pion"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// session is what the two ends of a call share. Its lock guards the catalogues, the record and all of the receiver.
type session struct {
	scenario  *sim.Scenario
	estimator *pion.Estimator

	sync.Mutex
	began        time.Time
	catalogues   []catalogue // one for each stream of video
	record       metrics.Recorder
	audioDropped atomic.Int64
}

func newSession(s *sim.Scenario, estimator *pion.Estimator) *session {
	streams := 1
	if s.Simulcast.Mode == sim.SimulcastClient {
		streams = len(s.Simulcast.Rates)
	}
	shared := &session{scenario: s, estimator: estimator, catalogues: make([]catalogue, streams)}
	shared.record.Reset(s.Video.Interval())
	shared.record.SetDeadline(s.LateAfter)
	return shared
}

func (s *session) start(began time.Time) {
	s.Lock()
	defer s.Unlock()
	s.began = began
}

func (s *session) now() time.Duration { return time.Since(s.began) }

// sleepUntil waits for a time of the call, and reports whether the call goes on.
func (s *session) sleepUntil(ctx context.Context, at time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(at - s.now()):
		return true
	}
}

// streamOf returns the place of the stream that has an SSRC, for its video or its retransmissions.
func (s *session) streamOf(ssrc uint32) int {
	for i := range s.catalogues {
		if c := &s.catalogues[i]; ssrc == c.ssrc || ssrc == c.rtxSSRC {
			return i
		}
	}
	return 0
}

// noteSent notes when a datagram of video first left the sender, from its header, which SRTP does not hide.
func (s *session) noteSent(datagram []byte) {
	if !hasType(datagram, videoType) {
		return
	}
	s.Lock()
	defer s.Unlock()
	c := &s.catalogues[s.streamOf(binary.BigEndian.Uint32(datagram[8:]))]
	c.onWire += int(binary.BigEndian.Uint16(datagram[2:]) - uint16(c.onWire))
	p := &c.pieces[c.onWire]
	p.sent = s.now()
	if p.message >= 0 {
		c.messages[p.message].sent = p.sent
	}
}

// noteDrop counts the audio among what the link drops.
func (s *session) noteDrop(datagram []byte) {
	if hasType(datagram, audioType) {
		s.audioDropped.Add(1)
	}
}
