package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rtcgym/rtcgym/sim/codec/profile"
)

func TestTheSettledHeightIsThatOfMostOfTheLastThird(t *testing.T) {
	if got := (heights{180, 180, 180, 180, 180, 180, 540, 360, 540}).settled(); got != 540 {
		t.Errorf("settled at %d", got)
	}
}

func TestAHeightIsOnItsNearestRung(t *testing.T) {
	for height, want := range map[int]int{720: 0, 540: 1, 360: 2, 352: 2, 270: 3, 180: 4} {
		if got := rung(profile.Size{Width: 1280, Height: 720}, height); got != want {
			t.Errorf("%d lines are on rung %d, want %d", height, got, want)
		}
	}
}

func TestOnlyAClipThatChromiumCanPlayIsOpened(t *testing.T) {
	path := filepath.Join(t.TempDir(), "clip.y4m")
	for header, good := range map[string]bool{
		"YUV4MPEG2 W1280 H720 F50:2 Ip C420jpeg\n": true,
		"YUV4MPEG2 W1280 H720 F25:1 C444\n":        false,
		"YUV4MPEG2 W1280 H720 F25:0\n":             false,
		"":                                         false,
	} {
		if err := os.WriteFile(path, []byte(header), 0o600); err != nil {
			t.Fatal(err)
		}
		c, err := openClip(path)
		if (err == nil) != good || good && *c != (clip{path, profile.Size{Width: 1280, Height: 720}, 25}) {
			t.Errorf("%q: got %+v, %v", header, c, err)
		}
	}
}
