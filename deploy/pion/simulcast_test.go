package pion

import (
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

var threeLayers = []units.Rate{150 * units.Kbps, 500 * units.Kbps, 1700 * units.Kbps}

// Headers leave the video 1180/1244 of the target, less 7,680 bit/s: 467k of 500k, 941k of 1M, and 2,838k of 3M.
func TestLayersAndTheirPaddingMatchHandWorkedCases(t *testing.T) {
	probe := []control.Probe{{ID: 1, Rate: units.Mbps, Packets: 1}}
	for name, c := range map[string]struct {
		simulcast Simulcast
		decision  control.Decision
		layer     int
		kbps      [MaxLayers]float64
		padded    bool
	}{
		"a client with two layers":     {Simulcast{}, control.Decision{Target: 500 * units.Kbps}, 1, [...]float64{150, 317, 0, 0}, true},
		"a client with all":            {Simulcast{}, control.Decision{Target: 3 * units.Mbps}, 2, [...]float64{150, 500, 1700, 0}, false},
		"a client that does not pad":   {Simulcast{NoPadding: true}, control.Decision{Target: units.Mbps}, 1, [...]float64{150, 700, 0, 0}, false},
		"an SFU on the middle layer":   {Simulcast{Forward: true}, control.Decision{Target: units.Mbps}, 1, [MaxLayers]float64{}, true},
		"an SFU on the top layer":      {Simulcast{Forward: true}, control.Decision{Target: 3 * units.Mbps}, 2, [MaxLayers]float64{}, false},
		"an SFU with room for parity":  {Simulcast{Forward: true}, control.Decision{Target: units.Mbps, FEC: control.Parity{Ratio: 1}}, 0, [MaxLayers]float64{}, true},
		"an SFU told to skip":          {Simulcast{Forward: true}, control.Decision{Target: units.Mbps, Skip: 1}, 0, [MaxLayers]float64{}, false},
		"an SFU that probes of itself": {Simulcast{Forward: true}, control.Decision{Target: units.Mbps, Probes: probe}, 1, [MaxLayers]float64{}, false},
	} {
		c.simulcast.Rates = threeLayers
		w := &witness{decision: c.decision}
		b := newBench(w, Config{Simulcast: &c.simulcast})
		plan := b.plan(0)
		var kbps [MaxLayers]float64
		for layer, rate := range plan.LayerRates {
			kbps[layer] = math.Round(float64(rate / units.Kbps))
		}
		if plan.Skip || plan.Layer != c.layer || kbps != c.kbps || w.setup.AppLimited != c.simulcast.Forward {
			t.Errorf("%s: the plan is %+v, and the setup %+v", name, plan, w.setup)
		}
		b.write(1)
		b.update(0, nil)
		b.run(time.Second, func(*packet) {})
		want := 0.0
		if c.padded {
			want = c.decision.Target.Bytes(time.Second)
		}
		if math.Abs(float64(b.sentBytes)-want) > 6000 { // the one packet of video, and the probes
			t.Errorf("%s: sent %d bytes in a second, want about %v", name, b.sentBytes, want)
		}
	}
}

func TestABadLadderIsRefused(t *testing.T) {
	for _, rates := range [][]units.Rate{nil, {2e5, 1e5}, {150, 500}, {1e5, units.Rate(math.NaN())}, {1e5, 2e5, 3e5, 4e5, 5e5}} {
		_, err := New(new(witness), Config{Simulcast: &Simulcast{Rates: rates}})
		if err == nil || !strings.HasPrefix(err.Error(), "Simulcast.Rates") {
			t.Errorf("%v: got %v", rates, err)
		}
	}
}

func TestTheControllerHearsOfTheApplicationsLimitsAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &script{decisions: []control.Decision{{Target: 3 * units.Mbps}}}
		e, _ := New(s, Config{MaxRate: 2 * units.Mbps})
		defer func() { _ = e.Close() }()
		e.NextFrame()
		e.SetEncoderMax(600 * units.Kbps)
		for i, limit := range []units.Rate{500 * units.Kbps, 2 * units.Mbps} {
			if err := e.SetMaxRate(limit); err != nil || e.Stats().Target != limit || len(s.heard) != i+1 {
				t.Fatalf("under %v the target is %v after %d updates: %v", limit, e.Stats().Target, len(s.heard), err)
			}
			if fb := s.heard[i]; fb.MaxRate != limit || fb.EncoderMax != 600*units.Kbps {
				t.Errorf("under %v the controller heard %+v", limit, fb)
			}
		}
		for _, limit := range []units.Rate{0, 3 * units.Mbps, units.Rate(math.NaN())} {
			if e.SetMaxRate(limit) == nil {
				t.Errorf("took a limit of %v", limit)
			}
		}
	})
}
