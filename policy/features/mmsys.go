package features

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// The MMSys 2024 challenge (Khairy et al.) observes the last five short and the last five long
// monitor intervals, as the receiver sees them. A sender rebuilds them from the reported arrivals.
const (
	// MMSysStep is the challenge's time between decisions, and the length of its short intervals.
	MMSysStep = 60 * time.Millisecond

	// MMSysRecent is how many short intervals give [Window.RecentRate] when a policy observes them. An
	// action that starts from that rate then needs nothing but the challenge's observations.
	MMSysRecent = 4

	intervalsOfALength = 5
	longInterval       = 10 * MMSysStep
	// baseDelay is the delay that the challenge gives a call's first packet, since the clocks' offset is unknown.
	baseDelay = 200 * time.Millisecond

	// Arrivals are summed in bins, and the intervals end at the edge of one.
	binLength = 20 * time.Millisecond
	binCount  = int(intervalsOfALength*longInterval/binLength) + 1
	// reportPatience is how long a report may take to fall due. After it, silence means that nothing arrived.
	reportPatience = 100 * time.Millisecond
)

// intervalArray is a feature of ten numbers: the short intervals and then the long, each newest first.
type intervalArray struct {
	name, unit, doc string
	cell            func(*interval) float64
}

// intervalArrays are in the challenge's order.
var intervalArrays = []intervalArray{
	{"mmsys_rate", "bit/s", "The receiving rate.", func(v *interval) float64 { return float64(units.RateOf(v.bytes, v.length)) }},
	{"mmsys_packets", "packets", "Packets received.", func(v *interval) float64 { return float64(v.received) }},
	{"mmsys_bytes", "bytes", "Bytes received.", func(v *interval) float64 { return float64(v.bytes) }},
	{"mmsys_queue", "ms", "Mean delay above the least seen.", func(v *interval) float64 { return v.delayAbove(v.leastSeen) }},
	{"mmsys_delay", "ms", "Mean delay above 200 ms, which the first packet is taken to have.", func(v *interval) float64 { return v.delayAbove(units.Millis(baseDelay)) }},
	{"mmsys_least_delay", "ms", "The least delay seen.", func(v *interval) float64 { return v.leastSeen }},
	{"mmsys_delay_ratio", "ratio", "Mean delay over the interval's least.", func(v *interval) float64 {
		return v.perPacket(max(v.delay, float64(v.received))) / max(v.least, 1) // a first packet that queued long makes later delays negative
	}},
	{"mmsys_delay_excess", "ms", "Mean delay above the interval's least.", func(v *interval) float64 { return v.delayAbove(v.least) }},
	{"mmsys_gap", "ms", "Mean time between arrivals.", func(v *interval) float64 { return v.perPacket(v.gap) }},
	{"mmsys_jitter", "ms", "Standard deviation of the time between arrivals.", func(v *interval) float64 {
		mean := v.perPacket(v.gap)
		return math.Sqrt(max(v.perPacket(v.gapSquared)-mean*mean, 0))
	}},
	{"mmsys_loss", "share", "Packets that were lost.", func(v *interval) float64 { return float64(v.lost) / float64(max(v.lost+v.received, 1)) }},
	{"mmsys_loss_run", "packets", "The mean length of a run of losses.", func(v *interval) float64 { return float64(v.lost) / float64(max(v.runs, 1)) }},
	{"mmsys_video", "share", "Received packets that are video or its repair.", func(v *interval) float64 { return v.perPacket(float64(v.received - v.audio - v.probes)) }},
	{"mmsys_audio", "share", "Received packets that are audio.", func(v *interval) float64 { return v.perPacket(float64(v.audio)) }},
	{"mmsys_probes", "share", "Received packets that are padding.", func(v *interval) float64 { return v.perPacket(float64(v.probes)) }},
}

// MMSys returns the names of the features that make up the challenge's 150 observations, in its order.
func MMSys() (names []string) {
	for _, a := range intervalArrays {
		names = append(names, a.name)
	}
	return names
}

// mmsys lists the arrays as features. The Value of each is its first cell.
func mmsys() (list []column) {
	for _, a := range intervalArrays {
		doc := a.doc + " An array: the last five intervals of 60 ms, then the last five of 600 ms."
		first := func(w *Window) float64 {
			if w.arrivals == nil {
				return 0
			}
			return a.cell(&w.arrivals.intervals[0])
		}
		list = append(list, column{Feature: Feature{a.name, a.unit, doc, first}, array: &a, needs: needsArrivals})
	}
	return list
}

var needsArrivals = &trackerKind{func() featureTracker { return new(arrivalLog) }}

func (*intervalArray) shape() (rows, cols int) { return 2 * intervalsOfALength, 1 }

func (a *intervalArray) fill(dst []float32, w *Window) {
	for i := range w.arrivals.intervals {
		dst[i] = float32(a.cell(&w.arrivals.intervals[i]))
	}
}

// interval sums over the packets that arrived in a span of the receiver's time.
type interval struct {
	length                                     time.Duration
	received, bytes, audio, probes, lost, runs int
	delay, gap, gapSquared                     float64 // sums, in ms
	least, leastSeen                           float64 // delays in ms: of the interval, and of the call until its end
}

func (v *interval) perPacket(sum float64) float64 { return sum / float64(max(v.received, 1)) }

// delayAbove is zero for an interval in which nothing arrived.
func (v *interval) delayAbove(ms float64) float64 {
	return v.perPacket(v.delay - ms*float64(v.received))
}

// merge adds a later span that is not empty.
func (v *interval) merge(later *interval) {
	if v.received == 0 || later.least < v.least {
		v.least = later.least
	}
	v.received += later.received
	v.bytes += later.bytes
	v.audio += later.audio
	v.probes += later.probes
	v.lost += later.lost
	v.runs += later.runs
	v.delay += later.delay
	v.gap += later.gap
	v.gapSquared += later.gapSquared
	v.leastSeen = later.leastSeen
}

// arrivalLog is the tracker that holds the last three seconds of arrivals. Its times count from the first arrival.
type arrivalLog struct {
	intervals [2 * intervalsOfALength]interval // as of the last step
	bins      [binCount]interval               // a ring
	numbers   [binCount]int                    // of the bin that each place holds

	begun                bool
	origin, firstDelay   time.Duration // of the first packet, as reported
	last                 time.Duration // arrival
	leastDelay, leastRTT time.Duration // the delay is above the first packet's
	lost                 int           // since the last arrival
}

func (l *arrivalLog) reset(w *Window) {
	*l = arrivalLog{}
	l.sumIntervals(0)
	w.arrivals = l
}

func (l *arrivalLog) finish(fb *control.Feedback, w *Window) {
	l.sumIntervals(fb.Now)
	bytes := 0
	for i := range MMSysRecent {
		bytes += l.intervals[i].bytes
	}
	w.RecentRate = units.RateOf(bytes, MMSysRecent*MMSysStep)
}

func (*arrivalLog) follow(control.Decision) {}

func binPlace(number int) int { return (number%binCount + binCount) % binCount }

// observe takes a report. As at a receiver, a loss counts when the next packet arrives.
func (l *arrivalLog) observe(fb *control.Feedback, _ time.Duration) {
	for i := range fb.Packets {
		p := &fb.Packets[i]
		if p.Lost {
			l.lost++
			continue
		}
		if !l.begun {
			l.begun = true
			l.origin = p.Arrived
			l.firstDelay = p.Arrived - p.Sent
			l.leastRTT = fb.Now - p.Sent
		}
		at, delay := p.Arrived-l.origin, p.Arrived-p.Sent-l.firstDelay
		l.leastDelay, l.leastRTT = min(l.leastDelay, delay), min(l.leastRTT, fb.Now-p.Sent)
		ms, gap := units.Millis(baseDelay+delay), units.Millis(max(at-l.last, 0))
		one := interval{
			received: 1, bytes: int(p.Size), lost: l.lost, runs: min(l.lost, 1),
			delay: ms, gap: gap, gapSquared: gap * gap, least: ms, leastSeen: units.Millis(baseDelay + l.leastDelay),
		}
		switch p.Kind {
		case control.Audio:
			one.audio = 1
		case control.Padding:
			one.probes = 1
		}
		number := int(at / binLength)
		place := binPlace(number)
		if l.numbers[place] != number {
			l.bins[place], l.numbers[place] = interval{}, number
		}
		l.bins[place].merge(&one)
		l.last, l.lost = at, 0
	}
}

// sumIntervals ends the intervals at the last bin that has been reported in full.
func (l *arrivalLog) sumIntervals(now time.Duration) {
	// A report that came now would have left at this time on the receiver's clock.
	left := now - l.leastRTT + l.firstDelay + l.leastDelay - l.origin
	end := int(max(l.last, left-reportPatience) / binLength)
	for i := range l.intervals {
		v := &l.intervals[i]
		*v = interval{length: MMSysStep, leastSeen: units.Millis(baseDelay + l.leastDelay)}
		if i >= intervalsOfALength {
			v.length = longInterval
		}
		bins := int(v.length / binLength)
		first := end - (i%intervalsOfALength+1)*bins
		for number := first; number < first+bins; number++ {
			if place := binPlace(number); l.numbers[place] == number && l.bins[place].received > 0 {
				v.merge(&l.bins[place])
			}
		}
	}
}
