package gcc

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// streamTimeout is the silence after which libwebrtc's DelayBasedBwe forgets its delay history.
const streamTimeout = 2 * time.Second

// delayControl turns arrival times into the delay-based estimate, aimd.rate.
type delayControl struct {
	groups    grouper
	trendline trendline
	detector  detector
	aimd      aimd

	heard time.Duration // when feedback last came
	epoch time.Duration // on the receiver's clock
}

type delayResult struct {
	updated   bool // the estimate was reconsidered
	probed    bool // and is a probe's result
	recovered bool // usage went from underuse to normal
}

func (d *delayControl) reset(low, start units.Rate) {
	*d = delayControl{detector: detector{threshold: startThreshold}, aimd: newAIMD(low, start), heard: never}
}

// update takes at least one received packet, in order of arrival. A rate of zero is unknown.
func (d *delayControl) update(now time.Duration, received []control.Packet, acked, probe units.Rate) delayResult {
	recovered := d.detect(now, received)
	switch usage := d.detector.usage; {
	case usage != Overuse && probe > 0:
		d.aimd.set(now, probe)
		return delayResult{updated: true, probed: true}
	case usage != Overuse:
		d.aimd.update(now, usage, acked)
		return delayResult{updated: true, recovered: recovered}
	case acked == 0:
		d.aimd.set(now, d.aimd.rate/2)
	case d.aimd.mayDecrease(now, acked):
		d.aimd.update(now, usage, acked)
	default:
		return delayResult{}
	}
	return delayResult{updated: true}
}

func (d *delayControl) detect(now time.Duration, received []control.Packet) (recovered bool) {
	if now-d.heard > streamTimeout {
		recovered = d.detector.usage == Underuse
		d.groups, d.trendline, d.detector = grouper{}, trendline{}, detector{threshold: startThreshold}
		d.epoch = received[0].Arrived
	}
	d.heard = now
	for i := 0; ; i++ {
		if i += d.groups.absorb(now, received[i:]); i == len(received) {
			return recovered
		}
		p := &received[i]
		sendGap, arrivalGap, ok := d.groups.open(now, p.Sent, p.Arrived)
		if !ok {
			continue
		}
		// As in libwebrtc, a sample is dated by the packet that closed the group, to the millisecond.
		at := float64((p.Arrived - d.epoch + time.Millisecond/2) / time.Millisecond)
		before := d.detector.usage
		d.detector.add(at, units.Millis(sendGap), d.trendline.add(at, units.Millis(arrivalGap-sendGap)))
		if before == Underuse && d.detector.usage == Normal {
			recovered = true
		}
	}
}
