package sim

import (
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// session is what a flow's two ends share: the ports between them, the record that both write, and
// tables that stand for the headers and payloads of packets. Each end acts only on the entries that a
// packet has brought to it.
type session struct {
	scenario  *Scenario
	out, back port // media, and the receiver's messages
	ledger    ledger
	late      lateArrivals

	streams  []stream // the first is the main one
	blocks   ring.Queue[block]
	nacks    ring.Queue[request] // what messages ask for
	messages ring.Queue[message]

	record metrics.Recorder
}

// reset starts the session anew with so many streams, but leaves its ports.
func (s *session) reset(scenario *Scenario, streams int) {
	s.scenario = scenario
	s.record.Reset(scenario.Video.Interval())
	s.record.SetDeadline(scenario.LateAfter)
	s.streams = extend(s.streams, streams)
	for lane := range s.streams {
		s.streams[lane].reset(uint8(lane))
	}
	s.ledger.reset()
	s.late.reset()
	s.blocks.Clear()
	s.nacks.Clear()
	s.messages.Clear()
}

// parityLast reports whether parity waits for all queued video.
func (s *session) parityLast() bool { return s.scenario.Sender.FECLast || len(s.streams) > 1 }
