package emulate

import (
	"context"
	"encoding/binary"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/deploy/emulate/shaper"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/units"
)

// receiver is the application that receives. It asks for what is missing as libwebrtc does, and
// passes whole messages to its player.
type receiver struct {
	*session
	player    player
	streams   []inbound
	write     func([]rtcp.Packet) error
	delayBack func(at time.Duration) time.Duration

	rtt                             time.Duration // as RTCP's timestamps would give it
	lastPacket, keyPacket, keyAsked time.Duration
	reports                         []datedReport // on their way to the sender
}

// inbound is the receiver's end of a stream of video.
type inbound struct {
	*catalogue
	expected int // the next piece
	next     int // no message before this one is of any use
	missing  []gap
}

type datedReport struct {
	control.ReceiverReport
	at time.Duration
}

func newReceiver(shared *session, delayBack func(time.Duration) time.Duration) *receiver {
	r := &receiver{session: shared, delayBack: delayBack, keyPacket: -keyframeWait}
	r.player.reset(shared)
	for i := range shared.catalogues {
		r.streams = append(r.streams, inbound{catalogue: &shared.catalogues[i]})
	}
	return r
}

// arrive takes a decrypted packet of any stream.
func (r *receiver) arrive(data []byte) {
	var p rtp.Packet
	if p.Unmarshal(data) != nil {
		return
	}
	r.Lock()
	r.lastPacket = r.now()
	var ask []rtcp.Packet
	if p.PayloadType == audioType {
		r.takeAudio(r.lastPacket, &p)
	} else {
		ask = r.takeVideo(r.lastPacket, &p, len(data)+shaper.Overhead)
	}
	r.Unlock()
	r.send(ask)
}

// takeVideo takes video, parity, a retransmission or padding, and returns what to ask the sender for.
func (r *receiver) takeVideo(now time.Duration, p *rtp.Packet, size int) []rtcp.Packet {
	payload, resent := p.Payload, p.PayloadType == rtxType
	if resent {
		payload = payload[min(2, len(payload)):]
		r.record.Overhead += size
	}
	if len(payload) < minPayload {
		return nil
	}
	s := &r.streams[r.streamOf(p.SSRC)]
	pos := int(binary.BigEndian.Uint32(payload[len(payload)-minPayload:]))
	if s.pieces[pos].message < 0 && !resent {
		r.record.Overhead += size
	}
	if !resent {
		r.rtt = now - s.pieces[pos].sent + r.delayBack(now)
	}
	ask := r.noteGaps(now, s, pos)
	r.take(now, s, pos, resent)
	return ask
}

func (r *receiver) send(packets []rtcp.Packet) {
	if len(packets) > 0 {
		_ = r.write(packets) // fails only once the call is over
	}
}

// take ticks off a piece, and rebuilds the rest of its block once there are enough.
func (r *receiver) take(now time.Duration, s *inbound, pos int, resent bool) {
	p := &s.pieces[pos]
	if p.received {
		return
	}
	p.received = true
	if p.message >= 0 {
		m := &s.messages[p.message]
		m.missing--
		m.arrived = now
		m.resent = m.resent || resent
		if m.Key {
			r.keyPacket = now
		}
		r.player.offer(now, s, p.message, r.rtt)
	}
	if p.block < 0 {
		return
	}
	b := &s.blocks[p.block]
	b.lacking--
	if b.lacking != 0 {
		return
	}
	for i := b.first; i < b.end; i++ {
		if !s.pieces[i].received {
			s.pieces[i].block = -1
			r.take(now, s, i, false)
		}
	}
}

// run is the receiver's timer.
func (r *receiver) run(ctx context.Context) {
	ticker := time.NewTicker(nackInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		r.Lock()
		now := r.now()
		var ask []rtcp.Packet
		for i := range r.streams {
			ask = append(ask, r.requestRepair(now, &r.streams[i])...)
		}
		r.player.play(now)
		r.reportPlayback(now)
		r.Unlock()
		r.send(ask)
	}
}

// reportPlayback tells the sender of playback, as a data channel would.
func (r *receiver) reportPlayback(now time.Duration) {
	playback := control.ReceiverReport{FramesShown: r.record.FramesShown, FrameDelay: r.record.Last().Delay(), Stalled: r.record.StalledAt(now)}
	r.reports = append(r.reports, datedReport{playback, now + r.delayBack(now)})
	for ; len(r.reports) > 0 && r.reports[0].at <= now; r.reports = r.reports[1:] {
		r.estimator.Report(r.reports[0].ReceiverReport)
	}
}

// tally brings the counts up to date, and gives the step the frames shown since the last one.
func (r *receiver) tally(now time.Duration, link shaper.Counts, step *rewards.Step) metrics.Totals {
	r.Lock()
	defer r.Unlock()
	r.player.play(now)
	step.Shown = append(step.Shown[:0], r.player.shown...)
	r.player.shown = r.player.shown[:0]
	step.IdleUntil = r.record.IdleUntil()
	t := &r.record.Totals
	t.PacketsSent = link.Offered
	t.PacketsReceived = link.Delivered
	t.PacketsDropped = link.Dropped
	t.BytesSent = link.OfferedBytes
	t.BytesReceived = link.DeliveredBytes
	t.PacketDelay = link.Delay.Seconds()
	totals := *t
	totals.Stalled = r.record.StalledAt(now)
	return totals
}

func (r *receiver) values(now time.Duration, capacity units.Rate) metrics.Values {
	r.Lock()
	defer r.Unlock()
	r.record.Audio.Dropped = int(r.audioDropped.Load())
	return r.record.Values(now, capacity)
}
