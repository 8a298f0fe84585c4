// Package control is the contract between a video sender and its rate controller.
//
// A [Controller] takes [Feedback] and returns a [Decision]. Feedback holds only what a real sender
// can know, so the same controller runs in the simulator, in a live sender and over a log. What
// only a simulator knows is the separate type [Truth].
//
// Times are durations since the start of the call. Sizes and rates count whole packets, with
// their IP, UDP and RTP headers.
//
// The C and Go exports are cut from this source. Setup, Feedback, Decision and the types within them
// must stay within the subset of Go that deploy/export/internal/c99 lists.
package control

import (
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// Controller sets the rate of one call at a time. It is not safe for concurrent use.
type Controller interface {
	// Start forgets any earlier call and returns the decision that holds from time zero.
	Start(Setup) Decision
	// Update is called when transport feedback arrives, and at the last decision's Wake time.
	// The feedback and its slices are valid only until Update returns.
	Update(*Feedback) Decision
}

// Setup is what the application tells a controller before a call.
type Setup struct {
	MinRate, StartRate, MaxRate units.Rate    // the sender holds the target within MinRate and MaxRate
	FrameInterval               time.Duration // between the camera's frames
	Seed                        uint64        // for a controller that draws random numbers
	// AppLimited says that the sender will use less than its target for long stretches, as a shared screen does.
	AppLimited bool
}

// Clamp returns r held within the call's limits.
func (s Setup) Clamp(r units.Rate) units.Rate { return min(max(r, s.MinRate), s.MaxRate) }

// TakeLimit follows a change of the application's limit, if the feedback tells of one.
func (s *Setup) TakeLimit(fb *Feedback) {
	if fb.MaxRate > 0 {
		s.MaxRate = fb.MaxRate
	}
}

// Decision tells the sender what to do until the next one. Only Target is required.
type Decision struct {
	// Target is the rate of all media. The sender takes headers and repair traffic out of it and
	// gives the rest to the encoder.
	Target units.Rate
	// Estimate, if not zero, is the path's rate, where Target is lower to make up for a backlog. A
	// sender of layered video follows it, and drops its backlog instead.
	Estimate units.Rate
	// Pacing is the rate at which queued packets leave. Zero means the sender's own multiple of Target.
	Pacing units.Rate
	// Smooth makes packets leave one at a time, where the sender would let them go in bursts.
	Smooth bool
	// Padding is a rate up to which the sender fills an idle pacer with padding.
	Padding units.Rate
	// Window, if not zero, is the number of bytes in flight at which the pacer waits.
	Window int
	// FrameWindow, if not zero, sizes each frame on its own, as Salsify does. The encoder ignores
	// Target, and offers a better and a worse encoding than its last. The sender takes the larger
	// that keeps the bytes queued and in flight within FrameWindow, or else skips the frame.
	FrameWindow int
	// FEC adds parity packets, which are paid for out of Target.
	FEC Parity
	// Skip is the share of the camera's frames to leave unencoded, from 0 to 1, spread evenly.
	Skip float64
	// Probes are clusters to send once, in order. The sender copies them.
	Probes []Probe
	// Fallback says that a safeguard made this decision in the controller's place. It is only counted.
	Fallback bool
	// Wake, if later than now, is when to call Update even though no feedback has arrived.
	Wake time.Duration
}

// Parity describes block FEC. A block is whole again once as many of its packets have arrived,
// video or parity, as it has video packets.
type Parity struct {
	Ratio  float64 // parity packets for each video packet, from 0 to 4; fractions carry over to the next block
	Frames int     // in a block; zero means one
}

// Probe is a short burst above the pacing rate, made of media where there is some and of padding
// otherwise. As in libwebrtc, it waits for the next media packet, opens with a padding packet, and goes
// in steps of at least 2 ms of data. It ends once it has both Packets steps and Duration's worth of bytes at Rate.
type Probe struct {
	ID       int16 // positive; comes back in [Packet.Probe]
	Rate     units.Rate
	Packets  int
	Duration time.Duration
}
