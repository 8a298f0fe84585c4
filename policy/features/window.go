package features

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/belief"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// floorLife is how long a least delay counts, between one and two times this. Routes change
	// and clocks drift.
	floorLife = 30 * time.Second
	// tick is the resolution of arrival times in transport feedback.
	tick = 250 * time.Microsecond
	// slowMemory is the time constant of a window's slow averages.
	slowMemory = 3 * time.Second
	// recentSpan is the time that RecentRate covers, as in NVC-CC, in at most recentSteps steps.
	recentSpan, recentSteps = 200 * time.Millisecond, 8
	unset                   = time.Duration(math.MaxInt64)
)

// Window sums up the feedback of one step. Delays and BusyRate keep their last value through a
// step that does not measure them.
type Window struct {
	Length time.Duration
	// Target and Previous are the targets of this step and of the one before it.
	Target, Previous units.Rate
	Skipped          float64 // the share of frames that the policy skipped

	SendRate, ReceiveRate, EncodeRate units.Rate
	RecentRate                        units.Rate // ReceiveRate over the steps that cover the last 200 ms, and at most 8; but see [MMSysRecent]
	Sent, Received, Lost              int        // packets that left, and packets reported
	// BusyRate is the rate at which packets arrived that had queued behind another: a sample of the
	// bottleneck's rate. BusyAge is the time since the last such sample.
	BusyRate units.Rate
	BusyAge  time.Duration

	// Queue delays are one-way delays above the least seen lately.
	MeanQueue, MinQueue, LastQueue time.Duration
	Gradient                       float64       // change of MeanQueue over the step's length
	MinRTT                         time.Duration // zero until the first report
	LeastRTT                       time.Duration // the least [Window.RTT] of any step of the call
	QueueGrowth                    time.Duration // change of LastQueue over the step

	Unacked    time.Duration // age of the oldest packet in flight
	InFlight   int           // bytes
	PacerDelay time.Duration

	// Slow averages: of the loss rate, and of the mean and variance of ln(BusyRate).
	SlowLoss, SlowBusy, SlowBusyVariance float64

	Memory Memory
	Video  Video

	// The rest belongs to the trackers that features ask for. A pointer is nil unless one does.

	Beliefs  *belief.Tracker
	reports  *reportLog
	arrivals *arrivalLog
}

// RTT returns the mean round trip, without the time for which the receiver held its reports.
func (w *Window) RTT() time.Duration { return w.MinRTT + w.MeanQueue }

// Overdue returns the age of the oldest packet in flight less the least round trip, or zero before the first report.
func (w *Window) Overdue() time.Duration {
	if w.MinRTT <= 0 {
		return 0
	}
	return w.Unacked - w.MinRTT
}

// LossRate returns the share of the reported packets that were lost.
func (w *Window) LossRate() float64 { return float64(w.Lost) / float64(max(w.Lost+w.Received, 1)) }

// tracker builds from feedback the part of a window that every policy has.
type tracker struct {
	window Window
	counts
	start                  time.Duration
	sentBytes, sentPackets int64
	recent                 [recentSteps]delivery // newest first
	video                  videoTracker
	lastArrival            time.Duration
	delay, rtt             floor
}

// delivery is what was reported as received in one step.
type delivery struct {
	bytes  int
	length time.Duration
}

// counts are the sums of the step in progress.
type counts struct {
	received, lost, bytes, encoded, busyBytes int
	busyTime, queueSum, queueMin, queueLast   time.Duration
}

// floor is a minimum that forgets.
type floor struct{ old, young, renewed time.Duration }

func (f *floor) add(v time.Duration)  { f.young = min(f.young, v) }
func (f *floor) value() time.Duration { return min(f.old, f.young) }

func (f *floor) age(now time.Duration) {
	if now-f.renewed >= floorLife && f.young != unset {
		f.old, f.young, f.renewed = f.young, unset, now
	}
}

func (t *tracker) reset(start units.Rate) {
	*t = tracker{
		window: Window{Target: start, Previous: start, BusyRate: start, SlowBusy: math.Log(float64(start))},
		counts: counts{queueMin: unset}, lastArrival: unset,
		delay: floor{old: unset, young: unset}, rtt: floor{old: unset, young: unset},
	}
	t.window.Memory.reset(start)
}

func (t *tracker) observe(fb *control.Feedback) {
	for i := range fb.Frames {
		t.encoded += fb.Frames[i].Size
		t.video.add(&fb.Frames[i])
	}
	for i := range fb.Packets {
		p := &fb.Packets[i]
		if p.Lost {
			t.lost++
			t.lastArrival = unset // it may have taken its turn on the link
			continue
		}
		t.delay.add(p.Arrived - p.Sent)
		t.rtt.add(fb.Now - p.Sent)
		least := t.delay.value()
		queue := p.Arrived - p.Sent - least
		t.received++
		t.bytes += int(p.Size)
		t.queueSum, t.queueMin, t.queueLast = t.queueSum+queue, min(t.queueMin, queue), queue
		if p.Arrived >= t.lastArrival && p.Sent+least <= t.lastArrival {
			t.busyBytes += int(p.Size)
			t.busyTime += p.Arrived - t.lastArrival
		}
		t.lastArrival = p.Arrived
	}
}

// finish ends the step at the time of the given feedback, which has been observed.
func (t *tracker) finish(fb *control.Feedback) {
	w := &t.window
	w.Length = max(fb.Now-t.start, 1)
	w.SendRate = units.RateOf(int(fb.SentBytes-t.sentBytes), w.Length)
	w.ReceiveRate, w.EncodeRate = units.RateOf(t.bytes, w.Length), units.RateOf(t.encoded, w.Length)
	w.RecentRate = t.recentRate(delivery{t.bytes, w.Length})
	w.Sent, w.Received, w.Lost, w.Gradient, w.QueueGrowth = int(fb.SentPackets-t.sentPackets), t.received, t.lost, 0, 0
	w.Unacked, w.InFlight, w.PacerDelay = fb.Unacked, fb.InFlight, fb.QueueDelay
	if t.received > 0 {
		mean := t.queueSum / time.Duration(t.received)
		w.Gradient, w.QueueGrowth = float64(mean-w.MeanQueue)/float64(w.Length), t.queueLast-w.LastQueue
		w.MeanQueue, w.MinQueue, w.LastQueue, w.MinRTT = mean, t.queueMin, t.queueLast, t.rtt.value()
		if w.LeastRTT == 0 || w.RTT() < w.LeastRTT {
			w.LeastRTT = w.RTT()
		}
	}
	gain := min(float64(w.Length)/float64(min(slowMemory, max(fb.Now, 1))), 1)
	if t.received+t.lost > 0 {
		w.SlowLoss += gain * (w.LossRate() - w.SlowLoss)
	}
	w.BusyAge += w.Length
	if t.busyBytes > 0 {
		w.BusyRate, w.BusyAge = units.RateOf(t.busyBytes, max(t.busyTime, tick)), 0
		off := math.Log(float64(w.BusyRate)) - w.SlowBusy
		w.SlowBusy += gain * off
		w.SlowBusyVariance = (1 - gain) * (w.SlowBusyVariance + gain*off*off)
	}
	w.Memory.add(w, &t.counts)
	t.video.finish(&w.Video, fb)
	t.counts, t.start, t.sentBytes, t.sentPackets = counts{queueMin: unset}, fb.Now, fb.SentBytes, fb.SentPackets
	t.delay.age(fb.Now)
	t.rtt.age(fb.Now)
}

// recentRate adds a step to the recent ones, and returns their rate.
func (t *tracker) recentRate(newest delivery) units.Rate {
	copy(t.recent[1:], t.recent[:])
	t.recent[0] = newest
	var sum delivery
	for i := 0; i < recentSteps && sum.length < recentSpan; i++ {
		sum.bytes, sum.length = sum.bytes+t.recent[i].bytes, sum.length+t.recent[i].length
	}
	return units.RateOf(sum.bytes, sum.length)
}
