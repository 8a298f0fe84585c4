package bridge

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// A packet's size counts these headers. An estimator is told only of RTP's.
const (
	ipAndUDP  = 28
	rtpHeader = 20
)

// stream is an RTP stream, which has its own sequence numbers.
type stream struct{ payloadType, ssrc int }

// The payload types of video and of its retransmissions are those in AlphaRTC's logs, and 111 is
// libwebrtc's for Opus. As in libwebrtc, padding is sent in the stream of retransmissions.
var (
	video, repair, parity, audio = stream{125, 1}, stream{122, 2}, stream{121, 3}, stream{111, 4}

	streams = [...]stream{control.Video: video, control.Retransmission: repair, control.Padding: repair, control.FEC: parity, control.Audio: audio}
)

// alphaRTC drives an AlphaRTC estimator. That runs at the receiver, and its estimate travels back;
// here it runs at the sender, on the feedback that has made the same journey.
type alphaRTC struct {
	question *Question
	interval time.Duration

	decision control.Decision
	due      time.Duration
	begun    bool
	shift    time.Duration           // of the receiver's clock, so that it is never negative
	sequence [len(streams) + 1]int64 // by SSRC
	arrivals []arrival               // since the last estimate
}

type arrival struct {
	control.Packet
	number uint16
}

func (a *alphaRTC) Start(s control.Setup) control.Decision {
	*a = alphaRTC{question: a.question, interval: a.interval, due: a.interval, decision: control.Decision{Target: s.StartRate}}
	a.question.Begins = true
	return a.decision
}

// Update asks for an estimate with the first packet after the interval, and so never in an outage.
func (a *alphaRTC) Update(fb *control.Feedback) control.Decision {
	before := len(a.arrivals)
	for _, p := range fb.Packets {
		next := &a.sequence[streams[p.Kind].ssrc]
		if !p.Lost {
			if !a.begun {
				a.begun, a.shift = true, fb.Now-p.Arrived
			}
			a.arrivals = append(a.arrivals, arrival{p, uint16(*next)})
		}
		*next++
	}
	if fb.Now < a.due || len(a.arrivals) == before {
		return a.decision
	}
	slices.SortStableFunc(a.arrivals, func(x, y arrival) int { return cmp.Compare(x.Arrived, y.Arrived) })
	for _, p := range a.arrivals {
		s, padding, payload := streams[p.Kind], 0.0, float64(max(p.Size-ipAndUDP-rtpHeader, 0))
		if p.Kind == control.Padding {
			padding = payload // which AlphaRTC counts in the payload's size too
		}
		a.question.Data = append(a.question.Data, float64(p.Sent.Milliseconds()), float64((p.Arrived + a.shift).Milliseconds()),
			float64(s.payloadType), float64(p.number), float64(s.ssrc), padding, rtpHeader, payload)
	}
	a.arrivals, a.due, a.decision.Target = a.arrivals[:0], fb.Now+a.interval, units.Rate(math.NaN())
	if answer := a.question.ask(); answer != nil {
		a.decision.Target = units.Rate(max(answer[0], 0))
	}
	return a.decision
}
