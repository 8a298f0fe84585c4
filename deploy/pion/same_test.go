package pion

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/rtp"
	"pgregory.net/rapid"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/sending"
	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// script makes given decisions in turn, each with its Wake counted from now, and keeps what it hears.
type script struct {
	decisions []control.Decision
	heard     []control.Feedback
}

func (s *script) Start(control.Setup) control.Decision { return s.decide(0) }

func (s *script) Update(fb *control.Feedback) control.Decision {
	kept := *fb
	kept.Packets = slices.Clone(fb.Packets)
	kept.Reordered = slices.Clone(fb.Reordered)
	kept.Frames = slices.Clone(fb.Frames)
	s.heard = append(s.heard, kept)
	return s.decide(fb.Now)
}

func (s *script) decide(now time.Duration) control.Decision {
	d := s.decisions[len(s.heard)%len(s.decisions)]
	d.Wake += now
	return d
}

// drawNumber gives zero as often as not, and otherwise a value from a range or, rarely, one that is not finite.
func drawNumber(t *rapid.T, least, most float64) float64 {
	switch n := rapid.IntRange(0, 39).Draw(t, "kind"); {
	case n < 20:
		return 0
	case n < 37:
		return least * math.Pow(most/least, rapid.Float64Range(0, 1).Draw(t, "share"))
	default:
		return []float64{math.Inf(1), math.Inf(-1), -1}[n-37]
	}
}

func drawDecision(t *rapid.T) control.Decision {
	d := control.Decision{
		Target: units.Rate(drawNumber(t, 1e4, 2e7)), Estimate: units.Rate(drawNumber(t, 1e4, 2e7)),
		Pacing: units.Rate(drawNumber(t, 1e4, 1e8)), Padding: units.Rate(drawNumber(t, 1e4, 5e6)), Skip: drawNumber(t, 0.1, 1),
		Window: rapid.SampledFrom([]int{0, 0, 1, 4000, 30_000}).Draw(t, "window"), Smooth: rapid.Bool().Draw(t, "smooth"),
		Wake: rapid.SampledFrom([]time.Duration{0, 0, 1, 7*ms + 1}).Draw(t, "wake"),
	}
	if rate := units.Rate(drawNumber(t, 1e5, 1e7)); rate != 0 {
		d.Probes = []control.Probe{{ID: 1, Rate: rate, Packets: 5, Duration: 15 * ms}}
	}
	return d
}

// poison puts NaN in one of a decision's fields.
func poison(t *rapid.T, d *control.Decision) {
	fields := []*float64{(*float64)(&d.Target), (*float64)(&d.Estimate), (*float64)(&d.Pacing), (*float64)(&d.Padding), &d.Skip, &d.FEC.Ratio}
	*fields[rapid.IntRange(0, len(fields)-1).Draw(t, "field")] = math.NaN()
}

// The simulator plays a call. Pion's sender then gets the same frames and reports at the same times, on a fake clock.
func TestTheSimulatorAndPionSendTheSamePackets(t *testing.T) {
	compared := 0
	testenv.Property(t, func(t *rapid.T) {
		decisions := rapid.SliceOfN(rapid.Custom(drawDecision), 1, 40).Draw(t, "decisions")
		if rapid.IntRange(0, 3).Draw(t, "poisoned") == 3 {
			poison(t, &decisions[len(decisions)-1])
		}
		s := sim.Default()
		s.Network.Queue = new(units.Packets(100_000)) // no loss, since pion's retransmissions are not the estimator's
		s.Video.EncodeTime = 5*ms + 3                 // so that no frame is due at the very time of a report
		s.Video.KeyframeInterval = new(700 * ms)
		s.Video.MaxBitrate = 3 * units.Mbps
		s.Sender.MaxQueue = rapid.SampledFrom([]time.Duration{100 * ms, 2 * time.Second}).Draw(t, "max queue")
		s.Audio.Bitrate = rapid.SampledFrom([]units.Rate{0, 32 * units.Kbps}).Draw(t, "audio")
		s.Audio.Interval = 20*ms + 7
		s.Sender.ClockTick = rapid.SampledFrom([]time.Duration{0, ms}).Draw(t, "clock tick")
		if err := s.Video.Profile.UnmarshalText([]byte(rapid.SampledFrom([]string{"none", "camera"}).Draw(t, "profile"))); err != nil {
			t.Fatal(err)
		}
		s.Simulcast.Mode = rapid.SampledFrom([]string{"", "", sim.SimulcastClient, sim.SimulcastSFU}).Draw(t, "simulcast")
		if s.Simulcast.IsOn() {
			s.Simulcast.Padding = rapid.Bool().Draw(t, "padding")
			s.Audio.Bitrate = 0 // pion measures its rate and the simulator knows it, so the layers' rates would differ a little
		}
		seed := rapid.Uint64().Draw(t, "seed")
		simulated := &script{decisions: decisions}
		_, err := sim.Run(s, trace.Fixed(20*units.Mbps, time.Minute), seed, simulated, 2*time.Second)

		actual := &script{decisions: decisions}
		b := replay(t, &s, seed, actual, simulated.heard)
		if b.fellBack != (err != nil) {
			t.Fatalf("the simulator ends with %v, and pion fell back: %v", err, b.fellBack)
		}
		if len(actual.heard) != len(simulated.heard) {
			t.Fatalf("%d updates in the simulator, and %d in pion", len(simulated.heard), len(actual.heard))
		}
		for i, want := range simulated.heard {
			got := actual.heard[i]
			if !slices.Equal(got.Packets, want.Packets) || counts(&got) != counts(&want) {
				t.Fatalf("update %d:\npion has %+v,\nthe simulator %+v", i, got, want)
			}
			compared += len(want.Packets)
		}
	})
	if compared < 1000 { // a short run has a fifth of the cases
		t.Errorf("only %d packets were compared", compared)
	}
}

func counts(fb *control.Feedback) [8]int64 {
	return [...]int64{int64(fb.Now), fb.SentBytes, fb.SentPackets, int64(fb.LastSent), int64(fb.InFlight), int64(fb.Unacked), int64(fb.Queued), int64(fb.QueueDelay)}
}

// replay drives pion's sender with the media and the reports of a simulated call.
func replay(t *rapid.T, s *sim.Scenario, seed uint64, ctrl control.Controller, heard []control.Feedback) *bench {
	cfg := Config{
		MaxRate: s.Video.MaxBitrate, FrameInterval: s.Video.Interval(), MaxQueue: s.Sender.MaxQueue, Overhead: 28, Timeout: time.Hour,
		ClockTick: s.Sender.ClockTick,
	}
	if s.Simulcast.IsOn() {
		cfg.Simulcast = &Simulcast{Rates: s.Simulcast.Rates, Forward: s.Simulcast.Mode == sim.SimulcastSFU, NoPadding: !s.Simulcast.Padding}
	}
	b := newBench(ctrl, cfg)
	client := newSimulcastClient(s, seed)
	// An encoder with a size drops frames of its own accord, and an SFU while it waits for a keyframe.
	dropsFrames := s.Video.DisplayHeight() > 0 || b.forwards
	frames := map[time.Duration]control.Frame{}
	for _, fb := range heard {
		for _, f := range fb.Frames {
			frames[f.Captured+s.Video.EncodeTime] = f
		}
	}
	microphone := newStream(&interceptor.StreamInfo{MimeType: "audio/opus", RTPHeaderExtensions: videoInfo.RTPHeaderExtensions}, nil)
	frameDue, audioDue := s.Video.EncodeTime, never
	if s.Audio.Bitrate > 0 {
		audioDue = 0
	}
	for _, fb := range heard {
		for min(frameDue, audioDue) < fb.Now {
			b.runBefore(min(frameDue, audioDue))
			if audioDue <= frameDue {
				b.enqueue(b.now, microphone, &rtp.Header{SSRC: 3}, make([]byte, 80), nil)
				audioDue += s.Audio.Interval
				continue
			}
			f, encoded := frames[frameDue]
			plan := b.plan(b.now)
			if plan.Skip == encoded && (encoded || !dropsFrames) {
				t.Fatalf("the simulator encodes the frame at %v: %v; pion does the opposite", frameDue, encoded)
			}
			if s.Simulcast.Mode != sim.SimulcastClient {
				b.writeFrame(b.video, f)
			} else if !plan.Skip {
				client.encode(b, int(frameDue/s.Video.Interval()), &plan)
			}
			frameDue += s.Video.Interval()
		}
		b.runBefore(fb.Now)
		for _, p := range fb.Packets {
			b.history.mark(int(p.Seq), p.Lost, p.Arrived)
		}
		if packets := b.history.settle(b.now, nil); len(packets) > 0 || b.core.Wake <= b.now {
			b.update(b.now, packets)
		}
	}
	return b
}

// simulcastClient encodes at the rates of pion's plan, since the simulator tells only of the layers' total size.
type simulcastClient struct {
	encoders []codec.Encoder
	streams  []*stream
	top      int
}

func newSimulcastClient(s *sim.Scenario, seed uint64) *simulcastClient {
	c := &simulcastClient{encoders: make([]codec.Encoder, len(s.Simulcast.Heights))}
	for layer, height := range s.Simulcast.Heights {
		c.encoders[layer].Reset(s.Video.Config, sim.VideoSeed(seed))
		c.encoders[layer].SetHeight(height)
		info := videoInfo
		info.SSRC = uint32(10 + layer)
		c.streams = append(c.streams, newStream(&info, nil))
	}
	return c
}

func (c *simulcastClient) encode(b *bench, index int, plan *Plan) {
	for layer := range plan.Layer + 1 {
		key := layer > c.top || layer == plan.Layer && layer < c.top
		f := c.encoders[layer].Encode(codec.Request{Index: index, Rate: plan.LayerRates[layer], Key: key})
		b.writeFrame(c.streams[layer], control.Frame{Captured: b.now, Size: f.Size, Key: f.Key})
	}
	c.top = plan.Layer
}

// runBefore sends what is due before a time, and moves the clock there.
func (b *bench) runBefore(until time.Duration) {
	b.run(until-1, func(*packet) {})
	b.now = until
}

// writeFrame cuts a frame into packets of equal size.
func (b *bench) writeFrame(to *stream, f control.Frame) {
	n := (f.Size + sending.MaxPayload - 1) / sending.MaxPayload
	for i := range n {
		data := make([]byte, (f.Size+n-1-i)/n)
		if f.Key && i == 0 {
			copy(data, vp8Key)
		}
		b.seq++
		b.enqueue(b.now, to, &rtp.Header{SSRC: to.info.SSRC, SequenceNumber: b.seq, Timestamp: uint32(f.Captured / ms)}, data, nil)
	}
}
