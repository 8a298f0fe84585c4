package sim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/oracle"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

func logUniform(rng *rand.Rand, lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }

func randomTrace(rng *rand.Rand) *trace.Trace {
	var b trace.Builder
	for i := range 1 + rng.IntN(30) {
		rate := units.Rate(logUniform(rng, 2e4, 3e7))
		if i > 0 && rng.IntN(5) == 0 {
			rate = 0
		}
		b.Add(units.Seconds(logUniform(rng, 0.001, 3)), rate)
	}
	t := b.Trace("random")
	if rng.IntN(3) == 0 {
		t.RTT = []trace.Step[time.Duration]{{Value: 200 * ms}, {Start: t.Duration() / 2, Value: 20 * ms}}
		t.Loss = []trace.Step[float64]{{Value: 0}, {Start: t.Duration() / 3, Value: 0.2}}
	}
	return t
}

func randomScenario(rng *rand.Rand) Scenario {
	s := Default()
	if rng.IntN(2) == 0 {
		s.Network.RTT, s.Network.Loss = new(units.Seconds(logUniform(rng, 0.001, 0.8))), new(float64(rng.IntN(2))*logUniform(rng, 0.001, 0.5))
	}
	s.Network.Queue = &[]units.Buffer{
		units.Packets(1 + rng.IntN(300)), {Size: logUniform(rng, 1e3, 1e6), Unit: units.InBytes}, {Size: logUniform(rng, 0.1, 5), Unit: units.InBDP},
	}[rng.IntN(3)]
	s.Network.Offset = time.Duration(rng.IntN(3)) * 7 * time.Second
	s.Video.FPS = logUniform(rng, 5, 120)
	s.Sender.Burst = time.Duration(rng.IntN(2)) * 40 * ms
	s.Receiver.NACK, s.Receiver.Feedback = rng.IntN(4) > 0, units.Seconds(logUniform(rng, 0.01, 0.3))
	if rng.IntN(3) > 0 {
		addOptions(&s, rng, rng.IntN(3) == 0)
	}
	return s
}

// addOptions switches on all of the optional parts, or a random half of them.
func addOptions(s *Scenario, rng *rand.Rand, all bool) {
	on := func() bool { return rng.IntN(2) == 0 || all }
	span := func(lo, hi float64) time.Duration { return units.Seconds(logUniform(rng, lo, hi)) }
	n, disciplines := &s.Network, []string{"droptail", "codel", "octopus", "pdrop"}
	for _, h := range []*Hop{&n.Before, &n.After, &n.Return.Hop} {
		if on() {
			h.Trace, h.Queue, h.Discipline = trace.RefTo(randomTrace(rng)), units.Packets(1+rng.IntN(200)), disciplines[rng.IntN(4)]
		}
	}
	for _, i := range []*Impairments{&n.Impairments, &n.Return.Impairments} {
		if on() {
			*i = Impairments{BurstLoss: logUniform(rng, 0.001, 0.2), BurstLength: logUniform(rng, 1, 50), BurstDensity: 0.7, Jitter: span(0.001, 0.1), Aggregation: span(0.001, 0.1)}
		}
	}
	if on() {
		n.Discipline, n.Return.Loss = disciplines[1+rng.IntN(3)], logUniform(rng, 0.001, 0.5)
	}
	if on() {
		n.Policer.Rate = units.Rate(logUniform(rng, 1e5, 1e7))
	}
	if on() {
		s.Audio.Bitrate, s.Receiver.Playout = 32*units.Kbps, "adaptive"
	}
	if on() {
		s.Sender.FEC, s.Sender.FECFrames, s.Sender.FECLast, s.Sender.Padding = logUniform(rng, 0.05, 2), 1+rng.IntN(4), rng.IntN(2) == 0, rng.IntN(2) == 0
	}
	if on() {
		if s.Video.Keyframes = []string{"cbr-loose", "cbr-strict", "pseudo-dual"}[rng.IntN(3)]; !s.Video.IsDual() {
			s.Video.Codec = []string{"nvc", "h264", "svc-temporal", "svc-quality", "volumetric"}[rng.IntN(5)]
		}
		if s.Video.IsLayered() {
			s.Sender.FEC, s.Video.SpareLayers, s.Messages.Slack = 0, 0, []time.Duration{0, span(0.01, 0.3)}
		} else if !s.Video.IsDual() && rng.IntN(3) == 0 {
			s.Video.FixedQuality = units.Mbps
		}
	}
	addUntidiness(s, rng, on)
	if c := &s.Cross; on() {
		c.Calls, c.ReverseCalls, c.Stagger, c.PauseFrom, c.PauseUntil = rng.IntN(3), rng.IntN(2), span(0.01, 2), 2*time.Second, 3*time.Second
		c.TCP, c.ShortTCP, c.ShortIdle, c.Lead = rng.IntN(2), rng.IntN(4), time.Second, time.Duration(rng.IntN(2))*time.Second
		c.TCPAlgorithm, c.RTTs = []string{"reno", "cubic", "bbr"}[rng.IntN(3)], []time.Duration{span(0.005, 0.3)}
		kind := rng.Uint64()
		c.NewPeer = func() control.Controller { return randomController(seeds.New(kind)) }
	}
}

// addUntidiness is the part of addOptions for video with a size, simulcast, and faults of the network and its clocks.
func addUntidiness(s *Scenario, rng *rand.Rand, on func() bool) {
	span := func(lo, hi float64) time.Duration { return units.Seconds(logUniform(rng, lo, hi)) }
	either := func(d time.Duration) time.Duration { return d * time.Duration(2*rng.IntN(2)-1) }
	if err := s.Video.Profile.UnmarshalText([]byte([]string{"none", "camera", "screen", "game"}[rng.IntN(4)])); err != nil {
		panic(err)
	}
	s.Video.Degradation = []string{"maintain-framerate", "maintain-resolution", "balanced"}[rng.IntN(3)]
	if on() {
		s.Network.Reorder, s.Network.ReorderDelay = logUniform(rng, 0.001, 0.5), span(0.001, 1)
	}
	if on() {
		s.Network.Route = Route{Shift: either(span(0.005, 0.5)), At: span(0.1, 5), Length: span(0.1, 5)}
	}
	if on() {
		s.Receiver.Clock = Clock{DriftPPM: 5000 * rng.NormFloat64(), Step: either(span(0.01, 100)), StepAt: span(0.1, 5), Errors: 0.01, Error: either(time.Second)}
		s.Sender.ClockTick = ms
	}
	if on() {
		s.Video.Limit = Limit{Bitrate: units.Rate(logUniform(rng, 1e4, 1e7)), At: time.Duration(rng.IntN(3)) * time.Second, Length: span(0.1, 5)}
	}
	if on() && s.Video.Codec == "h264" && !s.Video.IsDual() && s.Video.FixedQuality == 0 && rng.IntN(3) > 0 {
		s.Simulcast.Mode = SimulcastSFU
		if rng.IntN(2) == 0 {
			s.Simulcast.Mode, s.Sender.FEC = SimulcastClient, 0
		}
	}
}

// onTheWay counts a port's packets in queues and on the wire.
func onTheWay(p *port) int {
	n := p.inbox.Len() + len(p.outbox)
	for i := range p.path.links {
		for q, j := &p.path.links[i].queue, 0; j < q.Len(); j++ {
			if q.At(j).port == p.id {
				n++
			}
		}
	}
	return n
}

// erratic uses every field of a decision, at random.
type erratic struct{ rng *rand.Rand }

func (e *erratic) Start(s control.Setup) control.Decision {
	e.rng = seeds.New(s.Seed)
	return e.Update(new(control.Feedback))
}

func (e *erratic) Update(fb *control.Feedback) control.Decision {
	sometimes := func(lo, hi float64) float64 { return float64(e.rng.IntN(4)/3) * logUniform(e.rng, lo, hi) }
	d := control.Decision{
		Target: units.Rate(logUniform(e.rng, 1e3, 2e7)), Pacing: units.Rate(sometimes(1e4, 1e8)), Padding: units.Rate(sometimes(1e4, 5e6)),
		Window: int(sometimes(1, 1e5)), Skip: sometimes(0.1, 1), Wake: fb.Now + units.Seconds(sometimes(0.001, 1)),
	}
	d.Smooth, d.FrameWindow, d.FEC = e.rng.IntN(4) == 0, int(sometimes(1e3, 1e5)), control.Parity{Ratio: sometimes(0.05, 6), Frames: e.rng.IntN(5)}
	if e.rng.IntN(20) == 0 {
		d.Probes = []control.Probe{{ID: 1, Rate: units.Rate(logUniform(e.rng, 1e5, 1e7)), Packets: 5, Duration: 15 * ms}}
	}
	return d
}

func randomController(rng *rand.Rand) control.Controller {
	return []control.Controller{gcc.New(), new(oracle.Controller), new(erratic), new(erratic)}[rng.IntN(4)]
}

// witness checks the feedback that a controller is given.
type witness struct {
	control.Controller
	t     *testing.T
	call  *Call
	least time.Duration // one-way delay
	next  int64
	now   time.Duration
	lost  map[int64]bool
}

func (w *witness) Reveal(t control.Truth) {
	if informed, ok := w.Controller.(control.Informed); ok {
		informed.Reveal(t)
	}
}

func (w *witness) Update(fb *control.Feedback) control.Decision {
	if fb.Now < w.now || fb.InFlight < 0 || fb.Queued < 0 {
		w.t.Fatalf("after %v: %+v", w.now, fb)
	}
	for _, p := range fb.Packets {
		arrived := p.Arrived - w.call.flow.receiver.offset
		if p.Lost {
			w.lost[p.Seq] = true
		}
		if p.Seq < w.next || !p.Lost && !w.call.scenario.Receiver.Clock.faulty() && (arrived+arrivalTick < p.Sent+w.least || arrived+w.least > fb.Now) {
			w.t.Fatalf("at %v, with %v one way, packet %+v arrived at %v; expected number %d", fb.Now, w.least, p, arrived, w.next)
		}
		w.next = p.Seq + 1
	}
	for _, p := range fb.Reordered {
		if !w.lost[p.Seq] || p.Lost {
			w.t.Fatalf("at %v packet %+v is found, but was not lost", fb.Now, p)
		}
		delete(w.lost, p.Seq)
	}
	w.now = fb.Now
	return w.Controller.Update(fb)
}

// capacityBytes adds up a trace's segments one by one, apart from Trace.Bits.
func capacityBytes(t *trace.Trace, from, to time.Duration) (bytes float64) {
	for base := time.Duration(0); base < to; base += t.Duration() {
		start := base
		for _, s := range t.Segments() {
			bytes += s.Rate.Bytes(max(min(base+s.End, to)-max(start, from), 0))
			start = base + s.End
		}
	}
	return bytes
}

func TestCallsObeyConservation(t *testing.T) {
	call := new(Call)
	for seed := range uint64(300) {
		rng := seeds.New(seed)
		s, link := randomScenario(rng), randomTrace(rng)
		w := &witness{Controller: randomController(rng), t: t, call: call, least: DefaultRTT / 2, lost: map[int64]bool{}}
		if s.Network.RTT != nil {
			w.least = *s.Network.RTT / 2
		} else if link.RTT != nil {
			w.least = 10 * ms
		}
		w.least = max(w.least+min(s.Network.Route.Shift, 0)/2-1, minRTT/2) // less a nanosecond of rounding
		last := metrics.Frame{Index: -1}
		call.OnShow = func(f *metrics.Frame) {
			if f.Delay() < w.least+s.Video.EncodeTime+s.Video.DecodeTime || f.Index <= last.Index || f.Shown < last.Shown {
				t.Fatalf("seed %d: with %v one way, showed %+v after %+v", seed, w.least, *f, last)
			}
			if !slices.IsSorted([]time.Duration{f.Captured, f.Encoded, f.Sent, f.Arrived, f.Decoding, f.Shown}) {
				t.Fatalf("seed %d: the stages of %+v are out of order", seed, *f)
			}
			last = *f
		}
		call.Start(&s, link, seed, w)
		for range 10 {
			call.RunUntil(call.Now() + units.Seconds(logUniform(rng, 0.01, 5)))
			n := call.Totals()
			carried := 0 // to the far end of the forward path
			for i, f := range call.crowd.calls {
				if r := &f.record; r.PacketsSent != r.PacketsReceived+f.out.dropped+onTheWay(&f.out) {
					t.Fatalf("seed %d, call %d: %+v with %d dropped and %d on the way", seed, i, r.Totals, f.out.dropped, onTheWay(&f.out))
				}
				if i <= s.Cross.Calls {
					carried += f.record.BytesReceived
				}
			}
			for i := range call.crowd.tcp {
				f := &call.crowd.tcp[i]
				if carried += f.received; f.sent != f.received/mtu+f.out.dropped+onTheWay(&f.out) {
					t.Fatalf("seed %d, TCP flow %d: %+v with %d dropped and %d on the way", seed, i, f.tcpState, f.out.dropped, onTheWay(&f.out))
				}
			}
			for _, l := range call.forward.links {
				from := wrap(s.Network.Offset-s.Cross.Lead, l.trace.Duration())
				if most := capacityBytes(l.trace, from, from+s.Cross.Lead+call.Now()); float64(carried) > most {
					t.Fatalf("seed %d: carried %d bytes over a capacity of %.0f", seed, carried, most)
				}
			}
			if p := s.Network.Policer; p.Rate > 0 && float64(carried) > p.Rate.Bytes(s.Cross.Lead+call.Now())+p.Burst.Size {
				t.Fatalf("seed %d: %d bytes passed a policer of %v in %v", seed, carried, p.Rate, call.Now())
			}
			if n.FramesShown+n.FramesSkipped > n.FramesCaptured {
				t.Fatalf("seed %d: %+v", seed, n)
			}
		}
		for m, v := range call.Metrics() {
			if math.IsNaN(v) || math.IsInf(v, 0) || call.Err() != nil {
				t.Fatalf("seed %d: %v is %v, error %v", seed, metrics.Metric(m), v, call.Err())
			}
		}
	}
}

func TestACallDoesNotDependOnHowItIsRunOrOnTheOneBefore(t *testing.T) {
	reused := new(Call)
	for seed := range uint64(100) {
		rng := seeds.New(seed, 1)
		s, link, ctrl := randomScenario(rng), randomTrace(rng), randomController(rng)
		want, err := Run(s, link, seed, ctrl, 8*time.Second)
		if err != nil {
			t.Fatal(err)
		}
		reused.Start(&s, link, seed, ctrl)
		for reused.Now() < 8*time.Second {
			reused.RunUntil(min(reused.Now()+units.Seconds(logUniform(rng, 1e-4, 0.3)), 8*time.Second))
		}
		if got := reused.Metrics(); got != want {
			t.Fatalf("seed %d: in pieces %v, whole %v", seed, got, want)
		}
	}
}
