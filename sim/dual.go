package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/sim/codec"
)

// dualVideo sends periodic keyframes on a background stream, while the main one goes on; see [codec.Dual].
type dualVideo struct {
	encoder codec.Encoder
	dual    *codec.Dual
}

func (v *dualVideo) reset(cfg *Video, seed uint64) {
	v.encoder.Reset(cfg.Config, seed)
	v.dual = codec.NewDual(cfg.Config)
}

func (v *dualVideo) encode(s *source, now time.Duration, index int) bool {
	if s.skips(now) {
		return false
	}
	pacer := &s.core.Pacer
	v.dual.NoCredit = pacer.Rate() <= s.core.Target
	out := v.dual.Encode(&v.encoder, s.request(), pacer.BackgroundQueued() == 0)
	s.ledger.feedback.SlowShare = v.dual.SlowShare()
	if out.Main.Size == 0 {
		return false
	}
	s.wantKey = false
	slow := &s.streams[backgroundLane]
	fr := s.queue(now, index, &out.Main)
	if out.Joins {
		fr.joins = slow.frames.End()
	}
	if out.Slow.Size > 0 {
		slow.forget()
		_, bytes := slow.add(&out.Slow, index, fr.captured, 1, 0)
		pacer.AddBackground(bytes)
		s.ledger.encoded(&out.Slow, fr.captured, true)
	}
	return true
}
