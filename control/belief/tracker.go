package belief

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// Tracker keeps the state of a real call, from transport feedback. A packet counts as acknowledged
// at its arrival time less the least one-way delay, so the spacing of reports is not taken for jitter.
type Tracker struct {
	Model
	State
	Setup control.Setup
	Step  float64 // the round trip, or the part of one, that the state counts in, in seconds

	history History
	marks   [maxRows]mark // of the history's rows
	lost    float64
	acked   float64
	settled int64 // packets
}

// mark is where a row lies in the call.
type mark struct {
	at      time.Duration
	packets int64
}

const (
	// firstStep, in seconds, stands until a round trip has been timed.
	firstStep = 0.05
	// excess is how far above the call's highest target the rate is worth knowing.
	excess = 1.25
	// haste is the pacing rate over the least rate. Frames that come larger than the model allows then
	// do not wait long in the pacer.
	haste = 2
	// maxRatio is the most parity that a sender adds.
	maxRatio = 4
)

// Due returns how long a step must have lasted to count as a round trip. Reports that come once a
// round trip may each be a little early.
func Due(roundTrip time.Duration) time.Duration { return roundTrip - roundTrip/5 }

// Start begins a call at the given target.
func (t *Tracker) Start(target units.Rate) {
	*t = Tracker{Model: t.Model, Setup: t.Setup, Step: firstStep}
	t.push(&t.history, Row{Settled: true})
	start := t.bytes(target)
	t.State = State{Belief: ignorance(start), Ceiling: Unbounded, Target: start / t.Aim}
	t.MaxQueue = 0
}

func (t *Tracker) bytes(r units.Rate) float64 { return float64(r) / 8 * t.Step }

// Rate returns the rate of so many bytes a round trip.
func (t *Tracker) Rate(bytes float64) units.Rate { return units.Rate(bytes * 8 / t.Step) }

// Observe takes reported packets, and the least one-way delay on their clocks.
func (t *Tracker) Observe(packets []control.Packet, leastDelay time.Duration) {
	for i := range packets {
		p := &packets[i]
		t.settled = p.Seq + 1
		if size := float64(p.Size); p.Lost {
			t.lost += size
			for r := t.history.N - 1; r >= 0 && p.Seq < t.marks[r].packets; r-- {
				t.history.Rows[r].Lost += size
			}
		} else {
			t.acked += size
			for r := t.history.N - 1; r >= 0 && p.Arrived-leastDelay <= t.marks[r].at; r-- {
				t.history.Rows[r].Acked += size
			}
		}
	}
}

// Finish ends a step. It renews the state, unless the last row is too young.
func (t *Tracker) Finish(fb *control.Feedback, roundTrip time.Duration) {
	h, part := &t.history, roundTrip/time.Duration(t.Parts)
	if fb.Now-t.marks[h.N-1].at < max(Due(part), 1) {
		return
	}
	if t.full(h) {
		copy(t.marks[:], t.marks[1:])
	}
	t.push(h, Row{Sent: float64(fb.SentBytes), Lost: t.lost, Acked: t.acked})
	t.marks[h.N-1] = mark{fb.Now, fb.SentPackets}
	h.pending = 0
	for h.pending < min(t.Parts-1, h.N-2) && fb.Now-t.marks[h.N-2-h.pending].at < roundTrip-part+Due(part) {
		h.pending++
	}
	step := float64(fb.Now-t.marks[0].at) / 1e9 / float64(h.N-1)
	t.Target, h.ceiling, t.Step = t.Target*step/t.Step, h.ceiling*step/t.Step, step
	for r := range h.N {
		h.Rows[r].Time, h.Rows[r].Settled = float64(t.marks[r].at-t.marks[0].at)/1e9/step, t.marks[r].packets <= t.settled
	}
	floor := t.Setup.MinRate
	if !t.full(h) { // the start rate is trusted until there is a window of evidence
		floor = t.Setup.StartRate
	}
	t.Belief, t.Ceiling = t.Believe(h, max(t.bytes(floor), 1), step)
	t.Flying = h.Rows[h.N-1].Sent - h.Rows[h.N-2].Sent
	if top := excess * t.bytes(t.Setup.MaxRate) / t.Aim; t.MinRate >= top && top > 0 {
		t.MinRate, t.Ceiling = top, top
	}
	// The model's sender has no queue. What a real pacer holds beyond one frame will join the link's.
	t.MaxQueue += max(float64(fb.Queued)-t.Target*t.frame(), 0)
}

// frame returns the time between frames, in round trips.
func (t *Tracker) frame() float64 { return float64(t.Setup.FrameInterval) / 1e9 / t.Step }

// Decide returns a move as a decision.
func (t *Tracker) Decide(mv Move) control.Decision {
	p := t.Plan(&t.State, mv)
	video := t.Setup.Clamp(t.Rate(t.Aim * p.Target))
	// Parity is paid for out of the target, which the call limits.
	ratio := min(float64(min(t.Rate(t.Parity(p)), t.Setup.MaxRate-video)/video), maxRatio)
	d := control.Decision{
		Target: video.Scale(1 + ratio), FEC: control.Parity{Ratio: ratio, Frames: 1},
		Pacing: t.Rate(max(p.Send, haste*t.MinRate)), Padding: t.Rate(p.Send), Smooth: true,
	}
	// A round trip's frames share a block if the first of them can wait that long for its parity.
	if t.Room(&t.State) >= p.Target+t.MinRate && t.frame() > 0 {
		d.FEC.Frames = max(int(1/t.frame()), 1)
	}
	if p.Skip {
		d.Skip = 1
	}
	return d
}

// Follow records the decision in force.
func (t *Tracker) Follow(d *control.Decision) {
	t.Target = t.bytes(d.Target) / (1 + d.FEC.Ratio) / t.Aim
}
