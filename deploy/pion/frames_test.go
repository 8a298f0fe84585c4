package pion

import (
	"math"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/interceptor/pkg/twcc"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/tree"
	"github.com/rtcgym/rtcgym/units"
)

// The policy keeps 400 kbit/s, paces smoothly at twice that, and asks for its tightest window, 30% of FEC and a pause.
func TestEveryControlOfAPolicyReachesThePacerOrThePlan(t *testing.T) {
	in, err := policy.NewInterface(policy.Spec{Step: 100 * ms, Features: []string{"busy_share"}, History: 1,
		Action: actions.Spec{Map: "scale", Range: 5, Curve: 0.75, Skip: true, Also: []string{"pacing", "fec", "window"}}})
	if err != nil {
		t.Fatal(err)
	}
	p := &policy.Policy{Interface: in, Model: &tree.Tree{Inputs: 1, Outputs: 5, Nodes: []tree.Node{{Value: []float32{0, 1, 0, 0.5, 1}}}}}
	synctest.Test(t, func(t *testing.T) {
		e, _ := New(p.NewController(), Config{StartRate: 400 * units.Kbps})
		defer func() { _ = e.Close() }()
		var (
			mu   sync.Mutex
			sent []time.Duration
		)
		began, wide := time.Now(), twcc.NewRecorder(9)
		out := e.AddStream(&videoInfo, interceptor.RTPWriterFunc(func(*rtp.Header, []byte, interceptor.Attributes) (int, error) {
			mu.Lock()
			defer mu.Unlock()
			sent = append(sent, time.Since(began)/ms)
			return 0, nil
		}))
		_, _ = out.Write(&rtp.Header{SSRC: 1}, payload, nil)
		time.Sleep(50 * ms)
		wide.Record(1, 0, 25_000)
		_ = e.WriteRTCP(wide.BuildFeedbackPacket(), nil)
		time.Sleep(60 * ms)
		if plan := e.NextFrame(); plan.Skip || plan.FEC.Ratio != 0.3 || math.Abs(float64(plan.Rate)-371_741) > 1 { // a frame of 1,667 bytes has 1.84 headers of 64
			t.Errorf("while feedback is on time the plan is %+v", plan)
		}
		for seq := range uint16(12) {
			_, _ = out.Write(&rtp.Header{SSRC: 1, SequenceNumber: 1 + seq}, payload, nil)
		}
		time.Sleep(300 * ms)
		mu.Lock()
		got := slices.Clone(sent)
		mu.Unlock()
		// A packet takes 10 ms. The window is 3,000 bytes and 50 kB/s for 50 + 60 ms, which the ninth fills.
		if want := []time.Duration{0, 110, 120, 130, 140, 150, 160, 170, 180, 190}; !slices.Equal(got, want) {
			t.Errorf("sent at %d ms, want %d", got, want)
		}
		if plan := e.NextFrame(); !plan.Skip {
			t.Errorf("while feedback is overdue the plan is %+v", plan)
		}
	})
}

func TestParityOnItsOwnSSRCIsLeftOutOfTheRate(t *testing.T) {
	info := videoInfo
	info.SSRCForwardErrorCorrection = 4
	// Headers take 64 bytes of each full packet, and of half a packet more in each frame.
	for ssrc, want := range map[uint32]float64{4: 0.751, 1: 0.941} {
		b := newBench(&witness{decision: control.Decision{Target: units.Mbps, Wake: never}}, Config{Timeout: time.Minute})
		b.video = newStream(&info, nil)
		for range 200 { // 200 kbit/s
			b.seq++
			b.enqueue(b.now, b.video, &rtp.Header{SSRC: ssrc, SequenceNumber: b.seq}, payload, nil)
			b.run(b.now+40*ms, func(*packet) {})
			b.update(b.now, nil)
		}
		if got := b.encoderRate().Mbps(); math.Abs(got-want) > 0.01 {
			t.Errorf("with parity on SSRC %d the encoder has %v Mbit/s, want %v", ssrc, got, want)
		}
	}
}

// A pause ends only when feedback comes, so a sender whose last packets were all lost must send more.
func TestAPauseGoesOnDrawingFeedbackThroughALongOutage(t *testing.T) {
	for _, rtx := range []uint32{2, 0} {
		synctest.Test(t, func(t *testing.T) {
			e, _ := New(&witness{decision: control.Decision{Target: units.Mbps, Skip: 1, Padding: 4 * units.Kbps}}, Config{})
			defer func() { _ = e.Close() }()
			info := videoInfo
			info.SSRCRetransmission = rtx
			out := e.AddStream(&info, interceptor.RTPWriterFunc(func(*rtp.Header, []byte, interceptor.Attributes) (int, error) { return 0, nil }))
			frames, before := uint16(0), 0
			for i := range 600 { // 30 s
				if plan := e.NextFrame(); i == 0 || !plan.Skip {
					frames++
					_, _ = out.Write(&rtp.Header{SSRC: 1, SequenceNumber: frames}, payload, nil)
				}
				if time.Sleep(50 * ms); i == 400 {
					before = e.Stats().Sent
				}
			}
			if late := e.Stats().Sent - before; late < 15 || late > 25 || rtx != 0 && frames > 1 {
				t.Errorf("RTX SSRC %d: %d packets in the last 10 s, and %d frames in all", rtx, late, frames)
			}
		})
	}
}

func TestAudioIsLeftOutOfTheRateFromTheStart(t *testing.T) {
	b := newBench(&witness{decision: control.Decision{Target: units.Mbps}}, Config{FrameInterval: 40 * ms})
	microphone := newStream(&interceptor.StreamInfo{MimeType: "audio/opus", RTPHeaderExtensions: videoInfo.RTPHeaderExtensions}, nil)
	b.enqueue(0, microphone, &rtp.Header{SSRC: 3}, payload, nil) // 200 kbit/s
	b.run(40*ms, func(*packet) {})
	// A frame of 4,000 bytes has 3.72 headers of 64.
	if got := b.plan(b.now).Rate; math.Abs(float64(got)-752_442) > 1 {
		t.Errorf("after one frame the encoder has %v", got)
	}
}
