package sim

import (
	"math"
	"path/filepath"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/bbr"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// layeredCall is what a witness on the wire has seen of a call, by the camera's frame and the layer.
type layeredCall struct {
	packets, arrived, sizes map[[2]int]int
	shown                   []metrics.Frame
}

func watchLayers(s *Scenario, link *trace.Trace, seed uint64, ctrl control.Controller, length time.Duration) *layeredCall {
	w, call, seen := &layeredCall{packets: map[[2]int]int{}, arrived: map[[2]int]int{}, sizes: map[[2]int]int{}}, new(Call), -1
	call.OnShow = func(f *metrics.Frame) { w.shown = append(w.shown, *f) }
	call.Start(s, link, seed, ctrl)
	for f := &call.flow; call.Now() < length; {
		call.RunUntil(call.Now() + 10*ms)
		for i := range f.out.inbox.Len() {
			if p, main := f.out.inbox.At(i), &f.streams[mainLane]; p.seq > seen && p.kind == control.Video {
				msg := main.frameOf(p.media)
				key := [2]int{msg.index, f.out.labels.labels.Pos(main.media.Pos(p.media).frame).layer}
				seen, w.packets[key], w.sizes[key] = p.seq, msg.packets, msg.Size
				w.arrived[key]++
			}
		}
	}
	return w
}

// decodable follows the paper's Figures 7 and 8.
func (w *layeredCall) decodable(name string, frame, layer int) bool {
	key := [2]int{frame, layer}
	switch {
	case w.arrived[key] == 0 || w.arrived[key] < w.packets[key]:
		return false
	case name == codec.SVCTemporal:
		place := frame % 8
		return place == 0 || w.decodable(name, frame-place&-place, 0)
	case name == codec.SVCQuality:
		return (layer == 0 || w.decodable(name, frame, layer-1)) && (frame%10 == 0 || w.decodable(name, frame-1, layer))
	}
	return true
}

func wavering(seed uint64, scale units.Rate) *trace.Trace {
	var b trace.Builder
	rng := seeds.New(seed)
	for range 100 {
		b.Add(units.Seconds(logUniform(rng, 0.02, 0.5)), scale.Scale(logUniform(rng, 0.1, 3)))
	}
	return b.Trace("wavering")
}

func TestLayersAreDecodedOnlyWithTheirReferencesAndDroppedOnlyWhole(t *testing.T) {
	for seed := range uint64(36) {
		s, rate := Default(), 2*units.Mbps
		s.Video.Codec, s.Video.Deadline = []string{codec.SVCTemporal, codec.SVCQuality, codec.Volumetric}[seed%3], 10*time.Second
		s.Network.Discipline, s.Sender.MaxQueue = []string{"octopus", "pdrop", "droptail"}[seed/3%3], time.Minute
		lossless := s.Network.Discipline == "octopus" && seed < 27
		if lossless {
			s.Network.Queue = new(units.Packets(1_000_000))
		} else {
			s.Network.Loss = new(0.01)
		}
		if s.Video.Codec == codec.Volumetric {
			s.Video.FPS, s.Video.MaxBitrate, rate = 5, units.Gbps, 10*units.Mbps
		}
		w := watchLayers(&s, wavering(seed, rate), seed, fixed.Controller(rate), 10*time.Second)
		last, cut := w.shown[len(w.shown)-1].Index, 0
		for _, f := range w.shown {
			bytes := 0
			for layer := range 20 {
				if w.decodable(s.Video.Codec, f.Index, layer) {
					bytes += w.sizes[[2]int{f.Index, layer}]
				}
			}
			if f.Size != bytes {
				t.Fatalf("seed %d, %s: frame %d was shown with %d bytes, of %d that can be decoded", seed, s.Video.Codec, f.Index, f.Size, bytes)
			}
		}
		for key, n := range w.arrived {
			if key[0] < last && n < w.packets[key] {
				cut++
			}
		}
		if lossless != (cut == 0) {
			t.Errorf("seed %d, %s, %s: %d messages arrived in part", seed, s.Video.Codec, s.Network.Discipline, cut)
		}
	}
}

func TestTheRightDropsKeepAnOverloadedLinkFresh(t *testing.T) {
	play := func(name, discipline string, ctrl control.Controller) metrics.Values {
		s := Default()
		s.Sender.PacingFactor = 3 // so that the link does the dropping
		s.Video.Codec, s.Network.Discipline, s.Network.Queue = name, discipline, new(units.Packets(200))
		v, err := Run(s, trace.Fixed(3*units.Mbps, time.Minute), 1, ctrl, time.Minute)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	for _, name := range []string{codec.SVCTemporal, codec.SVCQuality} {
		over := fixed.Controller(4500 * units.Kbps)
		tail, pdrop, octopus := play(name, "droptail", over), play(name, "pdrop", over), play(name, "octopus", over)
		if octopus[metrics.AgeP99] > pdrop[metrics.AgeP99]*0.7 || pdrop[metrics.SQI] < tail[metrics.SQI] || octopus[metrics.SQI] < tail[metrics.SQI] {
			t.Errorf("%s: droptail %v, pdrop %v, octopus %v", name, tail, pdrop, octopus)
		}
		if easy := play(name, "octopus", fixed.Controller(units.Mbps)); easy[metrics.FPS] < 29 || math.Abs(easy[metrics.Throughput]-0.9) > 0.13 {
			t.Errorf("%s at a third of the link: %v", name, easy)
		}
	}
}

func TestOctopusCutsTheTailOfAgeOnLTE(t *testing.T) {
	sources, err := trace.Open([]string{filepath.Join(testenv.Data(t, "traces", "test", "mahimahi"), "*LTE*")}, trace.Options{})
	if err != nil {
		t.Fatal(err)
	}
	age := map[string]float64{}
	for _, discipline := range []string{"droptail", "octopus"} {
		s := Default()
		s.Video.Codec, s.Network.Discipline, s.Network.RTT, s.Network.Queue = codec.SVCTemporal, discipline, new(60*ms), &units.Buffer{Size: 375e3, Unit: units.InBytes}
		for i := range 10 * len(sources) { // one seed's cut strays by five points
			link := sources[i%len(sources)].Trace
			v, err := Run(s, link, uint64(i), bbr.New(), link.Duration())
			if age[discipline] += v[metrics.AgeP99]; err != nil {
				t.Fatal(err)
			}
		}
	}
	cut := 1 - age["octopus"]/age["droptail"]
	// The cut is about a quarter, and the mean of ten seeds still strays by nearly two points.
	if t.Logf("%.1f%% lower", 100*cut); cut < 0.21 {
		t.Fail()
	}
}

func TestAFixedQualityGivesUpFramesAndNotQuality(t *testing.T) {
	s := Default()
	s.Video.FixedQuality = 2 * units.Mbps
	play := func(ctrl control.Controller) metrics.Values {
		v, err := Run(s, trace.Fixed(10*units.Mbps, time.Minute), 1, ctrl, time.Minute)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	full, half := play(fixed.Controller(5*units.Mbps)), play(fixed.Controller(units.Mbps))
	// A frame n back costs n^0.4, so half the rate buys 2^(-1/0.6) of the frames, less headers.
	if full[metrics.FPS] < 29.5 || math.Abs(half[metrics.FPS]-9) > 1.5 || math.Abs(half[metrics.SSIMdB]-full[metrics.SSIMdB]) > 0.3 {
		t.Errorf("in full %v, at half the rate %v", full, half)
	}
}
