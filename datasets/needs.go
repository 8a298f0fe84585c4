package datasets

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// Needs are the signals that some features and a reward depend on.
type Needs struct{ users [][]string } // by signal

// NeedsOf finds what a policy's features and a reward, which may be nil, need from a log.
func NeedsOf(in *policy.Interface, reward rewards.Func) Needs {
	n := Needs{users: make([][]string, len(signals))}
	plain, names := observeSample(in, nil), in.Layout.Names()
	for i, s := range signals {
		if s.feedback != nil {
			for j, v := range observeSample(in, s.feedback) {
				name, _, _ := strings.Cut(names[j%len(names)], "[")
				// Beliefs are bounds, which a small change need not move; all rest on each packet's times.
				bound := strings.HasPrefix(name, "belief_") && (s.name == packetDelays || s.name == roundTrip)
				if name = "the feature " + name; (bound || v != plain[j]) && !slices.Contains(n.users[i], name) {
					n.users[i] = append(n.users[i], name)
				}
			}
		}
		if changed := sampleOutcome(); s.outcome != nil && reward != nil {
			if s.outcome(changed); reward(changed) != reward(sampleOutcome()) {
				n.users[i] = append(n.users[i], "the reward")
			}
		}
	}
	return n
}

// Check returns an error that names each feature, and the reward, that the call cannot supply.
func (l *Log) Check(n Needs) error {
	var faults []string
	for i, users := range n.users {
		if len(users) > 0 && !signals[i].in(l) {
			faults = append(faults, signals[i].name+" (for "+strings.Join(users, ", ")+")")
		}
	}
	if faults == nil {
		return nil
	}
	return input.Errorf("call %d of %s lacks %s; choose other features or another reward, or record calls with rtcgym",
		l.ID, cmp.Or(l.Source, "the dataset"), strings.Join(faults, "; "))
}

// observeSample returns the observations, joined, of the last steps of a made-up call with a small queue.
func observeSample(in *policy.Interface, change func(*control.Feedback, *control.Decision)) (values []float32) {
	const every, packets = 20 * ms, 4
	driver, end := in.NewDriver(), 2*time.Second+4*in.Spec.Step
	driver.Start(control.Setup{MinRate: 100 * units.Kbps, StartRate: 2 * units.Mbps, MaxRate: 8 * units.Mbps, FrameInterval: every})
	for now := every; now <= end; now += every {
		n := int64(now / every)
		d := control.Decision{Target: units.Mbps.Scale(2 + float64(n%7)/10)}
		fb := control.Feedback{
			Now: now, Frames: []control.Frame{{Captured: now - every, Size: 4000, QP: 28}}, SentBytes: n * packets * 1100, SentPackets: n * packets,
			LastSent: now, InFlight: 20_000, Unacked: 120 * ms, Queued: 3000, QueueDelay: 10 * ms,
			Receiver: control.ReceiverReport{FramesShown: int(n), FrameDelay: 90 * ms},
		}
		for i := range int64(packets) {
			sent := now - 100*ms + time.Duration(i)*every/packets
			fb.Packets = append(fb.Packets, control.Packet{Seq: n*packets + i, Sent: sent, Arrived: sent + min(now/20, 4*ms), Size: 1000})
		}
		if change != nil {
			change(&fb, &d)
		}
		if driver.Feed(&fb) {
			if driver.Decided(&d); now > end-2*max(in.Spec.Step, every) {
				values = append(values, driver.Values()...)
			}
		}
	}
	return values
}

func sampleOutcome() *rewards.Step {
	return &rewards.Step{
		Length: 100 * ms, FrameInterval: 50 * ms, Target: 2 * units.Mbps, Previous: 1.9 * units.Mbps, PreviousThroughput: 1.5 * units.Mbps, WorstSSIM: 0.8, BestSSIM: 0.99,
		Counts:   metrics.Totals{PacketsSent: 18, PacketsReceived: 16, PacketsDropped: 1, BytesSent: 22_000, BytesReceived: 20_000, PacketDelay: 1, FramesCaptured: 2, FramesShown: 2},
		OnScreen: 800 * ms,
		Shown: []metrics.Frame{
			{Captured: 850 * ms, Shown: 930 * ms, Size: 9000, QP: 28, SSIMdB: 15, PSNR: 38},
			{Index: 1, Captured: 900 * ms, Shown: 980 * ms, Size: 9000, QP: 28, SSIMdB: 15, PSNR: 38},
		},
		Truth: control.Truth{Now: time.Second, Link: trace.Fixed(3*units.Mbps, time.Second), Queued: 10_000, RTT: 62500 * time.Microsecond},
	}
}
