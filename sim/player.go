package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/playout"
)

// minShare is the least part of its packets from which a loss-tolerant frame is decoded.
const minShare = 0.1

// player is the decoder, the jitter buffer and the display.
type player struct {
	video     *Video
	record    *metrics.Recorder
	roundTrip *roundTrip
	onShow    func(*metrics.Frame)
	tolerant  bool
	adaptive  bool

	index     int // of the camera's frame after the last one decoded
	decodedAt time.Duration
	busyUntil time.Duration // of the decoder
	decoder   codec.Decoder
	buffer    playout.Buffer
	decoded   ring.Queue[metrics.Frame] // and not yet shown
}

func (p *player) reset(s *session, rtt *roundTrip) {
	video, cfg := &s.scenario.Video, &s.scenario.Receiver
	*p = player{
		video: video, record: &s.record, roundTrip: rtt, tolerant: video.Tolerant(), adaptive: cfg.Playout == "adaptive",
		decoded: p.decoded, decoder: p.decoder,
	}
	p.decoded.Clear()
	p.decoder.Reset(video.Config)
	p.buffer.Reset(cfg.MinPlayout, video.DecodeTime)
}

func (p *player) decode(now time.Duration, fr *frame) {
	if fr.index < p.index { // another stream's copy of the picture came first
		return
	}
	size, ssim, psnr := fr.Size, fr.SSIMdB, fr.PSNR
	if p.tolerant {
		share := 1 - float64(fr.missing)/float64(fr.packets)
		if share < minShare-1e-9 {
			p.decoder.Miss()
			return
		}
		size = int(share * float64(size))
		ssim, psnr = p.decoder.Decode(&fr.Frame, share)
	}
	p.index = fr.index + 1
	p.decodedAt = now
	p.busyUntil = max(p.busyUntil, now) + p.video.DecodeTime
	if p.adaptive {
		arrival := playout.Frame{Captured: fr.captured, Arrived: fr.arrived, Ready: now, Size: fr.Size, Resent: fr.resent}
		p.busyUntil = max(p.busyUntil, p.buffer.Schedule(arrival, p.roundTrip.at(now)))
	}
	out := p.decoded.Add()
	out.Index = fr.index
	out.Captured = fr.captured
	out.Encoded = fr.captured + p.video.EncodeTime
	out.Sent = min(fr.sent, fr.arrived)
	out.Arrived = fr.arrived
	out.Decoding = p.busyUntil - p.video.DecodeTime
	out.Shown = p.busyUntil
	out.Size = size
	out.QP = fr.QP
	out.SSIMdB = ssim
	out.PSNR = psnr
	out.Height = fr.Height
}

// play shows the frames that are due by the given time.
func (p *player) play(until time.Duration) {
	for q := &p.decoded; q.Len() > 0 && q.Front().Shown <= until; q.Pop() {
		p.record.Show(q.Front())
		if p.onShow != nil {
			p.onShow(q.Front())
		}
	}
}
