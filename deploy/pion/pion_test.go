package pion

import (
	"encoding/binary"
	"fmt"
	"math"
	"os/exec"
	"regexp"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/interceptor/pkg/ccfb"
	"github.com/pion/interceptor/pkg/twcc"
	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/webrtc/v4"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/oracle"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/units"
)

const ms, us = time.Millisecond, time.Microsecond

func ExampleRegister() {
	media, registry := new(webrtc.MediaEngine), new(interceptor.Registry)
	_ = media.RegisterDefaultCodecs()
	var estimator *Estimator
	_ = Register(media, registry, func() (_ *Estimator, err error) {
		estimator, err = New(gcc.New(), Config{StartRate: units.Mbps}) // or a policy's NewController()
		return estimator, err
	})
	_ = webrtc.ConfigureNack(media, registry)
	peer, _ := webrtc.NewAPI(webrtc.WithMediaEngine(media), webrtc.WithInterceptorRegistry(registry)).NewPeerConnection(webrtc.Configuration{})
	fmt.Println(estimator.GetTargetBitrate(), peer.Close())
	// Output: 940873 <nil>
}

// witness makes one decision always, and keeps what it hears.
type witness struct {
	decision control.Decision
	setup    control.Setup
	packets  []control.Packet
}

func (w *witness) Start(s control.Setup) control.Decision {
	w.setup = s
	return w.decision
}

func (w *witness) Update(fb *control.Feedback) control.Decision {
	w.packets = append(w.packets, fb.Packets...)
	return w.decision
}

var videoInfo = interceptor.StreamInfo{
	SSRC: 1, SSRCRetransmission: 2, MimeType: "video/VP8", RTPHeaderExtensions: []interceptor.RTPHeaderExtension{{URI: transportWideURI, ID: 3}},
}

// bench is a call with no clock, whose packets are 1,000 bytes on the wire.
type bench struct {
	call
	video *stream
	now   time.Duration
	seq   uint16
}

func newBench(ctrl control.Controller, cfg Config) *bench {
	b := &bench{video: newStream(&videoInfo, nil), seq: 65_000}
	_ = cfg.complete()
	b.init(ctrl, cfg)
	b.start(0)
	return b
}

var payload = make([]byte, 1000-20-44)

func (b *bench) write(n int) {
	for range n {
		b.seq++
		b.enqueue(b.now, b.video, &rtp.Header{Version: 2, SSRC: 1, SequenceNumber: b.seq}, payload, nil)
	}
}

// run sends up to the given time.
func (b *bench) run(until time.Duration, sent func(*packet)) {
	for {
		p, next := b.poll(b.now)
		if p != nil {
			sent(p)
			b.written(p, nil)
		} else if b.now = min(next, until); next > until {
			return
		}
	}
}

func number(p *packet) uint16 { return binary.BigEndian.Uint16(p.header.GetExtension(3)) }

func TestThePacerMatchesHandWorkedCases(t *testing.T) {
	type times = []time.Duration
	const rate = 800 * units.Kbps // 10 ms a packet
	for name, c := range map[string]struct {
		decision control.Decision
		packets  int
		want     times
	}{
		// Packets are a microsecond apart, so the fourth leaves a debt of just under 40 ms.
		"bursts of 40 ms": {control.Decision{Pacing: rate}, 7, times{0, us, 2 * us, 3 * us, 4 * us, 50 * ms, 50*ms + us}},
		"smooth":          {control.Decision{Pacing: rate, Smooth: true}, 3, times{0, 10 * ms, 20 * ms}},
		"a window":        {control.Decision{Pacing: rate, Window: 2000}, 5, times{0, us, 500*ms + us}},
		// Steps of 2,000 bytes: 319 of padding and both packets, and then two copies of 1,002 bytes at a time.
		"a probe": {control.Decision{Pacing: rate, Probes: []control.Probe{{ID: 1, Rate: 10 * rate, Packets: 3}}}, 2, times{0, 0, 0, 2319 * us, 2319 * us, 4323 * us, 4323 * us}},
	} {
		var got times
		b := newBench(&witness{decision: c.decision}, Config{})
		b.write(c.packets)
		if b.run(600*ms, func(*packet) { got = append(got, b.now) }); !slices.Equal(got, c.want) {
			t.Errorf("%s: sent at %v, want %v", name, got, c.want)
		}
	}
}

func TestPacketsLeaveByPriorityAndPaddingFillsItsRate(t *testing.T) {
	b := newBench(&witness{decision: control.Decision{Target: units.Mbps, Padding: 900 * units.Kbps}}, Config{})
	b.write(1)
	for range 2 { // asked for twice, and sent once
		b.enqueue(0, b.video, &rtp.Header{SSRC: 2}, []byte{0, 7, 1}, nil)
	}
	b.enqueue(0, newStream(&interceptor.StreamInfo{MimeType: "audio/opus"}, nil), &rtp.Header{SSRC: 3}, []byte{1}, nil)
	var kinds []control.Kind
	bytes := 0
	b.run(time.Second, func(p *packet) { kinds, bytes = append(kinds, p.kind), bytes+p.size })
	if !slices.Equal(kinds[:4], []control.Kind{control.Audio, control.Retransmission, control.Video, control.Padding}) || math.Abs(float64(bytes)-112_500) > 2000 {
		t.Errorf("sent %v first, and %d bytes", kinds[:4], bytes)
	}
}

func TestAStreamWithoutNumbersLeavesNoGapsAndANewTrackIsVideo(t *testing.T) {
	b, audio := newBench(&witness{decision: control.Decision{Pacing: units.Gbps}}, Config{}), newStream(&interceptor.StreamInfo{MimeType: "audio/opus"}, nil)
	b.numbered = true
	var numbers []uint16
	for range 3 {
		b.seq -= 500
		b.write(1)
		b.enqueue(b.now, audio, &rtp.Header{SSRC: 3}, []byte{1}, nil)
		b.run(b.now+ms, func(p *packet) {
			if p.kind == control.Video {
				numbers = append(numbers, number(p))
			}
		})
	}
	if !slices.Equal(numbers, []uint16{0, 1, 2}) {
		t.Errorf("video has the numbers %v", numbers)
	}
}

// Pion's own receivers write the feedback, which then comes late, twice, out of order or not at all.
// The call is long enough for both kinds of sequence number to wrap, and the receiver's clock does too.
func TestFeedbackOfBothKindsTellsTheTruthHoweverItArrives(t *testing.T) {
	for _, kind := range []string{"transport-wide", "RFC 8888"} {
		for _, mangled := range []bool{false, true} {
			w, rng := &witness{decision: control.Decision{Pacing: units.Gbps}}, seeds.New(1)
			b, wide, perStream := newBench(w, Config{}), twcc.NewRecorder(9), ccfb.NewRecorder()
			const clock = 1<<24*baseUnit - 5*time.Second
			epoch := time.Unix(65_536*40_000-2_208_988_800-5, 0)
			var (
				arrived []time.Duration // or zero
				held    [][]byte
			)
			for range 1400 {
				for range 50 {
					b.write(1)
					b.run(b.now+ms, func(p *packet) {
						at := b.now + time.Duration(rng.IntN(900))*time.Microsecond + 1
						if rng.IntN(20) == 0 {
							at = 0
						} else if kind == "RFC 8888" {
							perStream.AddPacket(epoch.Add(at), p.header.SSRC, p.header.SequenceNumber, 0)
						} else {
							wide.Record(1, number(p), (clock + at).Microseconds())
						}
						arrived = append(arrived, at)
					})
				}
				reports := wide.BuildFeedbackPacket()
				if kind == "RFC 8888" {
					reports = []rtcp.Packet{perStream.BuildReport(epoch.Add(b.now), 1200)}
				}
				wire, _ := rtcp.Marshal(reports)
				deliver := [][]byte{wire}
				if held = append(held, wire); mangled {
					deliver = [][]byte{wire, held[rng.IntN(len(held))], held[max(len(held)-2, 0)]}[rng.IntN(2):]
					if len(held) > 100 {
						held = held[50:]
					}
				}
				for _, data := range deliver {
					packets, _ := rtcp.Unmarshal(data)
					for _, p := range packets {
						b.hear(b.now, p)
					}
				}
			}
			first := w.packets[slices.IndexFunc(w.packets, func(p control.Packet) bool { return !p.Lost })]
			for i, p := range w.packets {
				off := p.Arrived - first.Arrived - (arrived[p.Seq] - arrived[first.Seq])
				if i > 0 && p.Seq <= w.packets[i-1].Seq || p.Lost != (arrived[p.Seq] == 0) || !p.Lost && off.Abs() > 1100*time.Microsecond {
					t.Fatalf("%s: %+v, which arrived at %v, is off by %v", kind, p, arrived[p.Seq], off)
				}
			}
			if least := map[bool]int{false: 69_900, true: 30_000}[mangled]; len(w.packets) < least || b.history.inFlight > 500_000 || len(b.history.byRTP) > 500 {
				t.Errorf("%s, mangled %v: heard of %d packets, with %d bytes in flight", kind, mangled, len(w.packets), b.history.inFlight)
			}
		}
	}
}

func FuzzFeedback(f *testing.F) {
	wide, perStream := twcc.NewRecorder(9), ccfb.NewRecorder()
	for i := range 30 {
		wide.Record(1, uint16(i+i/10), int64(i)*3000)
		perStream.AddPacket(time.Unix(0, int64(i)*3e6), 1, uint16(65_001+i+i/10), 0)
	}
	for _, packets := range [][]rtcp.Packet{wide.BuildFeedbackPacket(), {perStream.BuildReport(time.Unix(1, 0), 1200)}} {
		wire, _ := rtcp.Marshal(packets)
		f.Add(wire)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		packets, _ := rtcp.Unmarshal(data)
		b := newBench(gcc.New(), Config{})
		b.write(50)
		for _, p := range append(packets, packets...) {
			b.run(b.now+time.Second, func(*packet) {})
			b.hear(b.now, p)
		}
		if s := b.stats(b.now); s.InFlight < 0 || s.Lost > s.Sent || !(s.Target >= b.cfg.MinRate && s.Target <= b.cfg.MaxRate) {
			t.Errorf("%+v", s)
		}
	})
}

func TestTheLimitsComeLastAndSilenceHalvesTheTarget(t *testing.T) {
	b, wide := newBench(&witness{decision: control.Decision{Target: units.Gbps}}, Config{MinRate: 600 * units.Kbps, MaxRate: 4 * units.Mbps}), twcc.NewRecorder(9)
	b.write(1)
	for _, mbps := range []units.Rate{4, 2, 1, 0.6} {
		if b.run(b.now+1999*ms, func(*packet) {}); b.core.Target != mbps*units.Mbps {
			t.Errorf("at %v the target is %v, want %v", b.now, b.core.Target, mbps*units.Mbps)
		}
	}
	wide.Record(1, 0, 1000)
	if b.hear(b.now, wide.BuildFeedbackPacket()[0]); b.core.Target != 4*units.Mbps {
		t.Errorf("after a report the target is %v", b.core.Target)
	}
}

func TestAValueThatIsNotANumberHandsOverToGCCUntilASwap(t *testing.T) {
	for _, bad := range []control.Decision{{Target: units.Rate(math.NaN())}, {Target: units.Mbps, Pacing: units.Rate(math.NaN())}} {
		synctest.Test(t, func(t *testing.T) {
			e, _ := New(&witness{decision: bad}, Config{StartRate: 700 * units.Kbps})
			defer func() { _ = e.Close() }()
			out := e.AddStream(&videoInfo, interceptor.RTPWriterFunc(func(*rtp.Header, []byte, interceptor.Attributes) (int, error) { return 0, nil }))
			_, _ = out.Write(&rtp.Header{SSRC: 1}, payload, nil)
			if s := e.Stats(); !s.FellBack || s.Target != 700*units.Kbps {
				t.Errorf("%+v", s)
			}
			next := &witness{decision: control.Decision{Target: 2 * units.Mbps}}
			if err := e.Swap(next); err != nil || e.Stats().FellBack || e.Stats().Target != 2*units.Mbps || next.setup.StartRate != 700*units.Kbps {
				t.Errorf("after the swap: %+v, %v", e.Stats(), err)
			}
			if e.Swap(new(oracle.Controller)) == nil {
				t.Error("took the oracle")
			}
		})
	}
}

// The test's bubble fails if a goroutine is left in it.
func TestAThousandEstimatorsRunAtOnceAndLeaveNoGoroutine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var calls sync.WaitGroup
		for i := range 1000 {
			calls.Go(func() {
				e, _ := New(gcc.New(), Config{})
				var mu sync.Mutex
				wide, began, changes := twcc.NewRecorder(9), time.Now(), 0
				e.OnTargetBitrateChange(func(int) {
					if changes++; i == 0 && changes == 3 {
						_ = e.Close()
					}
				})
				out := e.AddStream(&videoInfo, interceptor.RTPWriterFunc(func(h *rtp.Header, _ []byte, _ interceptor.Attributes) (int, error) {
					mu.Lock()
					defer mu.Unlock()
					wide.Record(1, binary.BigEndian.Uint16(h.GetExtension(3)), time.Since(began).Microseconds())
					return 0, nil
				}))
				for seq := range uint16(6) {
					_, _ = out.Write(&rtp.Header{SSRC: 1, SequenceNumber: seq, Marker: true}, payload, nil)
					time.Sleep(50 * ms)
					mu.Lock()
					reports := wide.BuildFeedbackPacket()
					mu.Unlock()
					_ = e.WriteRTCP(reports, nil)
				}
				if s := e.Stats(); e.Close() != nil || i > 0 && (s.Target <= 300*units.Kbps || s.Lost > 0 || changes == 0) {
					t.Errorf("call %d: %+v", i, s)
				}
			})
		}
		calls.Wait()
	})
}

// decider returns a function that reports 15 packets, 100 ms on, and so has the controller decide.
func decider(tb testing.TB, name string) func() {
	var ctrl control.Controller = gcc.New()
	if name == "policy" {
		p, err := policy.Load("../../command/internal/cli/testdata/v1")
		if err != nil {
			tb.Fatal(err)
		}
		ctrl = p.NewController()
	}
	b, p := newBench(ctrl, Config{}), &packet{size: 1000}
	report := &rtcp.TransportLayerCC{PacketStatusCount: 15, PacketChunks: []rtcp.PacketStatusChunk{&rtcp.RunLengthChunk{PacketStatusSymbol: 1, RunLength: 15}}}
	report.RecvDeltas = slices.Repeat([]*rtcp.RecvDelta{{Delta: 8000}}, 15)
	return func() {
		report.BaseSequenceNumber = uint16(b.history.packets.End())
		for range 15 {
			p.header.SequenceNumber++
			b.history.add(b.now+time.Duration(p.header.SequenceNumber%15)*8*ms, p)
		}
		b.now, report.ReferenceTime = b.now+2*baseUnit, report.ReferenceTime+2
		b.hear(b.now, report)
	}
}

func TestADecisionAllocatesNothing(t *testing.T) {
	for _, name := range []string{"gcc", "policy"} {
		decide := decider(t, name)
		for range 1000 {
			decide()
		}
		if n := testing.AllocsPerRun(1000, decide); n > 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}

func BenchmarkDecision(b *testing.B) {
	for _, name := range []string{"gcc", "policy"} {
		b.Run(name, func(b *testing.B) {
			decide := decider(b, name)
			for b.ReportAllocs(); b.Loop(); {
				decide()
			}
		})
	}
}

func TestASenderLinksNeitherArrowNorTheSimulator(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".", "../../policy").Output()
	if heavy := regexp.MustCompile(`.*(arrow|viper|rtcgym/(sim|env|trainer|configs)).*`).FindAll(out, -1); err != nil || len(heavy) > 0 {
		t.Errorf("%s, %v", heavy, err)
	}
}
