package study

import (
	"testing"

	"github.com/rtcgym/rtcgym/sim/metrics"
)

// The cells were written by the first release. Never make them again.
func TestCellsOfFormatOneAreRead(t *testing.T) {
	s := &store{"testdata/v1"}
	trained, err := s.read(&Cell{ID: "19098d4ef4840de8"})
	if err != nil || len(trained.Curve) != 3 || trained.Curve[1].Step != 320 || trained.Validation["fps"] != 29.75 {
		t.Errorf("%+v, %v", trained, err)
	}
	played, err := s.read(&Cell{ID: "08261e2e650eca39"})
	if err != nil || len(played.Calls) != 2 || played.Calls[0].Values[metrics.FPS] != 27 || played.Delays == nil {
		t.Errorf("%+v, %v", played, err)
	}
}
