package pion

import (
	"slices"
	"testing"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// tick is a whole number of the time units of both kinds of feedback.
const tick = time.Second / 32

// A reportWriter tells of the packets from a given one on. Each arrived at so many ticks, or for zero is missing.
type reportWriter func(first int, arrivals ...int) rtcp.Packet

func transportWideReport(first int, arrivals ...int) rtcp.Packet {
	r := &rtcp.TransportLayerCC{BaseSequenceNumber: uint16(first), PacketStatusCount: uint16(len(arrivals))}
	last := 0
	for _, at := range arrivals {
		symbol := rtcp.TypeTCCPacketNotReceived
		if at > 0 {
			symbol = rtcp.TypeTCCPacketReceivedLargeDelta
			r.RecvDeltas = append(r.RecvDeltas, &rtcp.RecvDelta{Delta: int64(at-last) * tick.Microseconds()})
			last = at
		}
		r.PacketChunks = append(r.PacketChunks, &rtcp.RunLengthChunk{PacketStatusSymbol: symbol, RunLength: 1})
	}
	return r
}

// rfc8888Report is written at one second, about a bench's stream.
func rfc8888Report(first int, arrivals ...int) rtcp.Packet {
	block := rtcp.CCFeedbackReportBlock{MediaSSRC: 1, BeginSequence: uint16(65_001 + first)}
	for _, at := range arrivals {
		block.MetricBlocks = append(block.MetricBlocks, rtcp.CCFeedbackMetricBlock{Received: at > 0, ArrivalTimeOffset: uint16(1024 - 32*at)})
	}
	return &rtcp.CCFeedbackReport{ReportTimestamp: 1 << 16, ReportBlocks: []rtcp.CCFeedbackReportBlock{block}}
}

// sendSeven sends seven packets, 10 ms apart, for a controller that keeps what it hears.
func sendSeven() (*bench, *script) {
	s := &script{decisions: []control.Decision{{Pacing: 800 * units.Kbps, Smooth: true}}}
	b := newBench(s, Config{})
	b.write(7)
	b.run(100*ms, func(*packet) {})
	return b, s
}

func TestAPacketReportedLostAndThenReceivedIsHeardOfOnce(t *testing.T) {
	for kind, report := range map[string]reportWriter{"transport-wide": transportWideReport, "RFC 8888": rfc8888Report} {
		b, s := sendSeven()
		b.hear(b.now, report(0, 1, 0, 0, 2))
		b.hear(b.now, report(1, 3, 0, 2, 4)) // 1 came late, and 4 is new
		b.hear(b.now, report(1, 3, 0, 2, 4, 5))
		b.hear(b.now, report(2, 6, 2, 4, 5)) // 2 came late, and nothing is new
		b.update(b.now, nil)                 // a timer
		b.hear(b.now, report(6, 7))
		want := [][]control.Packet{
			nil, {{Seq: 1, Sent: 10 * ms, Arrived: 3 * tick, Size: 1000}}, nil, nil, {{Seq: 2, Sent: 20 * ms, Arrived: 6 * tick, Size: 1000}},
		}
		same := func(fb control.Feedback, late []control.Packet) bool { return slices.Equal(fb.Reordered, late) }
		if !slices.EqualFunc(s.heard, want, same) || b.stats(b.now).Lost != 0 {
			t.Errorf("%s: heard %+v, with %d lost", kind, s.heard, b.stats(b.now).Lost)
		}
	}
}

func TestANewControllerHearsOfNoLatePacketFromBeforeIt(t *testing.T) {
	b, s := sendSeven()
	b.hear(b.now, transportWideReport(0, 1, 0, 2))
	b.start(b.now)
	b.write(1)
	b.run(200*ms, func(*packet) {})
	b.hear(b.now, transportWideReport(1, 3, 2, 4, 4, 4, 4, 5))
	if fb := s.heard[1]; len(fb.Packets) != 1 || len(fb.Reordered) != 0 {
		t.Errorf("heard %+v", fb)
	}
}

func TestARetransmissionUnderItsOldNumberIsNoLateArrival(t *testing.T) {
	b, s := sendSeven()
	b.hear(b.now, rfc8888Report(0, 1, 0, 2))
	b.enqueue(b.now, b.video, &rtp.Header{SSRC: 1, SequenceNumber: 65_002}, payload, nil)
	b.run(200*ms, func(*packet) {})
	b.hear(b.now, rfc8888Report(1, 5))
	b.write(1)
	b.run(300*ms, func(*packet) {})
	b.hear(b.now, rfc8888Report(1, 5, 2, 3, 3, 3, 3, 6))
	if len(s.heard) != 3 || len(s.heard[2].Reordered) != 0 || b.stats(b.now).Lost != 1 {
		t.Errorf("heard %+v", s.heard)
	}
}

func TestAPacketIsSentAgainAtMostOnceARoundTrip(t *testing.T) {
	b, _ := sendSeven()
	b.hear(b.now, transportWideReport(0, 1)) // a round trip of 100 ms
	var sent []time.Duration
	for range 4 {
		b.enqueue(b.now, b.video, &rtp.Header{SSRC: 2}, []byte{0, 7, 1}, nil)
		b.run(b.now+40*ms, func(*packet) { sent = append(sent, b.now) })
	}
	if want := []time.Duration{100 * ms, 220 * ms}; !slices.Equal(sent, want) {
		t.Errorf("sent at %v, want %v", sent, want)
	}
}
