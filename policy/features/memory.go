package features

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// Time constants of a [Memory].
const (
	briefMemory = 600 * time.Millisecond
	peakMemory  = 4 * time.Second
	longMemory  = 20 * time.Second
)

// Memory is what a sender recalls of its path, over longer than a policy's history reaches.
type Memory struct {
	Age time.Duration // of the call
	// QueueAge is how long every packet has met a queue.
	QueueAge time.Duration
	// Sums that fade over 600 ms: of what arrived, and of the part of it that had queued behind another
	// packet. The busy sums fade only in steps that add to them.
	Bytes, Seconds, BusyBytes, BusySeconds float64
	Busy                                   float64 // BusySeconds, but fading in every step
	// LowBusy and HighBusy are the extremes of ln [Memory.Capacity], and relax towards it over 4 s.
	LowBusy, HighBusy float64
	// Delays as ln(1 + t/20 ms). Peaks fade over 4 s; LongOverdue is a peak that fades over 20 s.
	PeakQueue, PeakOverdue, LongOverdue float64
	// Standing is the mean over 3 s of the least queue of each step, and Ripple that of the rest of the mean queue.
	Standing, Ripple float64
	// Sums that fade over 20 s, of the steps that met no queue: packets lost, and packets reported.
	IdleLost, IdlePackets float64
}

// Capacity returns the rate at which packets arrived lately that had queued behind another.
func (m *Memory) Capacity() units.Rate { return units.Rate(8 * m.BusyBytes / m.BusySeconds) }

func (m *Memory) reset(start units.Rate) {
	const weight = 1e-4 // seconds, so that the first sample outweighs the start rate
	*m = Memory{Seconds: weight, BusyBytes: float64(start) / 8 * weight, BusySeconds: weight}
	m.LowBusy = math.Log(float64(start))
	m.HighBusy = m.LowBusy
}

// kept returns the share of a memory that is left after a step.
func kept(step, memory time.Duration) float64 { return float64(memory) / float64(memory+step) }

func (m *Memory) add(w *Window, c *counts) {
	brief, peak, slow, long := kept(w.Length, briefMemory), kept(w.Length, peakMemory), kept(w.Length, slowMemory), kept(w.Length, longMemory)
	m.Age += w.Length
	m.Bytes, m.Seconds = brief*m.Bytes+float64(c.bytes), brief*m.Seconds+w.Length.Seconds()
	m.Busy *= brief
	if c.busyBytes > 0 {
		m.Busy += max(c.busyTime, tick).Seconds()
		m.BusyBytes, m.BusySeconds = brief*m.BusyBytes+float64(c.busyBytes), brief*m.BusySeconds+max(c.busyTime, tick).Seconds()
	}
	if m.QueueAge += w.Length; w.MinQueue < 15*time.Millisecond {
		m.QueueAge = 0
	}
	busy := math.Log(float64(m.Capacity()))
	m.LowBusy, m.HighBusy = min(busy, busy+peak*(m.LowBusy-busy)), max(busy, busy+peak*(m.HighBusy-busy))
	overdue, least, mean := logDelay(w.Unacked-w.MinRTT), logDelay(w.MinQueue), logDelay(w.MeanQueue)
	if w.MinRTT == 0 {
		overdue = 0
	}
	m.PeakQueue, m.PeakOverdue, m.LongOverdue = max(mean, peak*m.PeakQueue), max(overdue, peak*m.PeakOverdue), max(overdue, long*m.LongOverdue)
	m.Standing, m.Ripple = least+slow*(m.Standing-least), mean-least+slow*(m.Ripple-mean+least)
	m.IdleLost, m.IdlePackets = long*m.IdleLost, long*m.IdlePackets
	if w.MeanQueue < 25*time.Millisecond {
		m.IdleLost, m.IdlePackets = m.IdleLost+float64(c.lost), m.IdlePackets+float64(c.lost+c.received)
	}
}

// logLoss is near linear up to 0.2% and logarithmic beyond.
func logLoss(share float64) float64 { return math.Log(1 + share/0.002) }

const logLossUnit = "ln(1 + p/0.2%)"

// memory describes the path over seconds.
func memory() []Feature {
	return []Feature{
		{"call_age", "ln(1 + t/1 s)", "Time since the call began, up to 10 s.", func(w *Window) float64 { return math.Log(1 + min(w.Memory.Age.Seconds(), 10)) }},
		{"brief_received_over_target", "ln ratio", "The rate received, averaged over 600 ms, over the target; plus 0.05.", func(w *Window) float64 {
			return math.Log(0.05 + 8*w.Memory.Bytes/w.Memory.Seconds/float64(w.Target))
		}},
		{"brief_busy_over_target", "ln ratio", "The arrival rate of packets that queued behind another, averaged over 600 ms, over the target.", func(w *Window) float64 { return math.Log(float64(w.Memory.Capacity() / w.Target)) }},
		{"busy_share", "share", "The time, of the last 600 ms, in which arriving packets had queued behind another; up to 2.", func(w *Window) float64 { return min(w.Memory.Busy/w.Memory.Seconds, 2) }},
		{"low_busy_over_target", "ln ratio", "The lowest rate of brief_busy_over_target, fading over 4 s, over the target.", func(w *Window) float64 { return w.Memory.LowBusy - math.Log(float64(w.Target)) }},
		{"high_busy_over_target", "ln ratio", "The highest rate of brief_busy_over_target, fading over 4 s, over the target.", func(w *Window) float64 { return w.Memory.HighBusy - math.Log(float64(w.Target)) }},
		{"peak_queue", logDelayUnit, "The highest queue_delay, fading over 4 s.", func(w *Window) float64 { return w.Memory.PeakQueue }},
		{"peak_overdue", logDelayUnit, "The highest log_overdue, fading over 4 s.", func(w *Window) float64 { return w.Memory.PeakOverdue }},
		{"long_overdue", logDelayUnit, "The highest log_overdue, fading over 20 s.", func(w *Window) float64 { return w.Memory.LongOverdue }},
		{"queue_age", "ln(1 + t/1 s)", "Time since a packet last met under 15 ms of queue, up to 10 s. A queue that outlasts the sender's cuts is another flow's.", func(w *Window) float64 {
			return math.Log(1 + min(w.Memory.QueueAge.Seconds(), 10))
		}},
		{"slow_standing_queue", logDelayUnit, "log_standing_queue, averaged over 3 s.", func(w *Window) float64 { return w.Memory.Standing }},
		{"slow_ripple", "ln ratio", "20 ms plus queue_delay, over 20 ms plus the step's least such delay; averaged over 3 s.", func(w *Window) float64 { return w.Memory.Ripple }},
		{"idle_loss", logLossUnit, "The loss rate over 20 s, of steps with under 25 ms of queue.", func(w *Window) float64 { return logLoss(w.Memory.IdleLost / (w.Memory.IdlePackets + 20)) }},
		{"log_slow_loss", logLossUnit, "Reported packets that were lost, averaged over 3 s.", func(w *Window) float64 { return logLoss(w.SlowLoss) }},
		{"log_backlog", logDelayUnit, "The time that the bytes in flight take at the target, above the least round trip.", func(w *Window) float64 { return logDelay(w.Target.Time(w.InFlight) - w.MinRTT) }},
	}
}
