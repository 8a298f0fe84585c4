package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/sim/codec"
)

// refWindow is more than the furthest that a message's reference is back.
const refWindow = 16

// layerAssembler decodes messages as they become whole, and shows a frame with the layers that it
// has once its last one is there, a later frame's packet comes, or its deadline passes.
type layerAssembler struct {
	*labelled // nil unless the video is layered
	player    *player

	decoded [refWindow]int // one more than the position of each recent message that was decoded
	open    frame          // the frame that is being gathered; its Size and quality are those of the layers so far
	layers  uint32
	pending bool // it is yet to be shown
}

// arrive takes a packet of a message. Nothing is sent again, and a packet that a later message has
// overtaken is ignored, so a message's references are settled by the time that it is whole.
func (a *layerAssembler) arrive(now time.Duration, pos int) {
	s := a.stream
	if pos < s.media.First() || s.media.Pos(pos).frame < s.next {
		return
	}
	s.next = s.media.Pos(pos).frame
	msg := s.frames.Pos(s.next)
	label := a.labels.Pos(s.next)
	a.expire(now)
	if msg.index > a.open.index || a.open.expires == 0 {
		a.show(now)
		a.open = frame{index: msg.index, captured: msg.captured, expires: now + a.player.video.Deadline}
		a.layers = 0
		a.pending = true
	}
	msg.missing--
	if msg.missing > 0 {
		return
	}
	for _, back := range label.refs {
		if ref := s.next - back; back > 0 && a.decoded[ref%refWindow] != ref+1 {
			return
		}
	}
	a.decoded[s.next%refWindow] = s.next + 1
	a.layers |= 1 << label.layer
	size := a.open.Size + msg.Size
	a.open.Frame = msg.Frame
	a.open.Size = size
	a.open.sent = msg.sent
	a.open.arrived = now
	if label.last || now >= a.open.expires {
		a.show(now)
	}
}

func (a *layerAssembler) expire(now time.Duration) {
	if a.open.expires <= now {
		a.show(a.open.expires)
	}
}

func (a *layerAssembler) show(now time.Duration) {
	if !a.pending || a.layers == 0 {
		return
	}
	a.pending = false
	if a.player.video.Codec == codec.Volumetric {
		a.open.SSIMdB, a.open.PSNR = codec.VolumeQuality(a.layers)
	}
	a.player.decode(now, &a.open)
}
