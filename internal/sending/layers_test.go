package sending

import (
	"slices"
	"testing"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

var ladder = []units.Rate{150, 500, 1700}

// The middle layer needs 150, and 180 to start. The top one needs 510, and 612 to start.
func TestAClientFillsItsLayersFromTheLowest(t *testing.T) {
	a, core := Allocator{Rates: ladder}, newCore(control.Decision{})
	for _, c := range []struct {
		available units.Rate
		want      []units.Rate
	}{
		{100, []units.Rate{100, 0, 0}}, {320, []units.Rate{210, 0, 0}}, {331, []units.Rate{150, 181, 0}}, {310, []units.Rate{150, 160, 0}},
		{1260, []units.Rate{150, 700, 0}}, {1270, []units.Rate{150, 500, 620}}, {9000, ladder}, {1170, []units.Rate{150, 500, 520}}, {290, []units.Rate{210, 0, 0}},
	} {
		got := make([]units.Rate, 3)
		if a.Divide(got, core, c.available); !slices.Equal(got, c.want) {
			t.Errorf("%v is divided into %v, want %v", c.available, got, c.want)
		}
	}
}

func TestAnSFUStepsUpWithAMarginAndPadsUntilTheTop(t *testing.T) {
	d := control.Decision{Target: units.Mbps}
	a, core := Allocator{Rates: ladder, Pads: true}, newCore(d)
	for _, c := range []struct {
		available, padding units.Rate
		want               int
	}{{10, units.Mbps, 0}, {540, units.Mbps, 0}, {560, units.Mbps, 1}, {500, units.Mbps, 1}, {1900, 0, 2}, {349, units.Mbps, 0}} {
		got := a.Select(core, c.available)
		core.Apply(0, &d)
		if got != c.want || core.Pacer.PaddingRate() != c.padding {
			t.Errorf("%+v: layer %d, with padding of %v", c, got, core.Pacer.PaddingRate())
		}
	}
}

func TestAnSFUBearsADipForASecondAndRestsForThree(t *testing.T) {
	a, core := Allocator{Rates: ladder}, newCore(control.Decision{})
	core.FPS = 32
	framesUntil := func(layer int, available units.Rate) (frames int) {
		for frames = 1; a.Select(core, available) != layer && frames < 1000; frames++ {
		}
		return frames
	}
	if up, down, upAgain := framesUntil(2, 2000), framesUntil(1, 1500), framesUntil(2, 2000); up != 1 || down != 32 || upAgain != 96 {
		t.Errorf("it steps up after %d frames, down after %d, and up again after %d", up, down, upAgain)
	}
}
