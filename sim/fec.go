package sim

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/internal/sending"
)

const (
	// unprotected stands for the block of a frame that is in none.
	unprotected = -1
	// open is the end of a block that frames still join.
	open = math.MaxInt
)

// block is a run of the main stream's packets under an ideal erasure code: any of its packets, video
// or parity, as many as it has video packets, give back all the video.
type block struct {
	first, end int  // positions in the media table; end is unknown while frames still join
	lacking    int  // the packets that the receiver needs before the block is whole
	coded      bool // parity has arrived
}

// parity is a packet in the pacer.
type parity struct {
	block int
	after int // the position in the media table of the first packet that it precedes
	size  int32
	since time.Duration
}

// fecEncoder puts frames into blocks, and queues their parity.
type fecEncoder struct {
	*session
	core   *sending.Core
	parity ring.Queue[parity]
	frames int     // in the open block, if there is one
	size   int32   // of its largest packet, and so of its parity
	owed   float64 // parity packets
}

func (e *fecEncoder) reset(s *session, core *sending.Core) {
	*e = fecEncoder{session: s, core: core, parity: e.parity}
	e.parity.Clear()
}

// protect adds the main stream's newest frame to a block. A keyframe starts a new one.
func (e *fecEncoder) protect(now time.Duration, fr *frame) {
	media := &e.streams[mainLane].media
	asked := e.core.Parity
	for e.blocks.Len() > 0 && e.blocks.Front().end <= media.First() {
		e.blocks.Pop()
	}
	if e.frames > 0 && (fr.Key || asked.Ratio == 0) {
		e.closeBlock(now, fr.first)
	}
	if asked.Ratio == 0 {
		return
	}
	if e.frames == 0 {
		e.blocks.Push(block{first: fr.first, end: open})
	}
	fr.block = e.blocks.End() - 1
	e.blocks.Back().lacking += fr.packets
	e.size = max(e.size, media.Pos(fr.first).size)
	e.owed += asked.Ratio * float64(fr.packets)
	e.frames++
	if e.frames >= asked.Frames {
		e.closeBlock(now, media.End())
	}
}

func (e *fecEncoder) closeBlock(now time.Duration, end int) {
	e.blocks.Back().end = end
	for ; e.owed >= 1-1e-9; e.owed-- {
		e.parity.Push(parity{block: e.blocks.End() - 1, after: end, size: e.size, since: now})
		e.core.Pacer.AddParity(now, int(e.size))
	}
	e.frames = 0
	e.size = 0
}

// parityIsNext reports whether the oldest packet of parity, of which there is one, goes before the queued video.
func (e *fecEncoder) parityIsNext() bool {
	main := &e.streams[mainLane]
	return main.unsent == main.media.End() || main.unsent >= e.parity.Front().after && !e.parityLast()
}

// flush drops the queued parity, and that of an open block whose video is about to be dropped.
func (e *fecEncoder) flush(now time.Duration) {
	if main := &e.streams[mainLane]; main.unsent < main.media.End() && e.frames > 0 {
		e.closeBlock(now, main.media.End())
	}
	for ; e.parity.Len() > 0; e.parity.Pop() {
		e.core.Pacer.RemoveParity(e.parity.Front().since, int(e.parity.Front().size))
	}
}
