package rewards

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

func millis(n int) time.Duration { return time.Duration(n) * time.Millisecond }

func TestTimelyMatchesAHandWorkedStep(t *testing.T) {
	// From 2 s to 2.2 s. The picture's age runs from 0.95 to 1.05 s, from 0.5 to 0.55 s, and from 0.1 to 0.15 s.
	step := &Step{
		Length: millis(200), FrameInterval: millis(50), OnScreen: millis(1050), Truth: control.Truth{Now: millis(2200)},
		Shown:  []metrics.Frame{{Captured: millis(1600), Shown: millis(2100), SSIMdB: 30}, {Captured: millis(2050), Shown: millis(2150), SSIMdB: 16}},
		Counts: metrics.Totals{PacketsReceived: 9, PacketsDropped: 1},
	}
	for want, weights := range map[float64]Weights{
		16.0/4 - 19*(0.975+1+0.525+0.125)/4 - 10*0.75 - 10*0.1: nil,
		// Each of qoe's weights is accepted.
		16.0/4 - 2*(1+1+0.525+0.125)/4 - 4*0.75 - 5*0.1: {"delay": 2, "max_delay": 2, "stall": 4, "loss": 5},
		46.0/4 - 10*(0.5+0.25*0.6) - 1:                  {"delay": 0, "deadline": 0.52},
	} {
		reward, err := New(Config{Name: "timely", Weights: weights})
		if err != nil {
			t.Fatal(err)
		}
		if got := reward(step); math.Abs(got-want) > 1e-9 {
			t.Errorf("with %v the reward is %v, want %v", weights, got, want)
		}
	}
}

// Overload makes frames late, keeps them from being shown, and drops packets.
func TestNoEffectOfOverloadRaisesTimely(t *testing.T) {
	reward := timely(timelyReward.Defaults)
	testenv.Property(t, func(t *rapid.T) {
		step := Step{Length: time.Second, FrameInterval: millis(33), Truth: control.Truth{Now: 4 * time.Second}, Counts: metrics.Totals{PacketsReceived: 50}}
		step.OnScreen = millis(rapid.IntRange(0, 3000).Draw(t, "on screen"))
		captured, shown := step.OnScreen, 3*time.Second
		for range rapid.IntRange(1, 8).Draw(t, "frames") {
			shown += millis(rapid.IntRange(0, 120).Draw(t, "gap"))
			captured = min(captured+millis(rapid.IntRange(1, 1000).Draw(t, "skip")), shown)
			step.Shown = append(step.Shown, metrics.Frame{Captured: captured, Shown: shown, SSIMdB: rapid.Float64Range(0, 40).Draw(t, "SSIM")})
		}
		i := rapid.IntRange(0, len(step.Shown)-1).Draw(t, "frame")
		lost, later, dropping := step, step, step
		lost.Shown = slices.Delete(slices.Clone(step.Shown), i, i+1)
		later.Shown = slices.Clone(step.Shown)
		until := min(step.Shown[i].Shown+millis(rapid.IntRange(1, 900).Draw(t, "wait")), step.Truth.Now)
		for j := i; j < len(later.Shown); j++ {
			later.Shown[j].Shown = max(later.Shown[j].Shown, until)
		}
		dropping.Counts.PacketsDropped = 1
		for what, worse := range map[string]*Step{"a lost frame": &lost, "a later frame": &later, "a dropped packet": &dropping} {
			if reward(worse) > reward(&step)+1e-9 {
				t.Fatalf("%s raises the reward from %v to %v", what, reward(&step), reward(worse))
			}
		}
	})
}

// meanReward returns the reward of a minute at a fixed rate.
func meanReward(t rapid.TB, name string, s *sim.Scenario, capacity, rate units.Rate) float64 {
	const steps = 600
	reward, err := New(Config{Name: name})
	if err != nil {
		t.Fatal(err)
	}
	m, total := NewMeter(reward), 0.0
	m.Start(s, trace.Fixed(capacity, time.Minute), 1, fixed.Controller(rate))
	for range steps {
		r, err := m.Advance(millis(100))
		if err != nil {
			t.Fatal(err)
		}
		total += r
	}
	return total / steps
}

func TestTimelyFallsAsACallSendsFurtherOverCapacity(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		s := sim.Default()
		s.Video.MaxBitrate = units.Gbps
		s.Network.RTT = new(millis(rapid.IntRange(10, 300).Draw(t, "round trip")))
		s.Network.Queue = new(units.Packets(rapid.IntRange(10, 1000).Draw(t, "queue")))
		capacity := units.Kbps.Scale(rapid.Float64Range(200, 3000).Draw(t, "capacity"))
		// The steps are large enough to outweigh which packets a full queue happens to drop.
		over := capacity.Scale(rapid.Float64Range(1, 4).Draw(t, "overload"))
		further := over.Scale(rapid.Float64Range(1.5, 4).Draw(t, "step"))
		if less, more := meanReward(t, "timely", &s, capacity, over), meanReward(t, "timely", &s, capacity, further); more > less {
			t.Fatalf("%v earns %v, and %v earns %v", over, less, further, more)
		}
	})
}

func TestShowingNoFrameEarnsMoreThanALateOneUnderQoEButNotUnderTimely(t *testing.T) {
	s := sim.Default()
	for name, overloadPays := range map[string]bool{"qoe": true, "timely": false} {
		slight, gross := meanReward(t, name, &s, 600*units.Kbps, 700*units.Kbps), meanReward(t, name, &s, 600*units.Kbps, 8*units.Mbps)
		if gross > slight != overloadPays {
			t.Errorf("%s pays %v for 700 kbit/s, and %v for 8 Mbit/s", name, slight, gross)
		}
	}
}

// A picture of 20 dB is current until 60 ms into a step of 100 ms, and then ages for 40 ms.
func TestAnUnchangedPictureGoesOnEarning(t *testing.T) {
	const start = 5 * time.Second
	step := Step{Length: 100 * time.Millisecond, FrameInterval: 20 * time.Millisecond, OnScreen: time.Second}
	step.Truth.Now = start + step.Length
	step.OnScreenSSIMdB = 20
	step.IdleUntil = start + 60*time.Millisecond
	want := (20*0.06 - 19*0.04*0.04/2) / 0.1
	if got := timely(timelyReward.Defaults)(&step); math.Abs(got-want) > 1e-9 {
		t.Errorf("the reward is %v, want %v", got, want)
	}
}

func TestAScreensRewardDoesNotDependOnTheLengthOfAStep(t *testing.T) {
	s := sim.Default()
	if err := s.Video.Profile.UnmarshalText([]byte("screen")); err != nil {
		t.Fatal(err)
	}
	mean := func(step time.Duration) (sum float64) {
		m := NewMeter(timely(timelyReward.Defaults))
		m.Start(&s, trace.Fixed(3*units.Mbps, time.Minute), 1, fixed.Controller(2*units.Mbps))
		for m.Call.Now() < time.Minute {
			r, err := m.Advance(step)
			if err != nil {
				t.Fatal(err)
			}
			sum += r * step.Seconds() / 60
		}
		return sum
	}
	// A step may end between a frame's capture and its encoding, when the source does not yet know that it is idle.
	if short, long := mean(50*time.Millisecond), mean(time.Second); math.Abs(short/long-1) > 0.02 {
		t.Errorf("the mean reward is %.2f over short steps, and %.2f over long ones", short, long)
	}
}
