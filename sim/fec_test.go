package sim

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

func TestFECRecoversAsTheBinomialSays(t *testing.T) {
	const packets = 4 // in a frame
	for _, c := range []struct {
		loss           float64
		frames, parity int
	}{{0.1, 1, 1}, {0.2, 1, 2}, {0.1, 3, 3}, {0.4, 2, 8}} {
		s := Sizeless()
		s.Video.Scatter, s.Video.KeyframeRatio, s.Video.SceneLength = 0, 1, 0
		// The call ends within a round trip, so no retransmission helps.
		s.Network.Loss, s.Network.RTT = &c.loss, new(10*time.Second)
		s.Receiver.KeyframeTimeout, s.Sender.FECFrames = time.Minute, c.frames
		n := packets * c.frames
		s.Sender.FEC = float64(c.parity) / float64(n)
		rate := units.Rate((packets - 0.5) * maxPacket * 8 * 30 * (1 + s.Sender.FEC))

		var blocks, whole, recovered float64
		call, link := new(Call), trace.Fixed(100*units.Mbps, time.Second)
		for seed := range uint64(150) {
			call.Start(&s, link, seed, fixed.Controller(rate))
			call.RunUntil(9 * time.Second)
			f := &call.flow
			for i := range 110 / c.frames { // all of these have arrived
				b := f.blocks.Pos(i)
				if b.end-b.first != n {
					t.Fatalf("block %d has %d packets, want %d", i, b.end-b.first, n)
				}
				missing := 0
				for j := range c.frames {
					missing += f.streams[mainLane].frames.Pos(i*c.frames + j).missing
				}
				if blocks++; missing == 0 {
					whole++
				}
			}
			recovered += float64(f.record.Recovered)
			if got, want := call.Metrics()[metrics.Overhead], s.Sender.FEC/(1+s.Sender.FEC); math.Abs(got-want) > 0.01 {
				t.Fatalf("parity is %.3f of the bytes, want %.3f", got, want)
			}
		}
		want := distuv.Binomial{N: float64(n + c.parity), P: c.loss}.CDF(float64(c.parity))
		t.Logf("%+v: %.4f of %.0f blocks are whole, against %.4f", c, whole/blocks, blocks, want)
		if math.Abs(whole/blocks-want) > 3.5*math.Sqrt(want*(1-want)/blocks) || recovered == 0 {
			t.Errorf("%+v: %.4f of blocks are whole, want %.4f", c, whole/blocks, want)
		}
	}
}

// A frame of one packet can be rebuilt from parity alone, just after another was lost with its parity.
func TestALossBeforeARebuiltBlockIsAskedFor(t *testing.T) {
	s := Default()
	s.Network.Loss, s.Network.RTT = new(0.2), new(20*time.Millisecond)
	s.Sender.FEC = 1
	call := new(Call)
	call.Start(&s, trace.Fixed(10*units.Mbps, time.Second), 1, fixed.Controller(300*units.Kbps))
	call.RunUntil(time.Minute)
	if call.flow.record.Recovered == 0 || call.flow.receiver.nacker.keyframeRequests > 0 {
		t.Errorf("%d packets were rebuilt and %d keyframes asked for; want some, and none", call.flow.record.Recovered, call.flow.receiver.nacker.keyframeRequests)
	}
}
