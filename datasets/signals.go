package datasets

import (
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// signal is something that a log may lack. Features and rewards, which users can add, do not
// declare what they read. So a made-up call is played twice, once with the signal changed, and
// whatever gives another value depends on it.
type signal struct {
	name     string
	in       func(*Log) bool
	feedback func(*control.Feedback, *control.Decision) // changes it for features; may be nil
	outcome  func(*rewards.Step)                        // changes it for rewards; may be nil
}

func recorded(l *Log) bool { return len(l.Updates) > 0 }

// inSteps returns a test for a column of steps.
func inSteps[T any](of func(*Step) Opt[T]) func(*Log) bool {
	return func(l *Log) bool { return has(l.Steps, of) }
}

func either(tests ...func(*Log) bool) func(*Log) bool {
	return func(l *Log) bool {
		return slices.ContainsFunc(tests, func(test func(*Log) bool) bool { return test(l) })
	}
}

func eachPacket(change func(now time.Duration, i int, p *control.Packet)) func(*control.Feedback, *control.Decision) {
	return func(fb *control.Feedback, _ *control.Decision) {
		for i := range fb.Packets {
			change(fb.Now, i, &fb.Packets[i])
		}
	}
}

const (
	ms           = time.Millisecond
	roundTrip    = "the round trip"
	packetDelays = "each packet's delay"
)

var signals = []signal{
	{
		"the target", either(recorded, inSteps(func(s *Step) Opt[units.Rate] { return s.Target })),
		func(_ *control.Feedback, d *control.Decision) { d.Target += units.Mbps }, func(s *rewards.Step) { s.Target *= 1.3 },
	}, {
		"the rate received", either(recorded, (*Log).timed, inSteps(func(s *Step) Opt[units.Rate] { return s.ReceiveRate })),
		eachPacket(func(_ time.Duration, _ int, p *control.Packet) { p.Size /= 2 }), func(s *rewards.Step) { s.Counts.BytesReceived /= 2 },
	}, {
		"the rate sent", either(recorded, (*Log).timed, inSteps(func(s *Step) Opt[units.Rate] { return s.SendRate })),
		func(fb *control.Feedback, _ *control.Decision) {
			fb.SentBytes, fb.SentPackets = 2*fb.SentBytes, 2*fb.SentPackets
		},
		func(s *rewards.Step) {
			s.Counts.BytesSent, s.Counts.PacketsSent = 2*s.Counts.BytesSent, 2*s.Counts.PacketsSent
		},
	}, {
		"loss", either(recorded, (*Log).timed, inSteps(func(s *Step) Opt[float64] { return s.Loss })),
		func(fb *control.Feedback, _ *control.Decision) {
			fb.Packets = append(fb.Packets, control.Packet{Lost: true})
		},
		func(s *rewards.Step) { s.Counts.PacketsDropped += 3 },
	}, {
		"delay", either(recorded, (*Log).timed, inSteps((*Step).queued)),
		eachPacket(func(now time.Duration, _ int, p *control.Packet) {
			if p.Arrived += now / 50; now == 500*ms { // a new least
				p.Arrived -= 20 * ms
			}
		}),
		func(s *rewards.Step) { s.Counts.PacketDelay *= 2 },
	}, {
		roundTrip, either(recorded, inSteps(func(s *Step) Opt[float64] { return s.RTT })),
		eachPacket(func(_ time.Duration, _ int, p *control.Packet) { p.Sent, p.Arrived = p.Sent-30*ms, p.Arrived-30*ms }),
		func(s *rewards.Step) { // the queue stays as it was
			s.Truth.RTT, s.Counts.PacketDelay = s.Truth.RTT+62500*time.Microsecond, s.Counts.PacketDelay+0.03125*float64(s.Counts.PacketsReceived)
		},
	}, {
		packetDelays, either(recorded, (*Log).timed),
		eachPacket(func(now time.Duration, i int, p *control.Packet) {
			if now > time.Second { // the least delay, and each report's mean, stay as they were
				p.Arrived += time.Duration(1-i%2*2) * 3 * ms
			}
		}), nil,
	}, {
		"each packet's kind", either(recorded, func(l *Log) bool { return has(l.Packets, func(p *Packet) Opt[control.Kind] { return p.Kind }) }),
		eachPacket(func(_ time.Duration, i int, p *control.Packet) {
			p.Kind = [...]control.Kind{control.Audio, control.Padding, control.FEC, control.Retransmission}[i]
			p.Probe = int16(i % 2)
		}), nil,
	}, {
		"the packets in flight", either(recorded, func(l *Log) bool { return has(l.Packets, func(p *Packet) Opt[time.Duration] { return p.Reported }) }),
		func(fb *control.Feedback, _ *control.Decision) { fb.InFlight, fb.Unacked = 3*fb.InFlight, 3*fb.Unacked }, nil,
	}, {
		"the pacer's queue", recorded,
		func(fb *control.Feedback, _ *control.Decision) {
			fb.Queued, fb.QueueDelay = 3*fb.Queued, 3*fb.QueueDelay
		}, nil,
	}, {
		"the encoder's rate", either(recorded, inSteps(func(s *Step) Opt[units.Rate] { return s.EncodeRate })),
		func(fb *control.Feedback, _ *control.Decision) { fb.Frames[0].Size *= 2 }, nil,
	}, {
		"the frames encoded", recorded,
		func(fb *control.Feedback, d *control.Decision) {
			fb.Frames, d.Skip = append(fb.Frames, control.Frame{Captured: fb.Now - ms, QP: 45, Key: true}), 0.5
			fb.Frames, fb.SlowShare = append(fb.Frames, control.Frame{Captured: fb.Now - ms, Size: 1, Slow: true}), 0.3
		}, nil,
	}, {
		"the receiver's reports", func(l *Log) bool {
			return recorded(l) && (l.Format == simulated || l.Updates[len(l.Updates)-1].FramesShown > 0)
		},
		func(fb *control.Feedback, _ *control.Decision) {
			r := &fb.Receiver
			r.FramesShown, r.FrameDelay, r.Stalled, r.KeyframeRequests = r.FramesShown/2, 2*r.FrameDelay, fb.Now/4, int(fb.Now/(10*ms))
		}, nil,
	}, {
		"the frames shown", func(l *Log) bool { return l.Format == simulated || len(l.Shown) > 0 }, nil,
		func(s *rewards.Step) {
			s.Shown[0].SSIMdB, s.Shown[0].PSNR, s.Shown[0].QP, s.Shown[0].Captured, s.Shown = 9, 25, 45, 0, s.Shown[:1]
		},
	}, {
		"stalls", inSteps(func(s *Step) Opt[time.Duration] { return s.Stalled }), nil, func(s *rewards.Step) { s.Counts.Stalled += 50 * ms },
	}, {
		"the capacity", inSteps(func(s *Step) Opt[units.Rate] { return s.Capacity }), nil,
		func(s *rewards.Step) { s.Truth.Link = trace.Fixed(5*units.Mbps, time.Second) },
	}, {
		"the true state of the path", inSteps(func(s *Step) Opt[int64] { return s.TrueQueue }), nil,
		func(s *rewards.Step) { s.Truth.Queued, s.Truth.Loss, s.Truth.Others = 50_000, 0.05, 2 },
	},
}

// Lacks names what the call's source does not supply, such as "the pacer's queue".
func (l *Log) Lacks() (names []string) {
	for _, s := range signals {
		if !s.in(l) {
			names = append(names, s.name)
		}
	}
	return names
}
