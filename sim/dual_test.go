package sim

import (
	"math"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

func TestPseudoDualCutsTheTailAndKeepsTheQuality(t *testing.T) {
	for _, rate := range []units.Rate{500 * units.Kbps, 1500 * units.Kbps, 2500 * units.Kbps} {
		score := func(keyframes string) metrics.Values {
			s := Sizeless()
			s.Video.Keyframes = keyframes
			v, err := Run(s, trace.Fixed(1.1*rate, time.Minute), 1, fixed.Controller(rate), 5*time.Minute)
			if err != nil {
				t.Fatal(err)
			}
			return v
		}
		loose, dual := score("cbr-loose"), score("pseudo-dual")
		cut, lost := 1-dual[metrics.DelayP97]/loose[metrics.DelayP97], loose[metrics.PSNR]-dual[metrics.PSNR]
		t.Logf("%v: p97 from %.0f to %.0f ms, %.2f dB lost, %.3f Mbit/s", rate, loose[metrics.DelayP97], dual[metrics.DelayP97], lost, dual[metrics.Throughput])
		if cut < 0.25 || lost > 0.3 || dual[metrics.FPS] < 29.9 || math.Abs(dual[metrics.Throughput]/rate.Mbps()-0.97) > 0.03 {
			t.Fail()
		}
	}
}

// tally adds up the frames of both streams.
type tally struct {
	control.Controller
	bytes, slow int
}

func (c *tally) Update(fb *control.Feedback) control.Decision {
	for _, f := range fb.Frames {
		if c.bytes += f.Size; f.Slow {
			c.slow += f.Size
		}
	}
	return c.Controller.Update(fb)
}

func TestBothStreamsArePaidFor(t *testing.T) {
	s, call, ctrl := Default(), new(Call), &tally{Controller: fixed.Controller(units.Mbps)}
	s.Video.Keyframes = "pseudo-dual"
	call.Start(&s, trace.Fixed(5*units.Mbps, time.Minute), 1, ctrl)
	call.RunUntil(61500 * ms) // outside a dual stage
	n := call.Totals()
	// The last frames are yet to be reported to the controller, or to be sent.
	if payload := n.BytesSent - header*n.PacketsSent; math.Abs(float64(payload-ctrl.bytes)) > 15_000 || ctrl.slow < ctrl.bytes/12 {
		t.Errorf("sent %d bytes of video, of %d encoded, %d of them slow", payload, ctrl.bytes, ctrl.slow)
	}
}

// TestAFrameIsShownOnlyAfterItsReferences works out, from the packets alone, the earliest time at
// which each picture could be decoded from either stream.
func TestAFrameIsShownOnlyAfterItsReferences(t *testing.T) {
	var fromSlow, joined int
	for seed := range uint64(40) {
		rng, s, call := seeds.New(seed), Default(), new(Call)
		s.Video.Keyframes, s.Video.KeyframeInterval, s.Receiver.NACK = "pseudo-dual", new(time.Second), seed%4 > 0
		s.Network.Loss, s.Network.RTT = new(logUniform(rng, 0.005, 0.2)), new(units.Seconds(logUniform(rng, 0.02, 0.5)))
		var shown []metrics.Frame
		call.OnShow = func(f *metrics.Frame) { shown = append(shown, *f) }
		call.Start(&s, trace.Fixed(3*units.Mbps, time.Minute), seed, fixed.Controller(units.Mbps))

		var frames [2][]frame
		arrived := map[request]time.Duration{}
		for f := &call.flow; call.Now() < 20*time.Second; {
			call.RunUntil(call.Now() + 5*ms)
			for i := range f.out.inbox.Len() {
				p := f.out.inbox.At(i)
				if _, known := arrived[request{p.media, p.lane}]; !known {
					arrived[request{p.media, p.lane}] = p.at
				}
			}
			for lane := range frames {
				for table := &f.streams[lane].frames; len(frames[lane]) < table.End(); {
					frames[lane] = append(frames[lane], *table.Pos(len(frames[lane])))
				}
			}
		}
		var ready [2][]time.Duration
		earliest := map[int][2]time.Duration{}
		for _, lane := range []uint8{backgroundLane, mainLane} {
			for i, fr := range frames[lane] {
				at := time.Duration(0)
				if fr.joins > 0 {
					at = ready[backgroundLane][fr.joins-1]
					joined++
				} else if !fr.Key {
					at = ready[lane][i-1]
				}
				for pos := fr.first; pos < fr.first+fr.packets; pos++ {
					if came, ok := arrived[request{pos, lane}]; ok {
						at = max(at, came)
					} else {
						at = never
					}
				}
				both, known := earliest[fr.index]
				if !known {
					both = [2]time.Duration{never, never}
				}
				both[lane] = at
				ready[lane], earliest[fr.index] = append(ready[lane], at), both
			}
		}
		for _, f := range shown {
			both := earliest[f.Index]
			if f.Decoding < min(both[mainLane], both[backgroundLane]) {
				t.Fatalf("seed %d: frame %d was decoded at %v, before %v", seed, f.Index, f.Decoding, both)
			}
			if f.Decoding < both[mainLane] {
				fromSlow++
			}
		}
	}
	if fromSlow < 10 || joined < 100 {
		t.Errorf("only %d frames came first from the slow stream, and %d joined it", fromSlow, joined)
	}
}
