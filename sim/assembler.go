package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
)

// assembler puts frames together, and passes each to the player once its reference has gone there.
type assembler struct {
	*session
	player      *player
	tolerant    bool          // a frame can be decoded without all of its packets
	newest      int           // the position of the latest frame of which a packet has come
	joiner      int           // the position of the latest whole frame that refers to the background stream, or zero
	keyPacketAt time.Duration // when a packet of a keyframe last arrived
}

// takeBurst returns how many packets, from the first, are consecutive pieces of one frame that arrive by
// the given time, or else 1. Only the last of them can lead to anything, so it ticks the others off.
func (a *assembler) takeBurst(packets []packet, until time.Duration) int {
	first := &packets[0]
	s := &a.streams[first.lane]
	if first.kind != control.Video || first.media != s.expected || a.tolerant || !s.wanted(first.media) {
		return 1
	}
	pieces := s.media.Run(first.media)
	fr := s.frames.Pos(pieces[0].frame)
	if fr.block != unprotected {
		return 1
	}
	packets = packets[1:]
	pieces = pieces[:min(len(pieces), len(packets), fr.first+fr.packets-1-first.media)]
	packets = packets[:len(pieces)]
	second, lane := first.media+1, first.lane
	n := 0
	for ; n < len(pieces); n++ {
		next := &packets[n]
		if next.at > until || next.media != second+n || next.kind != control.Video || next.lane != lane {
			break
		}
		pieces[n].received = true
	}
	s.expected += n
	fr.missing -= n
	return n + 1
}

// take takes a packet that is wanted, and returns its frame.
func (a *assembler) take(now time.Duration, s *stream, pos int, resent bool) *frame {
	m := s.media.Pos(pos)
	m.received = true
	fr := s.frames.Pos(m.frame)
	fr.missing--
	fr.arrived = now
	fr.resent = fr.resent || resent
	if fr.Key {
		a.keyPacketAt = now
	}
	if a.tolerant {
		a.newest = max(a.newest, m.frame)
		fr.expires = min(fr.expires, now+a.scenario.Video.Deadline)
	} else if fr.missing > 0 {
		return fr
	}
	if fr.Key && fr.missing == 0 {
		s.next = m.frame // it gives up the frames before it
	}
	if fr.joins > 0 {
		a.joiner = max(a.joiner, m.frame)
	}
	a.advance(now, s)
	if a.joiner > 0 {
		a.join(now)
	}
	return fr
}

// advance decodes, in order, the frames that have nothing more to wait for. A loss-tolerant frame
// stops waiting when a later frame's packet comes, or at its deadline; a keyframe never does.
func (a *assembler) advance(now time.Duration, s *stream) {
	for fr := s.upcoming(); fr != nil; fr = s.upcoming() {
		if fr.missing > 0 && (!a.tolerant || fr.Key || s.next >= a.newest && now < fr.expires) {
			return
		}
		if fr.joins > 0 && !a.canJoin(fr) {
			return
		}
		if !fr.hidden {
			a.player.decode(now, fr)
		}
		s.next++
	}
}

// canJoin reports whether the background frame that a frame refers to is the last one decoded.
func (a *assembler) canJoin(fr *frame) bool { return a.streams[backgroundLane].next == fr.joins }

// join goes on from a frame that refers to the background stream, once it can, as if that were a keyframe.
func (a *assembler) join(now time.Duration) {
	s := &a.streams[mainLane]
	if a.joiner >= max(s.next, s.frames.First()) {
		if !a.canJoin(s.frames.Pos(a.joiner)) {
			return
		}
		s.next = a.joiner
		a.advance(now, s)
	}
	a.joiner = 0
}

// expire decodes a loss-tolerant frame whose deadline has passed.
func (a *assembler) expire(now time.Duration) {
	s := &a.streams[mainLane]
	if fr := s.upcoming(); fr != nil && fr.expires <= now {
		a.advance(fr.expires, s)
	}
}
