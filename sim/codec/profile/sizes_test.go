package profile

import (
	"fmt"
	"testing"
)

// The sizes are worked out from VideoAdapter's fractions.
func TestTheLadderIsLibwebrtcs(t *testing.T) {
	for source, want := range map[Size]string{
		{1280, 720}:  "[1280x720 960x540 640x360 480x270 320x180]",
		{1920, 1080}: "[1920x1080 1280x720 960x540 640x360 480x270 320x180]",
		{640, 480}:   "[640x480 480x360 320x240]",
		{720, 720}:   "[720x720 480x480 320x320 240x240]",
		{64, 48}:     "[64x48]",
	} {
		if got := fmt.Sprint(AppendLadder(nil, source)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
