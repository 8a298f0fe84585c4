package sending

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

const ms = time.Millisecond

func TestOneFrameInNIsSkipped(t *testing.T) {
	for allowed, want := range map[units.Rate]float64{1000: 0, 995: 0, 900: 0.1, 700: 1.0 / 3, 30: 0.5} {
		if got := SkipShare(1000, allowed); got != want {
			t.Errorf("with %v of 1000 allowed the share is %v, want %v", float64(allowed), got, want)
		}
	}
}

func TestAClusterWaitsForAPacketOfSomeSize(t *testing.T) {
	var p Prober
	p.Add(0, control.Probe{ID: 1, Rate: units.Mbps}, units.Gbps)
	p.Queued(10*ms, 199)
	if p.Active() {
		t.Fatal("199 bytes start the cluster")
	}
	p.Queued(20*ms, 200)
	if !p.Active() || p.Due() != 20*ms || !p.Opening() {
		t.Errorf("after 200 bytes the prober is %+v", p)
	}
}

func TestAClusterThatWaitedTooLongGivesWayToANewOne(t *testing.T) {
	var p Prober
	p.Add(0, control.Probe{ID: 1, Rate: units.Mbps}, units.Gbps)
	p.Add(6*time.Second, control.Probe{ID: 2, Rate: units.Mbps}, units.Gbps)
	p.Queued(6*time.Second, 1000)
	if p.ID() != 2 {
		t.Errorf("cluster %d comes first", p.ID())
	}
}

func TestAClusterNeedsItsStepsAndItsBytes(t *testing.T) {
	// At 8 Mbit/s a packet of 1,000 bytes takes 1 ms, so two make a step.
	for _, c := range []struct {
		probe control.Probe
		want  []time.Duration
	}{
		{control.Probe{Packets: 3, Duration: ms}, []time.Duration{0, 0, 2, 2, 4, 4}},
		{control.Probe{Packets: 1, Duration: 7 * ms}, []time.Duration{0, 0, 2, 2, 4, 4, 6, 6}},
	} {
		var p Prober
		c.probe.Rate = 100 * units.Mbps
		p.Add(0, c.probe, 8*units.Mbps)
		p.Queued(0, 1000)
		var got []time.Duration
		for p.Active() {
			got = append(got, p.Due()/ms)
			p.Sent(1000, 0)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v is sent at %d ms, want %d", c.probe, got, c.want)
		}
	}
}

func TestPaddingResendsALargePacketOnlyIfThatIsNotFarTooMuch(t *testing.T) {
	var large LargePacket
	if large.Pads(10 * units.Mbps) {
		t.Error("a packet is resent before there is one")
	}
	if !large.Offer(1198, 1) || large.Offer(1098, 1) || large.Payload != 1198 {
		t.Fatalf("the large packet is %+v", large)
	}
	// Five milliseconds at 640 kbit/s are 400 bytes, a third of the copy.
	if large.Pads(630*units.Kbps) || !large.Pads(641*units.Kbps) {
		t.Error("copies do not start at 640 kbit/s")
	}
	if !large.Offer(300, largeLifetime) {
		t.Error("an old packet is kept for ever")
	}
}

func newCore(d control.Decision) *Core {
	c := new(Core)
	c.Reset(Config{MinRate: 50 * units.Kbps, MaxRate: 8 * units.Mbps, FPS: 25, PacingFactor: 1.1, MaxQueue: 2 * time.Second, Header: 48, Transport: 28})
	c.Apply(0, &d)
	return c
}

func TestAQueueDrainsInTheTimeThatItHasLeft(t *testing.T) {
	for wait, want := range map[time.Duration]units.Rate{0: 400 * units.Kbps, 1500 * ms: 1600 * units.Kbps, time.Minute: 800 * units.Mbps} {
		p := &newCore(control.Decision{Pacing: units.Kbps}).Pacer
		p.Add(0, 100_000, 100, 1000)
		p.Sync(wait)
		if p.rate != want {
			t.Errorf("after %v the rate is %v, want %v", wait, p.rate, want)
		}
	}
}

func TestTheEncoderPausesOnTheExpectedQueueTime(t *testing.T) {
	const window = 5000
	for _, c := range []struct {
		bytes, inFlight int
		oldest          time.Duration
		want            bool
	}{{1000, 0, time.Minute, false}, {260_000, 0, 0, true}, {1000, window, time.Minute, true}, {1000, window, time.Second, false}} {
		p := &newCore(control.Decision{Pacing: units.Mbps, Window: window}).Pacer
		p.Sync(0)
		p.Add(0, c.bytes, 1, 1000)
		if p.PausesEncoder(c.inFlight, c.oldest) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

// A frame has 5,000 bytes of a megabit. Audio takes 88, and parity a fifth of the other 4,912. That leaves
// 3,929.6, which are 3.2 full packets; with half a packet more, their headers take 177.6.
func TestTheEncoderGetsWhatAudioParityAndHeadersLeave(t *testing.T) {
	got := newCore(control.Decision{Target: units.Mbps}).EncoderRate(17600, 0.25)
	if want := units.Rate(3752 * 8 * 25); math.Abs(float64(got-want)) > 1e-6 {
		t.Errorf("%v, want %v", got, want)
	}
}

// A policy's step would otherwise end late, and a training environment would act on the step before.
func TestAReportJustBeforeTheTimerDoesNotPutItOff(t *testing.T) {
	d := control.Decision{Wake: 100 * ms}
	c := newCore(d)
	if c.Apply(100*ms-time.Microsecond, &d); c.Wake != 100*ms {
		t.Errorf("the timer is at %v", c.Wake)
	}
	if c.Apply(100*ms, &control.Decision{Wake: 100*ms + 1}); c.Wake != 100*ms+minWake {
		t.Errorf("a new timer is at %v", c.Wake)
	}
}
