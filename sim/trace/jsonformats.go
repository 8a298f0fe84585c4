package trace

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

// stretch is an entry of Sabre's or OpenNetLab's list: ms, kbit/s, ms and a share.
type stretch struct{ duration, rate, rtt, loss number }

type openNetLabEntry struct{ Duration, Capacity, RTT, Loss number }

type openNetLabFile struct {
	Type   any // only ever "video"
	Uplink *struct {
		Pattern []openNetLabEntry `json:"trace_pattern"`
	}
}

type genetFile struct {
	Timestamps, Bandwidths, Delays []number
	Loss, Queue                    number
}

func (d document) sabre() (*Trace, error) {
	var entries []struct {
		Duration number `json:"duration_ms"`
		Rate     number `json:"bandwidth_kbps"`
		RTT      number `json:"latency_ms"`
	}
	if err := d.decode(&entries); err != nil {
		return nil, err
	}
	list := make([]stretch, len(entries))
	for i, e := range entries {
		list[i] = stretch{duration: e.Duration, rate: e.Rate, rtt: e.RTT}
	}
	if len(list) > 0 && !slices.ContainsFunc(list, func(s stretch) bool { return s.duration.stated || s.rate.stated }) {
		return nil, input.Errorf("%s: this JSON is a list of records; save it as CSV, or read it with 'rtcgym logs ingest', or %s", d.name, jsonLayouts)
	}
	t, err := d.stretches("sabre", list, [4]string{"duration_ms", "bandwidth_kbps", "latency_ms"})
	return d.noteDropped(t, entries), err
}

func (d document) openNetLab(entries []openNetLabEntry) (*Trace, error) {
	if len(entries) == 0 {
		return nil, d.errorAt(errors.New(`the list is missing or empty; give entries of "duration" and "capacity"`), "uplink", "trace_pattern")
	}
	list := make([]stretch, len(entries))
	for i, e := range entries {
		list[i] = stretch{e.Duration, e.Capacity, e.RTT, e.Loss}
	}
	return d.stretches("opennetlab", list, [4]string{"duration", "capacity", "rtt", "loss"}, "uplink", "trace_pattern")
}

func checkLoss(v float64) error { return quantity{"the loss", "the range 0 to 1", 1}.check(v) }

// stretches builds the trace of a list that stands at path, and whose fields have the given keys.
func (d document) stretches(format string, list []stretch, keys [4]string, path ...any) (*Trace, error) {
	var b Builder
	var rtt []Step[time.Duration]
	var loss []Step[float64]
	for i, s := range list {
		faults := [4]error{
			quantity{"the duration", "milliseconds", units.Millis(maxDuration)}.check(s.duration.get()),
			quantity{"the rate", "kbit/s", maxRate.Kbps()}.check(s.rate.get()),
		}
		if s.rtt.stated {
			faults[2] = quantity{"the round trip", "milliseconds", units.Millis(maxRTT)}.check(s.rtt.value)
			rtt = addStep(rtt, b.Duration(), units.Seconds(s.rtt.value/1000))
		}
		if s.loss.stated {
			faults[3] = checkLoss(s.loss.value)
			if loss == nil {
				loss = []Step[float64]{{}} // none until the first that is stated
			}
			loss = addStep(loss, b.Duration(), s.loss.value)
		}
		b.Add(units.Seconds(s.duration.value/1000), units.Kbps.Scale(s.rate.value))
		if faults[0] == nil && b.Duration() > maxDuration {
			faults[0] = errTooLong("milliseconds")
		}
		for k, err := range faults {
			if err != nil {
				return nil, d.errorAt(err, append(path, i, keys[k])...)
			}
		}
	}
	t, err := finish(&b, d.name, format)
	if err != nil {
		return nil, err
	}
	t.RTT, t.Loss = stepsBefore(rtt, t.Duration()), stepsBefore(loss, t.Duration())
	return t, nil
}

func (d document) genet(f *genetFile) (*Trace, error) {
	n := len(f.Timestamps)
	if len(f.Bandwidths) != n {
		return nil, d.errorAt(fmt.Errorf("there are %d rates for %d timestamps; give one for each", len(f.Bandwidths), n), "bandwidths")
	}
	if len(f.Delays) > 1 && len(f.Delays) != n {
		return nil, d.errorAt(fmt.Errorf("there are %d delays for %d timestamps; give one for each, or one for all", len(f.Delays), n), "delays")
	}
	var points series
	for i := range n {
		p, key, err := f.point(i)
		if err != nil {
			return nil, d.errorAt(err, key, i)
		}
		points.add(p)
	}
	t, err := points.trace(d.name, "genet", points.lastStep())
	if err != nil {
		return nil, err
	}
	if f.Loss.stated {
		if err := checkLoss(f.Loss.value); err != nil {
			return nil, d.errorAt(err, "loss")
		}
		t.Loss = []Step[float64]{{Value: f.Loss.value}}
	}
	if f.Queue.stated {
		if q := f.Queue.value; !(q >= 1 && q <= maxQueue) {
			return nil, d.errorAt(fmt.Errorf("the queue is %g; give from 1 to %d packets", q, maxQueue), "queue")
		}
		t.Queue = int(math.Floor(f.Queue.value))
	}
	return t, nil
}

// point returns the i-th measurement, or else the key that is at fault.
func (f *genetFile) point(i int) (p point, key string, err error) {
	at, first := f.Timestamps[i].get(), f.Timestamps[0].get()
	if err := (quantity{"the time", "seconds", 1e11}).check(at); err != nil { // room for Unix time
		return p, "timestamps", err
	}
	if before := f.Timestamps[max(i-1, 0)].get(); at < before {
		return p, "timestamps", errTimeGoesBack(before, at, "s")
	}
	if at-first > maxDuration.Seconds() {
		return p, "timestamps", errTooLong("seconds, not milliseconds")
	}
	mbps := f.Bandwidths[i].get()
	if err := (quantity{"the rate", "Mbit/s", maxRate.Mbps()}).check(mbps); err != nil {
		return p, "bandwidths", err
	}
	// Whole microseconds, because a float64 holds a Unix time no more finely.
	p = point{at: units.Seconds(at - first).Round(time.Microsecond), rate: units.Mbps.Scale(mbps), rtt: math.NaN(), loss: math.NaN()}
	if i >= len(f.Delays) {
		return p, "", nil
	}
	oneWay := f.Delays[i].get()
	p.rtt = 2 * oneWay
	return p, "delays", quantity{"the one-way delay", "milliseconds", units.Millis(maxRTT / 2)}.check(oneWay)
}

// addStep appends a value unless it is already in force. The first one holds from time zero.
func addStep[T comparable](steps []Step[T], start time.Duration, value T) []Step[T] {
	if n := len(steps); n > 0 && steps[n-1].Start == start {
		steps = steps[:n-1]
	}
	switch n := len(steps); {
	case n == 0:
		start = 0
	case steps[n-1].Value == value:
		return steps
	}
	return append(steps, Step[T]{start, value})
}

func stepsBefore[T any](steps []Step[T], end time.Duration) []Step[T] {
	return slices.DeleteFunc(steps, func(s Step[T]) bool { return s.Start >= end })
}
