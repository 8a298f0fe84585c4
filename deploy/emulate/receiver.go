package emulate

import (
	"context"
	"encoding/binary"
	"slices"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/deploy/emulate/shaper"
	"github.com/rtcgym/rtcgym/deploy/pion"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/units"
)

// The values are libwebrtc's.
const (
	nackInterval = 20 * time.Millisecond
	maxNACKs     = 100
	maxMissing   = 1000
	inactiveTime = 5 * time.Second
	keyframeWait = 200 * time.Millisecond
)

// receiver is the application that receives. It asks for what is missing as libwebrtc does, and
// passes whole messages to its player. The catalogue's lock guards all of it.
type receiver struct {
	*catalogue
	player
	estimator *pion.Estimator
	write     func([]rtcp.Packet) error
	oneWay    time.Duration // on the way back
	ssrc      uint32

	expected                     int
	missing                      []gap
	lastPacket, keyPacket, asked time.Duration
	overhead                     int // bytes received that were not video's first copy
	transit                      time.Duration
	reports                      []datedReport // on their way to the sender
}

type gap struct {
	piece, tries int
	asked        time.Duration
}

type datedReport struct {
	control.ReceiverReport
	at time.Duration
}

func newReceiver(s *sim.Scenario, c *catalogue, estimator *pion.Estimator) *receiver {
	r := &receiver{catalogue: c, estimator: estimator, keyPacket: -keyframeWait}
	r.reset(s)
	return r
}

func (r *receiver) start(began time.Time, rtt time.Duration) {
	r.Lock()
	defer r.Unlock()
	r.began, r.oneWay = began, rtt/2
}

// arrive takes a decrypted packet of either stream.
func (r *receiver) arrive(data []byte) {
	var p rtp.Packet
	if p.Unmarshal(data) != nil {
		return
	}
	r.Lock()
	now, payload, resent := time.Since(r.began), p.Payload, p.PayloadType != videoType
	if r.lastPacket = now; resent {
		payload, r.overhead = payload[min(2, len(payload)):], r.overhead+len(data)+shaper.Overhead
	} else {
		r.ssrc = p.SSRC
	}
	var ask []rtcp.Packet
	if len(payload) >= minPayload {
		pos := int(binary.BigEndian.Uint32(payload[len(payload)-minPayload:]))
		if r.pieces[pos].message < 0 {
			r.overhead += len(data) + shaper.Overhead
		}
		ask = r.notice(now, pos)
		r.take(now, pos, resent)
	}
	r.Unlock()
	r.send(ask)
}

func (r *receiver) send(packets []rtcp.Packet) {
	if len(packets) > 0 {
		_ = r.write(packets) // fails only once the call is over
	}
}

// notice asks at once for the video that an arrival has skipped.
func (r *receiver) notice(now time.Duration, pos int) []rtcp.Packet {
	from := r.expected
	if r.expected = max(r.expected, pos+1); pos <= from || r.scenario.Video.IsLayered() {
		return nil
	}
	for ; from < pos; from++ {
		r.missing = append(r.missing, gap{piece: from})
	}
	return r.chase(now)
}

// chase asks for each missing packet once a round trip, and for a keyframe when that cannot help.
func (r *receiver) chase(now time.Duration) (ask []rtcp.Packet) {
	r.missing = slices.DeleteFunc(r.missing, func(g gap) bool {
		p := &r.pieces[g.piece]
		return p.received || p.message < r.next || g.tries >= maxNACKs
	})
	var lost []uint16
	hopeless := len(r.missing) > maxMissing
	for i := range r.missing {
		switch g := &r.missing[i]; {
		case !r.scenario.Receiver.NACK:
			block := r.pieces[g.piece].block
			hopeless = hopeless || block < 0 || r.pieces[r.expected-1].block != block
		case g.tries == 0 || now-g.asked >= r.estimator.Stats().RTT:
			g.tries, g.asked, lost = g.tries+1, now, append(lost, uint16(g.piece))
		}
	}
	stuck := now-max(r.decodedAt, r.asked) >= r.scenario.Receiver.KeyframeTimeout && now-r.lastPacket < inactiveTime && now-r.keyPacket >= keyframeWait
	if hopeless {
		r.missing, lost = nil, nil
	}
	if hopeless || stuck {
		r.asked, ask = now, append(ask, &rtcp.PictureLossIndication{MediaSSRC: r.ssrc})
	}
	for part := range slices.Chunk(rtcp.NackPairsFromSequenceNumbers(lost), 200) {
		ask = append(ask, &rtcp.TransportLayerNack{MediaSSRC: r.ssrc, Nacks: part})
	}
	return ask
}

func (r *receiver) take(now time.Duration, pos int, resent bool) {
	p := &r.pieces[pos]
	if p.received {
		return
	}
	if p.received = true; p.message >= 0 {
		m := &r.messages[p.message]
		if m.missing, m.arrived, m.resent = m.missing-1, now, m.resent || resent; m.Key {
			r.keyPacket = now
		}
		r.transit = now - m.encoded
		r.offer(now, r.messages, p.message, r.transit+r.oneWay)
	}
	if p.block < 0 {
		return
	}
	b := &r.blocks[p.block]
	if b.lacking--; b.lacking == 0 {
		for i := b.first; i < b.end; i++ {
			if !r.pieces[i].received {
				r.pieces[i].block = -1
				r.take(now, i, false)
			}
		}
	}
}

// run is the receiver's timer. It also tells the sender of playback, as a data channel would.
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
		now := time.Since(r.began)
		ask := r.chase(now)
		r.play(now)
		r.reports = append(r.reports, datedReport{control.ReceiverReport{FramesShown: r.record.FramesShown, FrameDelay: r.record.Last().Delay(), Stalled: r.record.StalledAt(now)}, now + r.oneWay})
		for ; len(r.reports) > 0 && r.reports[0].at <= now; r.reports = r.reports[1:] {
			r.estimator.Report(r.reports[0].ReceiverReport)
		}
		r.Unlock()
		r.send(ask)
	}
}

// tally brings the counts up to date, and moves the frames shown since the last time into shown.
func (r *receiver) tally(now time.Duration, tx *sender, link shaper.Counts, shown *[]metrics.Frame) metrics.Totals {
	r.Lock()
	defer r.Unlock()
	r.play(now)
	*shown, r.shown = r.shown, (*shown)[:0]
	t := &r.record.Totals
	t.PacketsSent, t.PacketsReceived, t.PacketsDropped = link.Offered, link.Delivered, link.Dropped
	t.BytesSent, t.BytesReceived, t.PacketDelay = link.OfferedBytes, link.DeliveredBytes, link.Delay.Seconds()
	t.FramesCaptured, t.FramesSkipped, r.record.Overhead = int(tx.captured.Load()), int(tx.skipped.Load()), r.overhead
	totals := *t
	totals.Stalled = r.record.StalledAt(now)
	return totals
}

func (r *receiver) values(now time.Duration, capacity units.Rate) metrics.Values {
	r.Lock()
	defer r.Unlock()
	return r.record.Values(now, capacity)
}
