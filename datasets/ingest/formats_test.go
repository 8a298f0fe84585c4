package ingest

import (
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/datasets"
)

// The expected values in this file were worked out from the samples' few numbers, not by a reader.

func mmsysLog() string {
	row := func(rate, packets, queue, jitter, loss string) string {
		o := strings.Split(strings.Repeat("0.5 ", 149)+"NaN", " ")
		o[0], o[10], o[30], o[90], o[100] = rate, packets, queue, jitter, loss
		return "[" + strings.Join(o, ", ") + "]"
	}
	return `{"policy_id": "v3", "observations": [` + row("400000.0", "3", "12.5", "4", "0.25") + ", " + row("0", "0", "0", "0", "0") + `],
"bandwidth_predictions": [20000, 3.5e5], "true_capacity": [1e6, NaN], "true_loss_rate": [NaN, 5],
"video_quality": [NaN, 3.25], "audio_quality": [4, -Infinity]}
`
}

func TestMMSysKeepsObservationsAndMakesNaNNull(t *testing.T) {
	logs := calls(t, mmsysLog()+mmsysLog())
	expect(t, logs[1].Steps,
		"time=60ms length=60ms target_bps=20000 receive_bps=400000 queue_delay_ms=12.5 jitter_ms=4 loss_rate=0.25 packets_received=3 audio_quality=4 capacity_bps=1000000",
		"time=120ms length=60ms target_bps=350000 receive_bps=0 packets_received=0 video_quality=3.25 true_loss_rate=0.05")
	if o := logs[0].Steps[0].Observations; logs[0].Policy != "v3" || len(o) != 150 || o[1] != 0.5 || !math.IsNaN(float64(o[149])) {
		t.Errorf("policy %q, observations %v", logs[0].Policy, o)
	}
}

func alphaLine(arrived, sent float64, ssrc, seq int, estimate string) string {
	if estimate == "" {
		estimate = "1.7976931348623157e+308"
	}
	return fmt.Sprintf(`(remote_estimator_proxy.cc:151): {"mediaInfo":{"videoInfo":{"framesSent":18446744073709551615}},"pacerPacingRate":%s,`+
		`"packetInfo":{"arrivalTimeMs":%.0f,"header":{"headerLength":24,"paddingLength":1,"sendTimestamp":%.0f,"sequenceNumber":%d,"ssrc":%d},"payloadSize":601}}`+"\n",
		estimate, 1.6e12+arrived, sent, seq, ssrc)
}

// Both the sequence number and the send time wrap; packets 0 and 1 are missing, and 0 comes late.
var alphaLog = "(field_trial.cc:140): Options {aec: 1}\nEcho detector: 0\n" +
	alphaLine(0, 63990, 7, 65535, "") + alphaLine(30, 10, 7, 2, "") + alphaLine(40, 0, 7, 0, "") +
	alphaLine(110, 100, 8, 500, "300000.0") + alphaLine(119, 105, 7, 3, "")

func TestAlphaRTCUnwrapsAndCountsLossByStream(t *testing.T) {
	log := calls(t, alphaLog)[0]
	expect(t, log.Packets,
		"seq=0 sent=0s arrived=0s bytes=625 lost=false", "seq=3 sent=20ms arrived=30ms bytes=625 lost=false",
		"seq=1 sent=10ms arrived=40ms bytes=625 lost=false", "seq=4 sent=110ms arrived=110ms bytes=625 lost=false",
		"seq=5 sent=115ms arrived=119ms bytes=625 lost=false")
	expect(t, log.Steps,
		"time=50ms length=50ms receive_bps=300000 queue_delay_ms=13.33333 loss_rate=0.25 packets_received=3 packets_lost=1",
		"time=100ms length=50ms receive_bps=0 packets_received=0 packets_lost=0",
		"time=120ms length=20ms target_bps=300000 receive_bps=500000 queue_delay_ms=2 loss_rate=0 packets_received=2 packets_lost=0")
}

const linkLog = `# mahimahi mm-link (Uplink) [a.up] > log
# queue: droptail [packets=2]
# init timestamp: 1600000000000
# base timestamp: 10
10 + 1000
11 + 500
12 + 1000
12 d 1 1000
20 # 1500
20 - 1000 10
20 - 500 9
70 + 1000
71 + 1000
75 # 1500
75 - 1000 5
79 + 500
79 + 1000
79 d 1 1000
`

func TestMMLinkNamesThePacketsThatWereDropped(t *testing.T) {
	logs := calls(t, linkLog+linkLog)
	expect(t, logs[1].Packets,
		"seq=0 sent=0s arrived=10ms bytes=1000 lost=false", "seq=1 sent=1ms arrived=10ms bytes=500 lost=false",
		"seq=2 sent=2ms bytes=1000 lost=true", "seq=3 sent=60ms arrived=65ms bytes=1000 lost=false",
		"seq=4 sent=61ms bytes=1000", "seq=5 sent=69ms bytes=500", "seq=6 sent=69ms bytes=1000 lost=true")
	expect(t, logs[0].Steps,
		"time=50ms length=50ms send_bps=400000 receive_bps=240000 queue_delay_ms=9.5 loss_rate=0.3333333 packets_sent=3 packets_received=2 packets_lost=1 capacity_bps=240000 true_queue_bytes=0",
		"time=70ms length=20ms send_bps=1400000 receive_bps=400000 queue_delay_ms=5 loss_rate=0.5 packets_sent=4 packets_received=1 packets_lost=1 capacity_bps=600000 true_queue_bytes=1500")
	if logs[0].Started.V != 1600000000010e6 {
		t.Errorf("started at %v", logs[0].Started)
	}
	unlogged := calls(t, "0 + 100\n1 + 100\n5 - 100 4\n")[0]
	if unlogged.Steps[0].PacketsLost.V != 1 || !unlogged.Packets[0].Lost.V {
		t.Errorf("a drop that is not logged gives %+v", unlogged)
	}
}

// As Safari writes it: a remote report has no kind, and a round trip of 0 until one is measured.
const jitsiLog = `["create","PC",null,1600000000000,1]
["getstats","PC",{"O":{"timestamp":0,"type":"outbound-rtp","kind":"video","ssrc":5,"bytesSent":1000,"headerBytesSent":100,"packetsSent":10,"framesEncoded":2,"qpSum":50,"frameHeight":360},"R":{"type":"remote-inbound-rtp","kind":"","ssrc":5,"roundTripTime":0,"packetsLost":1},"P":{"type":"candidate-pair","currentRoundTripTime":0.03,"availableOutgoingBitrate":300000},"T":{"type":"transport","selectedCandidatePairId":"P"},"timestamp":1600000001000},1600000001007,2]
["getstats","PC",{"O":{"timestamp":0,"bytesSent":100000,"headerBytesSent":1100,"packetsSent":110,"framesEncoded":52,"qpSum":1550},"R":{"packetsLost":6},"timestamp":1600000003000},1600000003002,3]
["getstats","PC",{"O":{"bytesSent":125000,"packetsSent":130,"framesEncoded":62,"qpSum":1750},"R":{"roundTripTime":0.05},"P":{"availableOutgoingBitrate":200000},"timestamp":1600000004000},1600000004002,4]
["getstats","PC",{"I":{"type":"inbound-rtp","kind":"audio","bytesReceived":4000,"packetsReceived":45,"packetsLost":5,"jitter":0.004},"timestamp":1600000005000},1600000005002,5]
`

var sentSteps = []string{
	"time=2s length=2s target_bps=300000 send_bps=400000 rtt_ms=30 loss_rate=0.05 packets_sent=100 packets_lost=5 fps=25 height=360 qp=30",
	"time=3s length=1s target_bps=200000 send_bps=200000 rtt_ms=50 loss_rate=0 packets_sent=20 packets_lost=0 fps=10 height=360 qp=20",
	"time=4s length=1s target_bps=200000 send_bps=0 rtt_ms=30 packets_sent=0 packets_lost=0 fps=0",
}

func TestRTCStatsCarriesUnchangedFieldsForward(t *testing.T) {
	logs := calls(t, `{"clientId":"x"}`+"\n"+jitsiLog)
	expect(t, logs[0].Steps, sentSteps...)
	expect(t, logs[1].Steps, "time=1s length=1s receive_bps=32000 rtt_ms=30 jitter_ms=4 loss_rate=0.1 packets_received=45 packets_lost=5")
	inMicros := regexp.MustCompile(`"timestamp":\d{13}`).ReplaceAllString(jitsiLog, "${0}000")
	expect(t, calls(t, inMicros)[0].Steps, sentSteps...)
	if logs[0].Started.V != 1600000001e9 || logs[1].Labels["direction"] != "receive" {
		t.Errorf("got %+v and %+v", logs[0].Call, logs[1].Call)
	}
}

func TestRTCStatsReadsCodesAndRelativeTimes(t *testing.T) {
	logs := calls(t, `RTCStatsDump
{"fileFormat":3}
[39,"PC",null,1600000000000]
["g","PC",{"0":{"type":2,"11":"video","80":1000,"79":10},"1":{"type":6,"153":300000},"2":{"type":5,"125":"1"}},1000]
[20,"PC",null,"extra",500]
["g","PC",{"0":{"80":51000,"79":60}},1500]
["g","PC",{"0":null},1000]
`)
	expect(t, logs[0].Steps, "time=2s length=2s target_bps=300000 send_bps=200000 packets_sent=50", "time=3s length=1s target_bps=300000")
}

func seriesOf(key string, from, to int, values string) string {
	return fmt.Sprintf(`%q: {"startTime": "2021-03-04T05:06:%02d.000Z", "endTime": "2021-03-04T05:06:%02d.000Z", "values": %q}`, key, from, to, values)
}

func dumpOf(series ...string) string {
	return "{\n\"getUserMedia\": [],\n\"PeerConnections\": {\"1-1\": {\"stats\": {\n" + strings.Join(series, ",\n") + "\n}}}\n}\n"
}

// As Chrome wrote it up to 2022: with no types and no timestamps.
var internalsLog = dumpOf(
	seriesOf("RTCOutboundRTPVideoStream_5-bytesSent", 0, 3, "[0,1000,3000,6000]"),
	seriesOf("RTCOutboundRTPVideoStream_5-[bytesSent_in_bits/s]", 1, 3, "[1,2,3]"),
	seriesOf("RTCOutboundRTPVideoStream_5-framesEncoded", 0, 3, "[0,30,50,60]"),
	seriesOf("RTCOutboundRTPVideoStream_5-frameHeight", 2, 3, "[180,360]"),
	seriesOf("RTCIceCandidatePair_a-b-bytesSent", 0, 3, "[0,1,2,3]"),
	seriesOf("RTCIceCandidatePair_a-b-bytesReceived", 0, 3, "[0,1,2,3]"),
	seriesOf("RTCIceCandidatePair_a-b-availableOutgoingBitrate", 2, 3, "[7000,9000]"))

func TestInternalsAlignsSeriesOfDifferentLengths(t *testing.T) {
	expect(t, calls(t, internalsLog)[0].Steps, "time=1s length=1s send_bps=8000 fps=30",
		"time=2s length=1s target_bps=7000 send_bps=16000 fps=20 height=180", "time=3s length=1s target_bps=9000 send_bps=24000 fps=10 height=360")
}

func TestInternalsReadsLegacyReports(t *testing.T) {
	text := dumpOf(seriesOf("ssrc_5_send-bytesSent", 0, 1, `["0","1000"]`), seriesOf("ssrc_5_send-googRtt", 0, 1, "[40,60]"),
		seriesOf("ssrc_5_send-packetsSent", 0, 1, "[0,10]"), seriesOf("ssrc_5_send-packetsLost", 0, 1, "[0,1]"),
		seriesOf("bweforvideo-googAvailableSendBandwidth", 0, 1, "[300000,350000]"))
	expect(t, calls(t, text)[0].Steps, "time=1s length=1s target_bps=350000 send_bps=8000 rtt_ms=60 loss_rate=0.1 packets_sent=10 packets_lost=1")
}

func playInto(sink record.Sink) {
	sink.Start(control.Setup{StartRate: 3e5}, control.Decision{Target: 3e5})
	for i := range int64(4) {
		now := time.Duration(i+1) * 50 * time.Millisecond
		sink.Update(&control.Feedback{Now: now, Packets: []control.Packet{{Seq: i, Sent: now - 4e7, Arrived: now, Size: 1000}}}, control.Decision{Target: 4e5})
	}
}

func recordedLog() string {
	var text strings.Builder
	playInto(record.NewWriter(&text, record.Header{Name: "live", Policy: "gcc"}))
	return text.String()
}

func TestRecordingKeepsEveryTurn(t *testing.T) {
	var want datasets.Log
	playInto(&want)
	got := calls(t, recordedLog()+recordedLog())[1]
	if got.Policy != "gcc" || !reflect.DeepEqual(got.Updates, want.Updates) || !reflect.DeepEqual(got.Packets, want.Packets) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if len(got.Steps) != 4 || got.Steps[3].ReceiveRate.V != 160e3 {
		t.Errorf("steps %+v", got.Steps)
	}
}
