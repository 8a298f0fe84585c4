package emulate

import (
	"slices"
	"time"

	"github.com/pion/rtcp"
)

// The values are libwebrtc's.
const (
	nackInterval = 20 * time.Millisecond
	maxNACKs     = 100
	maxMissing   = 1000
	inactiveTime = 5 * time.Second
	keyframeWait = 200 * time.Millisecond
)

// gap is a piece that the receiver has missed.
type gap struct {
	piece, tries int
	asked        time.Duration
}

// noteGaps asks at once for the video that an arrival has skipped.
func (r *receiver) noteGaps(now time.Duration, s *inbound, pos int) []rtcp.Packet {
	from := s.expected
	s.expected = max(s.expected, pos+1)
	if pos <= from || r.scenario.Video.IsLayered() {
		return nil
	}
	for ; from < pos; from++ {
		s.missing = append(s.missing, gap{piece: from})
	}
	return r.requestRepair(now, s)
}

// requestRepair asks for each missing packet once a round trip, and for a keyframe when that cannot help.
func (r *receiver) requestRepair(now time.Duration, s *inbound) (ask []rtcp.Packet) {
	s.missing = slices.DeleteFunc(s.missing, func(g gap) bool {
		p := &s.pieces[g.piece]
		return p.received || p.message < s.next || g.tries >= maxNACKs
	})
	var lost []uint16
	hopeless := len(s.missing) > maxMissing
	for i := range s.missing {
		switch g := &s.missing[i]; {
		case !r.scenario.Receiver.NACK:
			block := s.pieces[g.piece].block
			hopeless = hopeless || block < 0 || s.pieces[s.expected-1].block != block
		case g.tries == 0 || now-g.asked >= r.rtt:
			g.tries++
			g.asked = now
			lost = append(lost, uint16(g.piece))
		}
	}
	if hopeless {
		s.missing = nil
		lost = nil
	}
	if hopeless || r.stuck(now) {
		r.keyAsked = now
		ask = append(ask, &rtcp.PictureLossIndication{MediaSSRC: s.ssrc})
	}
	for pairs := range slices.Chunk(rtcp.NackPairsFromSequenceNumbers(lost), 200) {
		ask = append(ask, &rtcp.TransportLayerNack{MediaSSRC: s.ssrc, Nacks: pairs})
	}
	return ask
}

// stuck reports whether packets come, and yet nothing has been decoded for too long.
func (r *receiver) stuck(now time.Duration) bool {
	overdue := now-max(r.player.decodedAt, r.keyAsked) >= r.scenario.Receiver.KeyframeTimeout
	return overdue && now-r.lastPacket < inactiveTime && now-r.keyPacket >= keyframeWait
}
