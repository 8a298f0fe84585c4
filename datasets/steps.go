package datasets

import (
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/units"
)

// AddStep records a simulated step, with its reward and the frames that it showed.
func (l *Log) AddStep(s *rewards.Step, reward float64) {
	t, n := &s.Truth, &s.Counts
	l.WorstSSIM, l.BestSSIM = Some(s.WorstSSIM), Some(s.BestSSIM)
	end := s.Length
	if len(l.Steps) > 0 {
		end += l.Steps[len(l.Steps)-1].Time
	}
	row := Step{
		Time: end, Length: Some(s.Length), Target: Some(s.Target), Reward: Some(reward),
		SendRate: Some(units.RateOf(n.BytesSent, s.Length)), ReceiveRate: Some(s.Throughput()),
		PacketsSent: count(n.PacketsSent), PacketsReceived: count(n.PacketsReceived), PacketsLost: count(n.PacketsDropped),
		FramesCaptured: count(n.FramesCaptured), FramesSkipped: count(n.FramesSkipped),
		FPS: Some(float64(len(s.Shown)) / s.Length.Seconds()), Stalled: Some(n.Stalled),
		Capacity: Some(t.Link.Mean(t.Now-s.Length, t.Now)), TrueLoss: Some(t.Loss), TrueRTT: Some(units.Millis(t.RTT)),
		TrueQueue: count(t.Queued), OtherFlows: count(t.Others), IdleUntil: unlessZero(s.IdleUntil),
	}
	if n.PacketsReceived+n.PacketsDropped > 0 {
		row.Loss = Some(s.LossRate())
	}
	if n.PacketsReceived > 0 {
		delay, empty := 1e3*s.PacketDelay(), row.TrueRTT.V/2
		row.Delay, row.QueueDelay, row.RTT = Some(delay), Some(max(delay-empty, 0)), Some(delay+empty)
	}
	var qp, ssim, delay average
	for i := range s.Shown {
		f := &s.Shown[i]
		l.Shown = append(l.Shown, Frame{
			Captured: f.Captured, Size: f.Size, QP: f.QP, Index: count(f.Index), Shown: Some(f.Shown), SSIMdB: Some(f.SSIMdB), PSNR: Some(f.PSNR),
			Height: unlessZero(int64(f.Height)), IdleUntil: unlessZero(f.IdleUntil),
		})
		row.Height = unlessZero(int64(f.Height))
		qp.add(f.QP, 1)
		ssim.add(f.SSIMdB, 1)
		delay.add(units.Millis(f.Delay()), 1)
	}
	row.QP, row.SSIMdB, row.FrameDelay = qp.value(), ssim.value(), delay.value()
	l.Steps = append(l.Steps, row)
}

// DeriveSteps replaces the steps with ones worked out from the updates, as for a call that a live
// sender recorded. Each ends at the first update at or after a multiple of length.
func (l *Log) DeriveSteps(length time.Duration) {
	l.Steps = l.Steps[:0]
	if len(l.Updates) == 0 {
		return
	}
	var (
		packets, frames = l.Packets, l.Encoded
		reordered       = l.Reordered
		from            = &l.Updates[0]
		least           = time.Duration(math.MaxInt64)
		sum             stepSums
	)
	for i := 1; i < len(l.Updates); i++ {
		u := &l.Updates[i]
		var newest Opt[time.Duration]
		late := take(&reordered, u.Reordered)
		sum.lost = max(sum.lost-len(late), 0) // a loss in an earlier step stands
		for _, p := range slices.Concat(late, take(&packets, u.Packets)) {
			if p.Lost.V {
				sum.lost++
				continue
			}
			least = min(least, p.Arrived.V-p.Sent.V)
			sum.queue.add(units.Millis(p.Arrived.V-p.Sent.V-least), 1)
			sum.bytes, newest = sum.bytes+int(p.Size.V), p.Sent
		}
		if newest.OK {
			sum.rtt.add(units.Millis(u.Time-newest.V), 1)
		}
		for _, f := range take(&frames, u.Frames) {
			sum.encoded += f.Size
		}
		if u.Time/length > from.Time/length || i == len(l.Updates)-1 && u.Time > from.Time {
			l.Steps = append(l.Steps, sum.step(from, u))
			from, sum = u, stepSums{}
		}
	}
}

// stepSums are what the feedback of one step adds up to.
type stepSums struct {
	lost, bytes, encoded int
	queue, rtt           average
}

func (s *stepSums) step(from, to *Update) Step {
	d, received := to.Time-from.Time, int(s.queue.weight)
	row := Step{
		Time: to.Time, Length: Some(d), Target: Some(to.Target), RTT: s.rtt.value(), QueueDelay: s.queue.value(),
		SendRate: Some(units.RateOf(int(to.SentBytes-from.SentBytes), d)), ReceiveRate: Some(units.RateOf(s.bytes, d)),
		PacketsSent: Some(to.SentPackets - from.SentPackets), PacketsReceived: count(received), PacketsLost: count(s.lost),
	}
	if received+s.lost > 0 {
		row.Loss = Some(float64(s.lost) / float64(received+s.lost))
	}
	if s.encoded > 0 {
		row.EncodeRate = Some(units.RateOf(s.encoded, d))
	}
	if to.FramesShown > 0 { // otherwise the receiver may send no reports
		row.FPS, row.Stalled = Some(float64(to.FramesShown-from.FramesShown)/d.Seconds()), Some(to.Stalled-from.Stalled)
		row.FrameDelay = Some(units.Millis(to.FrameDelay))
	}
	return row
}

// take removes up to n items from the front of a slice, and returns them.
func take[T any](items *[]T, n int) (front []T) {
	n = min(max(n, 0), len(*items))
	front, *items = (*items)[:n], (*items)[n:]
	return front
}

func count(n int) Opt[int64] { return Some(int64(n)) }

// unlessZero returns a value that is null if it is zero.
func unlessZero[T ~int64](v T) Opt[T] { return Opt[T]{v, v != 0} }

// average is a weighted mean.
type average struct{ sum, weight float64 }

func (a *average) add(v, weight float64) { a.sum, a.weight = a.sum+v*weight, a.weight+weight }

func (a *average) value() Opt[float64] {
	if a.weight <= 0 {
		return Opt[float64]{}
	}
	return Some(a.sum / a.weight)
}
