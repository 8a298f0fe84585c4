package actions

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

var everyControl = []string{"pacing", "fec", "window"}

func mapOf(t *testing.T, s Spec) *Map {
	t.Helper()
	m, err := New(s)
	if err != nil {
		t.Fatal(err)
	}
	return &m
}

func TestTheCurveAndTheControlsMatchHandWorkedCases(t *testing.T) {
	s := Spec{Map: "scale", Range: 4, Curve: 2.0 / 3, Skip: true, Also: everyControl}
	known := features.Window{Target: 2 * units.Mbps, Previous: 4 * units.Mbps, MinRTT: 40 * time.Millisecond, Unacked: time.Second}
	for _, c := range []struct {
		action []float32
		w      features.Window
		want   control.Decision
		text   string
	}{
		{make([]float32, 5), known, control.Decision{Target: 2e6, Pacing: 4e6, Smooth: true}, "target × 1, pace × 2"},
		// 0.5 is curved to 0.25. The window is 3,000 bytes, and 500 kB/s for 40 + 189.982 ms.
		{[]float32{0.5, 1, 0, 0.5, 0.5}, known,
			control.Decision{Target: 2e6 * math.Sqrt2, Pacing: 4e6 * math.Sqrt2, Skip: 1, Padding: 4e3, FEC: control.Parity{Ratio: 0.3}, Window: 117_991, Smooth: true},
			"target × 1.41, pause if overdue, pace × 2, FEC 30%, window RTT + 190 ms"},
		// 2 e^0.7 is 4.0275054, and 600 / e^2.3 is 60.1553.
		{[]float32{9, -9, 9, 9, 9}, known, control.Decision{Target: 8e6, Pacing: 8 * 4.0275054e6, FEC: control.Parity{Ratio: 0.6}, Window: 53_077, Smooth: true},
			"target × 4, pace × 4, FEC 60%, window RTT + 60 ms"},
		// There is no window and no pause before the first report, and pacing starts from 50 kbit/s.
		{[]float32{-1, 1, -1, -1, 1}, features.Window{Target: 100 * units.Kbps, Unacked: time.Second}, control.Decision{Target: 25e3, Pacing: 49_658.53, Smooth: true},
			"target × 0.25, pause if overdue, pace × 0.99, window RTT + 60 ms"},
	} {
		got := mapOf(t, s).Decide(c.action, &c.w)
		if math.Abs(float64(got.Target/c.want.Target)-1) < 1e-7 && math.Abs(float64(got.Pacing/c.want.Pacing)-1) < 1e-7 {
			got.Target, got.Pacing = c.want.Target, c.want.Pacing
		}
		if text := s.Describe(c.action); !reflect.DeepEqual(got, c.want) || text != c.text {
			t.Errorf("%v: got %+v, %q", c.action, got, text)
		}
	}
}

func TestAnyControlsInAnyOrderKeepTheirBoundsAndTheirOwnNumbers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		s := Spec{Map: "scale", Range: 1 + 99*rng.Float64(), Curve: rng.Float64(), Skip: rng.IntN(2) == 0}
		for _, i := range rng.Perm(3)[:rng.IntN(4)] {
			s.Also = append(s.Also, everyControl[i])
		}
		m := mapOf(t, s)
		w := &features.Window{
			Target: units.Kbps.Scale(math.Pow(1e6, rng.Float64())), Previous: units.Kbps.Scale(math.Pow(1e6, rng.Float64())),
			MinRTT: time.Duration(rng.Int64N(2) * rng.Int64N(2e9)), Unacked: time.Duration(rng.Int64N(3e9)),
		}
		action := make([]float32, m.Space.Width())
		for i := range action {
			action[i] = float32(rng.NormFloat64() * []float64{1, 1, 1e30, math.Inf(1)}[rng.IntN(4)])
		}
		d := m.Decide(action, w)

		change, paced := math.Log(float64(d.Target/w.Target)), float64(d.Pacing/max(d.Target, 50*units.Kbps))
		slack := max(w.Target, w.Previous).Time(d.Window-3000) - w.MinRTT
		switch {
		case !(math.Abs(change) <= math.Log(s.Range)*math.Abs(clip(action[0]))+1e-12) || change*clip(action[0]) < 0,
			slices.Contains(s.Also, "pacing") != (paced > 0.99 && paced < 4.03),
			d.Window != 0 && (slack < 52*time.Millisecond || slack > 600*time.Millisecond), // a byte is up to 8 ms
			!(d.FEC.Ratio >= 0 && d.FEC.Ratio <= 0.6):
			t.Fatalf("%+v gives %+v for %v after %v", s, d, action, w.Target)
		}

		// The same numbers in the map with every control, and the others off.
		whole, full := s, []float32{action[0], -1}
		if whole.Skip, whole.Also = true, everyControl; s.Skip {
			full[1] = action[1]
		}
		for _, name := range everyControl {
			if full = append(full, -1); s.Place(name) >= 0 {
				full[len(full)-1] = action[s.Place(name)]
			}
		}
		want := mapOf(t, whole).Decide(full, w)
		if s.Place("pacing") < 0 {
			want.Pacing, want.Smooth = 0, false
		}
		if !reflect.DeepEqual(d, want) {
			t.Fatalf("%+v gives %+v for %v, want %+v", s, d, action, want)
		}

		// Nearest finds a target by halving, which needs it to rise with its number.
		if action[0] += 0.1; m.Decide(action, w).Target < d.Target {
			t.Fatalf("%+v: the target falls at %v", s, action[0])
		}
		if action[rng.IntN(len(action))] = float32(math.NaN()); !math.IsNaN(float64(m.Decide(action, w).Target)) {
			t.Fatalf("%+v hides the NaN in %v", s, action)
		}
	}
}

func TestBadControlsAreRefusedWithTheCure(t *testing.T) {
	for want, s := range map[string]Spec{
		`did you mean "window"`:             {Also: []string{"windo"}},
		"fec is listed twice":               {Also: []string{"fec", "window", "fec"}},
		"take pacing out of policy.action.": {Also: []string{"pacing"}, Pacing: 2},
	} {
		s.Map, s.Range = "scale", 2
		if _, err := New(s); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %s", s, err, want)
		}
	}
}
