package actions

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

func ExampleSpace_Best() {
	action := make([]float32, 1)
	Space{Choices: 3}.Best(action, []float32{0.1, 0.7, 0.2})
	fmt.Println(action)
	// Output: [1]
}

func TestMapsMatchHandWorkedCases(t *testing.T) {
	scale, factors := Spec{Map: "scale", Range: 4, Skip: true}, Spec{Map: "factors", Factors: []float64{0, 1.5}}
	grid, w := Spec{Map: "grid", Rates: []units.Rate{units.Mbps, 5 * units.Mbps}}, &features.Window{Target: 2 * units.Mbps, RecentRate: 1.2 * units.Mbps, MinRTT: 50 * time.Millisecond, Unacked: time.Second}
	aurora, nvc := Spec{Map: "aurora", Range: 1.025}, Spec{Map: "nvc-cc", Range: 2}
	even := Spec{Map: "grid", Rates: []units.Rate{100 * units.Kbps, 2.5 * units.Mbps}, Choices: 25}
	ratios := Spec{Map: "grid", Rates: []units.Rate{units.Mbps, 8 * units.Mbps}, Choices: 4, Log: true}
	for _, c := range []struct {
		spec       Spec
		action     []float32
		mbps, skip float64
	}{
		{scale, []float32{0.5, 0}, 4, 0}, {scale, []float32{-9, 0.6}, 0.5, 1},
		{factors, []float32{0}, 2, 1}, {factors, []float32{1}, 3, 0},
		{grid, []float32{-1}, 1, 0}, {grid, []float32{7}, 5, 0},
		{aurora, []float32{0.5}, 2.025, 0}, {aurora, []float32{-3}, 2 / 1.025, 0},
		{nvc, []float32{0}, 2, 0}, {nvc, []float32{0.25}, 2.5, 0}, {nvc, []float32{-0.5}, 0.8, 0},
		{even, []float32{0}, 0.1, 0}, {even, []float32{6}, 0.7, 0}, {even, []float32{24}, 2.5, 0},
		{ratios, []float32{2}, 4, 0},
	} {
		m, err := New(c.spec)
		if err != nil {
			t.Fatal(err)
		}
		if d := m.Decide(c.action, w); math.Abs(d.Target.Mbps()-c.mbps) > 1e-9 || d.Skip != c.skip {
			t.Errorf("%v: got %+v", c, d)
		}
		if d := m.Decide([]float32{float32(math.NaN()), 0}, w); !math.IsNaN(d.Target.Mbps()) {
			t.Errorf("%s hides a NaN", c.spec.Map)
		}
	}
}

func TestBadGridsAreRefused(t *testing.T) {
	for _, s := range []Spec{
		{Rates: []units.Rate{1e6}}, {Rates: []units.Rate{1e6, 2e6}, Choices: 1}, {Rates: []units.Rate{1e6, 2e6}, Log: true},
		{Rates: []units.Rate{2e6, 1e6}, Choices: 5}, {Rates: []units.Rate{1e6, 2e6, 3e6}, Choices: 5},
	} {
		s.Map = "grid"
		if _, err := New(s); err == nil {
			t.Errorf("%+v is accepted", s)
		}
	}
}

func TestFramesAreSkippedOnlyWhileFeedbackIsOverdue(t *testing.T) {
	m, err := New(Spec{Map: "scale", Range: 2, Skip: true})
	if err != nil {
		t.Fatal(err)
	}
	for unacked, want := range map[time.Duration]bool{0: false, 200 * time.Millisecond: false, 201 * time.Millisecond: true} {
		d := m.Decide([]float32{0, 1}, &features.Window{Target: units.Mbps, MinRTT: 50 * time.Millisecond, Unacked: unacked})
		if d.Skip == 1 != want || d.Padding > 0 != want {
			t.Errorf("unacknowledged for %v: %+v", unacked, d)
		}
	}
}

func TestTheConfigOffersEveryMap(t *testing.T) {
	var names []string
	for _, b := range builders {
		names = append(names, b.name)
	}
	field, _ := reflect.TypeFor[Spec]().FieldByName("Map")
	if offered := strings.Fields(field.Tag.Get("oneof")); !slices.Equal(offered, names) {
		t.Errorf("the tag of Spec.Map has %v, and builders has %v", offered, names)
	}
}
