package features

import (
	"math"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

func TestMMSysMatchesHandWorkedArrivalsAtAnyClockOffset(t *testing.T) {
	layout, err := NewLayout(MMSys(), 1)
	if err != nil || layout.Size() != 150 {
		t.Fatal(layout, err)
	}
	o := layout.NewObserver()
	for _, offset := range []time.Duration{0, 1000 * time.Hour, -time.Hour} {
		packet := func(sent, arrived time.Duration, kind control.Kind) control.Packet {
			return control.Packet{Sent: sent * ms, Arrived: offset + arrived*ms, Size: 750, Kind: kind}
		}
		lost := control.Packet{Lost: true}
		// The newest interval has delays of 190, 210 and 230 ms, and gaps of 60, 30 and 24 ms. The one
		// before it has the first packet alone. The last packet's bin is not yet complete.
		fb := &control.Feedback{Now: 180 * ms, Packets: []control.Packet{
			packet(0, 30, control.Video), packet(70, 90, control.Audio), lost, lost, packet(80, 120, control.Padding),
			lost, packet(84, 144, control.Retransmission), packet(100, 155, control.Video),
		}}
		o.Reset(units.Mbps)
		o.Observe(fb)
		o.Finish(fb)
		for cell, want := range map[int][15]float64{
			0: {300e3, 3, 2250, 20, 10, 190, 210.0 / 190, 20, 38, math.Sqrt(248), 0.5, 1.5, 1.0 / 3, 1.0 / 3, 1.0 / 3},
			1: {100e3, 1, 750, 0, 0, 200, 1, 0, 0, 0, 0, 0, 1, 0, 0},
			2: {5: 190},
			5: {40e3, 4, 3000, 17.5, 7.5, 190, 207.5 / 190, 17.5, 28.5, math.Sqrt(456.75), 3.0 / 7, 1.5, 0.5, 0.25, 0.25},
		} {
			for f, v := range want {
				if got := float64(o.Values()[10*f+cell]); !(math.Abs(got-v) <= 1e-6*v) {
					t.Errorf("offset %v: %s is %v, want %v", offset, layout.Names()[10*f+cell], got, v)
				}
			}
		}
		if got := o.Window().RecentRate; got != 100*units.Kbps {
			t.Errorf("offset %v: the rate to cut from is %v", offset, got)
		}
		// After a second of silence the packets are in the second long interval.
		o.Finish(&control.Feedback{Now: 1180 * ms})
		if packets := o.Values()[10:20]; [10]float32(packets) != [10]float32{6: 5} {
			t.Errorf("offset %v: packets after an outage: %v", offset, packets)
		}
	}
}

func TestMMSysRateDoesNotBeatWithTheReports(t *testing.T) {
	layout, _ := NewLayout([]string{"mmsys_rate"}, 1)
	o := layout.NewObserver()
	o.Reset(units.Mbps)
	for now := 10 * ms; now < 10*time.Second; now += 10 * ms {
		fb := &control.Feedback{Now: now}
		for sent := now - 100*ms; now%(50*ms) == 0 && sent >= 0 && sent < now-50*ms; sent += 10 * ms {
			fb.Packets = append(fb.Packets, control.Packet{Sent: sent, Arrived: sent + 25*ms, Size: 1250})
		}
		if o.Observe(fb); now%MMSysStep == 0 {
			if o.Finish(fb); now > 4*time.Second && [10]float32(o.Values()) != [10]float32{1e6, 1e6, 1e6, 1e6, 1e6, 1e6, 1e6, 1e6, 1e6, 1e6} {
				t.Fatalf("at %v: %v", now, o.Values())
			}
		}
	}
}
