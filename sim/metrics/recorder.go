package metrics

import (
	"cmp"
	"math"
	"time"

	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// stallGap is the gap between shown frames above which the whole gap is a stall.
	stallGap = 200 * time.Millisecond
	// startGap is stallGap for the first frame, which has a path to cross and is a keyframe.
	startGap = time.Second
	// sqiDecay is the time constant, in seconds, with which a frozen picture loses its worth.
	sqiDecay = 1.0
)

// Frame is a frame that was shown.
type Frame struct {
	Index           int // of the camera's frame
	Captured, Shown time.Duration
	// Between those two times the frame entered the pacer, its last packet left that, the receiver
	// had all that it was to get, and the decoder began.
	Encoded, Sent, Arrived, Decoding time.Duration

	Size         int
	QP           float64
	SSIMdB, PSNR float64
	Height       int // zero if the video has no size

	// IdleUntil is what [Recorder.IdleUntil] was for the picture that this one replaced. Show sets it.
	IdleUntil time.Duration
}

// Delay returns the time from capture to display.
func (f *Frame) Delay() time.Duration { return f.Shown - f.Captured }

// Totals are a call's running counts.
type Totals struct {
	PacketsSent, PacketsReceived, PacketsDropped int
	BytesSent, BytesReceived                     int
	PacketDelay                                  float64 // seconds from sender to receiver, summed over PacketsReceived

	FramesCaptured int
	FramesSkipped  int // dropped by the sender, at the controller's wish or for a full queue
	FramesShown    int
	Stalled        time.Duration
}

// Since returns what was counted after an earlier reading.
func (t *Totals) Since(old *Totals) Totals {
	return Totals{
		t.PacketsSent - old.PacketsSent, t.PacketsReceived - old.PacketsReceived, t.PacketsDropped - old.PacketsDropped,
		t.BytesSent - old.BytesSent, t.BytesReceived - old.BytesReceived, t.PacketDelay - old.PacketDelay,
		t.FramesCaptured - old.FramesCaptured, t.FramesSkipped - old.FramesSkipped, t.FramesShown - old.FramesShown,
		t.Stalled - old.Stalled,
	}
}

// Extras count the traffic beside video.
type Extras struct {
	Overhead  int // bytes sent as retransmissions, parity and padding
	Recovered int // video packets that FEC rebuilt
	Audio     struct {
		Sent, Received, Dropped int
		Delay                   time.Duration // summed over Received
	}
}

// Recorder gathers one call's metrics in fixed memory. Its owner counts packets and captured
// frames in Totals and Extras, and passes each frame to Show.
type Recorder struct {
	Totals
	Extras
	sums
	fallback
	viewer       viewer
	delays, ages histogram
	idle         idleSpans
}

type sums struct {
	decay                  float64 // of a frozen picture, from one camera frame to the next
	last                   Frame
	lastSSIM               float64
	bytes, stalls          int
	heights, resizes       int
	ssimDB, psnr, sqi, lag float64
	stages                 [DecodeDelay - EncodeDelay + 1]time.Duration
}

// Reset starts a call whose camera has the given interval.
func (r *Recorder) Reset(frameInterval time.Duration) {
	r.Totals, r.Extras, r.fallback = Totals{}, Extras{}, fallback{}
	r.sums = sums{decay: math.Exp(-frameInterval.Seconds() / sqiDecay)}
	r.viewer = viewer{deadline: DefaultDeadline}
	r.delays.reset()
	r.ages.reset()
	r.idle.first = r.idle.end
}

// SetDeadline sets how old a picture may be before it is late, until the next Reset. Zero stands for [DefaultDeadline].
func (r *Recorder) SetDeadline(d time.Duration) { r.viewer.deadline = cmp.Or(d, DefaultDeadline) }

// Show records a frame. Frames come in the order of their capture.
func (r *Recorder) Show(f *Frame) {
	if gap := r.stall(f.Shown); gap > 0 {
		r.Stalled += gap
		r.stalls++
	}
	f.IdleUntil = r.IdleUntil()
	from := max(r.last.Captured, f.IdleUntil)
	if r.FramesShown > 0 {
		r.ages.add(f.Shown - from)
		if f.Height != r.last.Height {
			r.resizes++
		}
	}
	r.viewer.show(f, r.last.Shown, from, r.FramesShown == 0)
	r.sqi += r.frozen(f.Index)
	r.last, r.lastSSIM = *f, codec.SSIM(f.SSIMdB)
	r.sqi += r.lastSSIM
	r.forgetIdle()
	r.FramesShown++
	r.heights += f.Height
	r.bytes += f.Size
	r.ssimDB += f.SSIMdB
	r.psnr += f.PSNR
	r.lag += units.Millis(f.Delay())
	r.delays.add(f.Delay())
	r.stages[0] += f.Encoded - f.Captured
	r.stages[1] += f.Sent - f.Encoded
	r.stages[2] += f.Arrived - f.Sent
	r.stages[3] += f.Decoding - f.Arrived
	r.stages[4] += f.Shown - f.Decoding
}

// Last returns the newest frame shown.
func (r *Recorder) Last() *Frame { return &r.last }

// StalledAt returns the time spent in stalls up to now, with the one in progress.
func (r *Recorder) StalledAt(now time.Duration) time.Duration { return r.Stalled + r.stall(now) }

// stall returns the gap since the last frame if that is a stall, and otherwise zero. The time for which the source was idle is no part of it.
func (r *Recorder) stall(now time.Duration) time.Duration {
	if now-r.last.Shown <= stallGap { // as is usual, and quick to see
		return 0
	}
	return r.longGap(now)
}

func (r *Recorder) longGap(now time.Duration) time.Duration {
	if gap := now - r.last.Shown - (r.agesFrom() - r.last.Captured); gap > startGap || gap > stallGap && r.FramesShown > 0 {
		return gap
	}
	return 0
}

// frozen returns the summed quality of the frames between the last one shown and the given one.
func (r *Recorder) frozen(index int) float64 {
	n := index - r.last.Index - 1
	if n <= 0 {
		return 0
	}
	return r.lastSSIM * r.decay * (1 - math.Pow(r.decay, float64(n))) / (1 - r.decay)
}

// Values scores the call as if it ended now, on a link of the given mean capacity. Reward is left
// at zero. A call that showed nothing has no quality, is one long stall, and has its length as its delay.
func (r *Recorder) Values(now time.Duration, capacity units.Rate) (v Values) {
	seconds := max(now, 1).Seconds()
	v[Throughput] = units.RateOf(r.BytesReceived, now).Mbps()
	if capacity > 0 {
		v[Utilization] = v[Throughput] / capacity.Mbps()
	}
	v[LossRate] = float64(r.PacketsDropped) / float64(max(r.PacketsSent, 1))
	v[Overhead] = float64(r.Overhead) / float64(max(r.BytesSent, 1))
	v[AudioDelay] = units.Millis(r.Audio.Delay) / float64(max(r.Audio.Received, 1))
	v[AudioLossRate] = float64(r.Audio.Dropped) / float64(max(r.Audio.Sent, 1))
	v[SenderDropRatio] = float64(r.FramesSkipped) / float64(max(r.FramesCaptured, 1))
	v[FallbackSwitches], v[FallbackRatio] = float64(r.switches)/seconds, r.timeAt(now).Seconds()/seconds
	v[VideoRate] = units.RateOf(r.bytes, now).Mbps()
	r.viewer.score(&v, now, r.last.Shown, r.agesFrom(), r.FramesShown)
	v[SwitchesPerMinute] = 60 * float64(r.resizes) / seconds

	stalled, stalls := r.StalledAt(now), r.stalls
	if shown := float64(r.FramesShown); shown > 0 {
		v[FPS], v[SSIMdB], v[PSNR], v[DelayMean] = shown/seconds, r.ssimDB/shown, r.psnr/shown, r.lag/shown
		v[Height] = float64(r.heights) / shown
		v[SQI] = (r.sqi + r.frozen(r.FramesCaptured)) / float64(max(r.FramesCaptured, r.last.Index+1))
		r.delays.quantiles(v[DelayP50:], 0.5, 0.95, 0.97, 0.98, 0.99)
		for i, d := range r.stages {
			v[EncodeDelay+Metric(i)] = units.Millis(d) / shown
		}
	} else {
		stalled = now
		for m := DelayMean; m <= DelayP99; m++ {
			v[m] = units.Millis(now)
		}
		v[NetworkDelay] = units.Millis(now)
	}
	if stalled > r.Stalled {
		stalls++
	}
	v[StallRatio], v[StallsPerSecond] = stalled.Seconds()/seconds, float64(stalls)/seconds

	v[AgeP50] = units.Millis(max(now-r.agesFrom(), 0))
	v[AgeP99] = v[AgeP50]
	if r.ages.n > 0 {
		r.ages.quantiles(v[AgeP50:], 0.5, 0.99)
	}
	// Concerto's Eq. 8 with its Table 2 (Zhou et al., MobiCom 2019).
	v[QoEPicture] = -6.39e-4*v[DelayMean] + 6.22e-2*v[SSIMdB] + 3.30
	v[QoEDelay] = -1.92e-3*v[DelayMean] + 1.01e-1*v[SSIMdB] + 2.67
	return v
}
