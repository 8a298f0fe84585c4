package pion

import (
	"time"

	"github.com/pion/rtcp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
)

const (
	// maxUnreported keeps a 16-bit number from standing for two packets.
	maxUnreported = 1 << 15
	// Transport-wide feedback has a base time of 24 bits, in this unit.
	baseUnit = 64 * time.Millisecond
	// RFC 8888's arrival offsets from this value up mean that the time is not known.
	unknownOffset = 0x1FFE
)

// history holds the packets that no report has settled, at the positions of their transport-wide numbers.
type history struct {
	packets  ring.Queue[sent]
	byRTP    map[rtpID]int // their positions, for RFC 8888
	inFlight int
	reported int // one past the newest packet that a report has told of
	lost     int
	rtt      time.Duration
	waiting  time.Duration // since when feedback has been owed
	late     lateArrivals

	transportClock, reportClock clock
}

type sent struct {
	control.Packet
	id    rtpID
	known bool
}

type rtpID struct {
	ssrc uint32
	seq  uint16
}

// clock unwraps a receiver's timestamps.
type clock struct {
	last int64
	set  bool
}

func (c *clock) unwrap(stamp uint32, bits int) int64 {
	if c.set {
		c.last += int64(int32((stamp-uint32(c.last))<<(32-bits)) >> (32 - bits))
	} else {
		c.last = int64(stamp)
		c.set = true
	}
	return c.last
}

func (h *history) add(now time.Duration, p *packet) {
	if h.byRTP == nil {
		h.byRTP = map[rtpID]int{}
	}
	if h.packets.Len() == 0 {
		h.waiting = now
	}
	h.writeOff(h.packets.End() + 1 - maxUnreported)
	id, pos := rtpID{p.header.SSRC, p.header.SequenceNumber}, h.packets.End()
	h.packets.Push(sent{Packet: control.Packet{Seq: int64(pos), Sent: now, Size: int32(p.size), Probe: p.probe, Kind: p.kind}, id: id})
	h.byRTP[id] = pos
	h.inFlight += p.size
	h.late.forget(h.packets.End()-maxUnreported, id)
}

// writeOff forgets the packets before a position.
func (h *history) writeOff(end int) {
	for ; h.packets.First() < end; h.packets.Pop() {
		p := h.packets.Front()
		h.inFlight -= int(p.Size)
		if h.byRTP[p.id] == h.packets.First() {
			delete(h.byRTP, p.id)
		}
	}
}

func (h *history) mark(pos int, lost bool, arrived time.Duration) {
	if pos >= h.packets.End() {
		return
	}
	if pos < h.packets.First() {
		if !lost && h.late.arrive(pos, arrived) {
			h.lost--
		}
		return
	}
	p := h.packets.Pos(pos)
	p.known = true
	p.Lost = lost
	p.Arrived = 0
	if !lost {
		p.Arrived = arrived
		h.reported = max(h.reported, pos+1)
	}
}

func (h *history) readTransportWide(r *rtcp.TransportLayerCC) {
	newest := h.packets.End() - 1
	pos := newest - int(uint16(newest)-r.BaseSequenceNumber)
	end := pos + int(r.PacketStatusCount)
	if end <= min(h.packets.First(), h.late.oldest()) || end > h.packets.End() {
		return
	}
	at, deltas := time.Duration(h.transportClock.unwrap(r.ReferenceTime, 24))*baseUnit, r.RecvDeltas
	status := func(symbol uint16) {
		switch {
		case pos >= end:
		case symbol == rtcp.TypeTCCPacketNotReceived:
			h.mark(pos, true, 0)
		case symbol != rtcp.TypeTCCPacketReceivedWithoutDelta && len(deltas) > 0 && deltas[0] != nil:
			at += time.Duration(deltas[0].Delta) * time.Microsecond
			deltas = deltas[1:]
			h.mark(pos, false, at)
		}
		pos++
	}
	for _, chunk := range r.PacketChunks {
		switch c := chunk.(type) {
		case *rtcp.RunLengthChunk:
			for range min(int(c.RunLength), end-pos) {
				status(c.PacketStatusSymbol)
			}
		case *rtcp.StatusVectorChunk:
			for _, symbol := range c.SymbolList {
				status(symbol)
			}
		}
	}
}

func (h *history) readRFC8888(r *rtcp.CCFeedbackReport) {
	// The timestamp counts 65,536ths of a second, and an offset 1,024ths.
	ticks := h.reportClock.unwrap(r.ReportTimestamp, 32)
	at := time.Duration(ticks>>16)*time.Second + time.Duration(ticks&0xFFFF)*time.Second>>16
	for _, block := range r.ReportBlocks {
		for i, m := range block.MetricBlocks {
			id := rtpID{block.MediaSSRC, block.BeginSequence + uint16(i)}
			pos, ok := h.byRTP[id]
			if !ok {
				pos, ok = h.late.byRTP[id]
			}
			if ok && (!m.Received || m.ArrivalTimeOffset < unknownOffset) {
				h.mark(pos, !m.Received, at-time.Duration(m.ArrivalTimeOffset)*time.Second>>10)
			}
		}
	}
}

// settle appends the packets whose fate is known, up to the newest that has arrived. Any others
// before that were in a report that was lost or overtaken, and are written off.
func (h *history) settle(now time.Duration, dst []control.Packet) []control.Packet {
	for pos := h.packets.First(); pos < h.reported; pos++ {
		if p := h.packets.Pos(pos); p.known {
			dst = append(dst, p.Packet)
			h.rtt = now - p.Sent
			h.waiting = now
			if p.Lost {
				h.lost++
				h.late.expect(p)
			}
		}
	}
	h.writeOff(h.reported)
	return dst
}

// unacked returns the age of the oldest packet in flight.
func (h *history) unacked(now time.Duration) time.Duration {
	if h.packets.Len() == 0 {
		return 0
	}
	return now - h.packets.Front().Sent
}

// silence returns for how long packets have been in flight with no report.
func (h *history) silence(now time.Duration) time.Duration {
	if h.packets.Len() == 0 {
		return 0
	}
	return now - h.waiting
}
