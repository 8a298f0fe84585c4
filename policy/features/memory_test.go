package features

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

func TestMemoryMatchesHandWorkedFeedback(t *testing.T) {
	// One-way delays are 20, 50 and 80 ms, so the mean queue is 30 ms. The last two packets queue, and
	// take 60 ms to arrive. The least round trip is 200 ms, and feedback is 60 ms overdue.
	first := control.Feedback{Now: 200 * ms, Unacked: 260 * ms, InFlight: 60_000, Packets: []control.Packet{
		{Arrived: 20 * ms, Size: 1250}, {Arrived: 50 * ms, Size: 1250}, {Arrived: 80 * ms, Size: 1250}, {Lost: true},
	}}
	// After 200 ms, memories of 0.6, 3, 4 and 20 s keep these shares.
	const brief, slow, peak, long = 3.0 / 4, 15.0 / 16, 20.0 / 21, 100.0 / 101
	// The start rate of 2 Mbit/s counts as 25 bytes in 0.1 ms.
	seconds, busySeconds := 0.2+brief*1e-4, 0.06+brief*1e-4
	busy := math.Log(8 * (2500 + brief*25) / busySeconds / 2e6)
	want := map[string]float64{
		"call_age": math.Log(1.2), "brief_received_over_target": math.Log(0.05 + 8*3750/seconds/2e6),
		"brief_busy_over_target": busy, "busy_share": 0.06 / seconds, "low_busy_over_target": busy, "high_busy_over_target": busy / 21,
		"peak_queue": math.Log(2.5), "peak_overdue": math.Log(4), "long_overdue": math.Log(4),
		"slow_standing_queue": 0, "slow_ripple": math.Log(2.5) / 16,
		"queue_age": 0, "idle_loss": 0, "log_slow_loss": math.Log(126), "log_backlog": math.Log(3), // 240 ms are in flight
	}
	expect(t, memory(), want, first)

	// One packet of two is lost, and the other meets 10 ms of queue, but none of this call's packets.
	second := control.Feedback{Now: 400 * ms, Packets: []control.Packet{{Sent: 150 * ms, Arrived: 180 * ms, Size: 1250}, {Sent: 160 * ms, Lost: true}}}
	seconds = brief*seconds + 0.2
	want = map[string]float64{
		"call_age": math.Log(1.4), "brief_received_over_target": math.Log(0.05 + 8*(brief*3750+1250)/seconds/2e6),
		"brief_busy_over_target": busy, "busy_share": brief * 0.06 / seconds, "low_busy_over_target": busy, "high_busy_over_target": busy * (1 - peak*peak),
		"peak_queue": peak * math.Log(2.5), "peak_overdue": peak * math.Log(4), "long_overdue": long * math.Log(4),
		"slow_standing_queue": math.Log(1.5) / 16, "slow_ripple": slow * math.Log(2.5) / 16,
		"queue_age": 0, "idle_loss": math.Log(1 + 500.0/22), "log_slow_loss": math.Log(1 + 500*0.375), "log_backlog": 0,
	}
	expect(t, memory(), want, first, second)
}

func TestQueueAgeCountsTheStepsSinceAPacketMetNoQueue(t *testing.T) {
	o, at := memoryObserver(), slices.IndexFunc(memory(), func(f Feature) bool { return f.Name == "queue_age" })
	o.Reset(units.Mbps)
	for i, step := range []struct {
		queue time.Duration
		age   float64
	}{{0, 0}, {20 * ms, 4}, {16 * ms, 8}, {500 * ms, 10}, {14 * ms, 0}} {
		sent := time.Duration(i) * 4 * time.Second
		fb := control.Feedback{Now: sent + 4*time.Second, Packets: []control.Packet{{Sent: sent, Arrived: sent + 20*ms + step.queue, Size: 1000}}}
		o.Observe(&fb)
		if o.Finish(&fb); o.Values()[at] != float32(math.Log(1+step.age)) {
			t.Errorf("step %d: %v", i, o.Values()[at])
		}
	}
}

// wild returns a call of any feedback: steps from nothing to a minute, silence, total loss, empty
// packets, and arrivals at one instant or out of order. Sizes are multiplied by scale.
func wild(seed uint64, scale int) (steps []control.Feedback, targets []units.Rate) {
	rng := rand.New(rand.NewPCG(seed, 1))
	span := func() time.Duration {
		return time.Duration(rng.Float64() * float64([]time.Duration{0, 1, ms, 100 * ms, 100 * ms, time.Minute}[rng.IntN(6)]))
	}
	now, offset := time.Duration(0), time.Duration(rng.NormFloat64()*1e15)
	for range 100 {
		now += span()
		fb, loss := control.Feedback{Now: now, Unacked: span(), InFlight: scale * rng.IntN(1<<rng.IntN(24))}, float64(rng.IntN(3))/2
		for range rng.IntN(2) * rng.IntN(30) {
			p := control.Packet{Sent: max(now-span(), 0), Size: int32(scale * rng.IntN(2) * rng.IntN(1500)), Lost: rng.Float64() < loss}
			p.Arrived = offset + p.Sent + span()
			fb.Packets = append(fb.Packets, p)
		}
		steps, targets = append(steps, fb), append(targets, units.Kbps.Scale(float64(scale)*math.Pow(1e5, rng.Float64())))
	}
	return steps, targets
}

func memoryObserver() *Observer {
	var names []string
	for _, f := range memory() {
		names = append(names, f.Name)
	}
	layout, _ := NewLayout(names, 1)
	return layout.NewObserver()
}

// recall returns the observations of a wild call, from before its first step on.
func recall(o *Observer, seed uint64, scale int) [][]float32 {
	steps, targets := wild(seed, scale)
	o.Reset(targets[0])
	rows := [][]float32{slices.Clone(o.Values())}
	for i := range steps {
		o.Decided(&control.Decision{Target: targets[i]})
		o.Observe(&steps[i])
		o.Finish(&steps[i])
		rows = append(rows, slices.Clone(o.Values()))
	}
	return rows
}

func TestMemoryIsFiniteAndInOrderForAnyFeedback(t *testing.T) {
	o := memoryObserver()
	for seed := range uint64(200) {
		for step, row := range recall(o, seed, 1) {
			v := map[string]float32{}
			for i, f := range memory() {
				if v[f.Name] = row[i]; !(math.Abs(float64(row[i])) < 100) {
					t.Fatalf("seed %d, step %d: %s is %v", seed, step, f.Name, row[i])
				}
			}
			const rounding = 1e-5
			if busy := v["brief_busy_over_target"]; v["low_busy_over_target"] > busy+rounding || busy > v["high_busy_over_target"]+rounding ||
				v["peak_overdue"] > v["long_overdue"] || v["slow_ripple"] < -rounding || v["busy_share"] < 0 || v["busy_share"] > 2 || v["call_age"] > 2.4 {
				t.Fatalf("seed %d, step %d: %v", seed, step, v)
			}
		}
	}
}

func TestMemoryIsTheSameWhenEverySizeAndRateIsScaled(t *testing.T) {
	o := memoryObserver()
	for seed := range uint64(50) {
		slow, fast := recall(o, seed, 1), recall(o, seed, 37)
		for step := range slow {
			for i, f := range memory() {
				if !(math.Abs(float64(slow[step][i]-fast[step][i])) < 1e-5) {
					t.Fatalf("seed %d, step %d: %s is %v, and at 37 times the rate %v", seed, step, f.Name, slow[step][i], fast[step][i])
				}
			}
		}
	}
}

func TestAResetForgetsTheLastCall(t *testing.T) {
	used := memoryObserver()
	for seed := range uint64(20) {
		if !slices.EqualFunc(recall(used, seed, 1), recall(memoryObserver(), seed, 1), slices.Equal) {
			t.Errorf("seed %d: an earlier call shows", seed)
		}
	}
}

func TestMemoryStaysFiniteThroughADayOfSilence(t *testing.T) {
	o := memoryObserver()
	recall(o, 1, 1)
	for now := 2 * time.Hour; now < 26*time.Hour; now += time.Second {
		o.Finish(&control.Feedback{Now: now})
	}
	for i, f := range memory() {
		if v := float64(o.Values()[i]); !(math.Abs(v) < 100) || f.Name == "long_overdue" && v > 1e-9 {
			t.Errorf("%s is %v", f.Name, v)
		}
	}
}
