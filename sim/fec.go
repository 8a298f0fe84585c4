package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
)

const (
	// unprotected stands for the block of a frame that is in none.
	unprotected = -1
	// The limits of [control.Parity].
	maxParityRatio = 4
	maxBlockFrames = 64
)

// block is a run of video packets under an ideal erasure code: any of its packets, video or parity,
// as many as it has video packets, give back all the video.
type block struct {
	first, end int  // positions in the media table; end is unknown while frames still join
	lacking    int  // the packets that the receiver needs before the block is whole
	coded      bool // parity has arrived
}

// open is the end of a block that frames still join.
const open = int(^uint(0) >> 1)

// coder puts frames into blocks.
type coder struct {
	control.Parity
	frames int     // in the open block, if there is one
	size   int32   // of its largest packet, and so of its parity
	owed   float64 // parity packets
}

// parity is a packet in the pacer.
type parity struct {
	block int
	after int // the position in the media table of the first packet that it precedes
	size  int32
	since time.Duration
}

// protect adds the main stream's newest frame to a block. A keyframe starts a new one.
func (f *flow) protect(now time.Duration, fr *frame) {
	c, media := &f.coder, &f.streams[mainLane].media
	for f.blocks.Len() > 0 && f.blocks.Front().end <= media.First() {
		f.blocks.Pop()
	}
	if c.frames > 0 && (fr.Key || c.Ratio == 0) {
		f.closeBlock(now, fr.first)
	}
	if c.Ratio == 0 {
		return
	}
	if c.frames == 0 {
		f.blocks.Push(block{first: fr.first, end: open})
	}
	fr.block = f.blocks.End() - 1
	f.blocks.Back().lacking += fr.packets
	c.size, c.owed = max(c.size, media.Pos(fr.first).size), c.owed+c.Ratio*float64(fr.packets)
	if c.frames++; c.frames >= c.Frames {
		f.closeBlock(now, media.End())
	}
}

func (f *flow) closeBlock(now time.Duration, end int) {
	c, p := &f.coder, &f.pacer
	f.blocks.Back().end = end
	for ; c.owed >= 1-1e-9; c.owed-- {
		p.parity.Push(parity{block: f.blocks.End() - 1, after: end, size: c.size, since: now})
		p.queued, p.parityQueued = p.queued+int(c.size), p.parityQueued+int(c.size)
	}
	c.frames, c.size = 0, 0
}

// repair counts a new packet of a block, and rebuilds the lost ones once there are enough. That
// cannot be before a parity packet has come, and so not while the block is open.
func (f *flow) repair(now time.Duration, pos int, isParity bool) {
	if pos < f.blocks.First() {
		return
	}
	b, s := f.blocks.Pos(pos), &f.streams[mainLane]
	b.lacking--
	if isParity {
		b.coded = true
		f.receiver.parityFrom = pos
	}
	if b.lacking > 0 || !b.coded {
		return
	}
	b.lacking = open // no further packet can make it whole again
	for media := b.first; media < b.end; media++ {
		if s.wanted(media) {
			if b.first > s.expected { // only parity has come since an earlier loss
				f.miss(now, s, b.first)
			}
			s.expected = max(s.expected, b.end)
			f.record.Recovered++
			f.assemble(now, s, media, false)
		}
	}
}
