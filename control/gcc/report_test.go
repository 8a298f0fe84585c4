package gcc

import (
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
)

func TestAReportIsSortedByArrivalWithoutItsLosses(t *testing.T) {
	var r report
	r.read(&control.Feedback{Now: 100 * ms, Packets: []control.Packet{
		{Seq: 0, Sent: 5 * ms, Size: 100, Lost: true},
		{Seq: 1, Sent: 10 * ms, Arrived: 1050 * ms, Size: 200},
		{Seq: 2, Sent: 20 * ms, Arrived: 1040 * ms, Size: 400},
	}})
	if len(r.received) != 2 || r.received[0].Seq != 2 || r.bytes != 700 || r.lostBytes != 100 || r.lostPackets != 1 {
		t.Errorf("got %+v", r)
	}
	// Packet 2 was out for 80 ms, and waited at least 10 ms of that at the receiver.
	if r.minRTT != 70*ms || r.maxRTT != 90*ms {
		t.Errorf("round trips %v and %v, want 70ms and 90ms", r.minRTT, r.maxRTT)
	}
}

func TestSendTimesAreWholeMillisecondsAndTheFeedbackIsLeftAlone(t *testing.T) {
	const exact = 10*ms + 900*time.Microsecond
	f := &control.Feedback{Now: 100 * ms, Packets: []control.Packet{{Sent: exact, Arrived: 50 * ms}}}
	var r report
	r.read(f)
	if r.received[0].Sent != 10*ms || f.Packets[0].Sent != exact {
		t.Errorf("gcc has %v, and the feedback %v", r.received[0].Sent, f.Packets[0].Sent)
	}
}
