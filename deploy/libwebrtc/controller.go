package libwebrtc

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// The periods at which libwebrtc's transport calls its controller.
const (
	processInterval  = 25 * time.Millisecond
	receiverInterval = time.Second // between RTCP receiver reports of video
)

// unknown stands for the least of no times.
const unknown = time.Duration(math.MaxInt64)

// controller tells GoogCC what libwebrtc's transport would: each sent packet, each report, a receiver
// report every second, and a timer. It shares no estimation with our gcc, which it is there to check.
type controller struct {
	process *process
	events  events
	probes  []control.Probe
	err     error

	last           control.Feedback // without its slices
	nextProcess    time.Duration
	highest, limit units.Rate // the application's maximum at the start, and now

	// Towards the next receiver report.
	reportedAt     time.Duration
	received, lost int64
	back           time.Duration
}

// Start implements [control.Controller].
func (c *controller) Start(s control.Setup) control.Decision {
	*c = controller{process: c.process, events: c.events, probes: c.probes, nextProcess: processInterval, back: unknown, err: c.process.ready()}
	c.highest = s.MaxRate
	if c.highest <= 0 {
		c.highest = units.Gbps
	}
	c.limit = c.highest
	c.events.add(startEvent, int64(s.MinRate), int64(max(s.StartRate, s.MinRate, units.Kbps)), int64(c.highest), flag(s.AppLimited))
	c.events.add(processEvent, 0)
	return c.decide()
}

// Update implements [control.Controller].
func (c *controller) Update(f *control.Feedback) control.Decision {
	c.addSent(f)
	c.addLimits(f)
	if len(f.Packets) > 0 {
		c.addFeedback(f)
		c.addReceiverReport(f)
	}
	if f.Now >= c.nextProcess {
		c.events.add(processEvent, f.Now.Microseconds())
		c.nextProcess = f.Now.Truncate(processInterval) + processInterval
	}
	c.last = *f
	c.last.Packets, c.last.Frames, c.last.Reordered = nil, nil, nil
	return c.decide()
}

// Err returns why the decisions are not numbers: the program has failed.
func (c *controller) Err() error { return c.err }

// addSent tells of the packets that left since the last update. Feedback has only their totals, so
// they get equal sizes and even times, within those 25 ms at most.
func (c *controller) addSent(f *control.Feedback) {
	packets, bytes := f.SentPackets-c.last.SentPackets, f.SentBytes-c.last.SentBytes
	span := max(f.LastSent-c.last.Now, 0)
	for i := range packets {
		at := c.last.Now + span*time.Duration(i+1)/time.Duration(packets)
		before, after := bytes*i/packets, bytes*(i+1)/packets
		c.events.add(sentEvent, c.last.SentPackets+i, sendTime(at), after-before, int64(c.last.InFlight)+after)
	}
}

// addLimits tells of a change in the application's limit or the encoder's maximum. An encoder that no
// longer has a maximum of its own can use the call's.
func (c *controller) addLimits(f *control.Feedback) {
	if f.MaxRate > 0 && f.MaxRate != c.limit {
		c.limit = f.MaxRate
		c.events.add(limitEvent, f.Now.Microseconds(), int64(c.limit))
	}
	if f.EncoderMax != c.last.EncoderMax {
		c.events.add(encoderMaxEvent, f.Now.Microseconds(), int64(cmp.Or(f.EncoderMax, c.highest)))
	}
}

// addFeedback passes on a report. Its reordered packets come first, since they have the lowest numbers.
func (c *controller) addFeedback(f *control.Feedback) {
	packets := f.Packets
	if len(f.Reordered) > 0 {
		packets = slices.Concat(f.Reordered, f.Packets)
	}
	c.events.add(feedbackEvent, f.Now.Microseconds(), int64(f.InFlight), int64(len(packets)))
	c.lost = max(c.lost-int64(len(f.Reordered)), 0) // RTCP's count of losses falls when such a packet arrives
	for _, p := range packets {
		lost := flag(p.Lost)
		c.events.append(p.Seq, sendTime(p.Sent), int64(p.Size), int64(p.Probe), lost, p.Arrived.Microseconds())
		c.lost += lost
		c.received += 1 - lost
	}
}

// addReceiverReport stands in for RTCP, with the loss since the last report. Its round trip has no wait
// for feedback in it: it is this feedback's quickest way there, and the quickest way back since the last report.
func (c *controller) addReceiverReport(f *control.Feedback) {
	there := unknown
	for _, p := range f.Packets {
		if !p.Lost {
			there = min(there, p.Arrived-p.Sent)
			c.back = min(c.back, f.Now-p.Arrived)
		}
	}
	if f.Now-c.reportedAt < receiverInterval || there == unknown {
		return
	}
	rtt := max((there + c.back).Round(time.Millisecond), time.Millisecond)
	c.events.add(receiverEvent, c.reportedAt.Microseconds(), f.Now.Microseconds(), c.received, c.lost, rtt.Microseconds())
	c.reportedAt, c.back = f.Now, unknown
	c.received, c.lost = 0, 0
}

func flag(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

// sendTime returns a time as libwebrtc's sockets report it, in whole milliseconds.
func sendTime(t time.Duration) int64 { return t.Truncate(time.Millisecond).Microseconds() }

func (c *controller) decide() control.Decision {
	c.events.add(decideEvent)
	d, err := c.process.decide(c.events.data, c.probes[:0])
	c.events.data = c.events.data[:0]
	if err != nil {
		c.err = err
		return control.Decision{Target: units.Rate(math.NaN())}
	}
	c.probes = d.Probes
	d.Wake = c.nextProcess
	return d
}
