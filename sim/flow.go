package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// flow is one direction of a call: a sender and a receiver.
type flow struct {
	call     *Call
	scenario *Scenario
	setup    control.Setup
	ctrl     control.Controller
	informed control.Informed // ctrl, if it is one
	record   metrics.Recorder
	onShow   func(*metrics.Frame)

	streams [lanes]stream
	blocks  ring.Queue[block]
	ledger  ledger
	nacks   ring.Queue[request] // what messages ask for

	out, back port // media, and the receiver's messages
	messages  ring.Queue[message]

	audio     audio
	coder     coder
	source    source
	pacer     pacer
	receiver  receiver
	assembler assembler
	layers    *layers // nil unless the video is layered
}

// reset starts the flow anew, but for its ports.
func (f *flow) reset(c *Call, seed uint64, ctrl control.Controller) {
	s := &c.scenario
	f.call, f.scenario, f.ctrl = c, s, ctrl
	f.informed, _ = ctrl.(control.Informed)
	f.setup = control.Setup{
		MinRate: s.Video.MinBitrate, MaxRate: s.Video.MaxBitrate,
		FrameInterval: s.Video.Interval(), Seed: ControllerSeed(seed),
	}
	f.setup.StartRate = f.setup.Clamp(s.Video.StartBitrate)
	f.record.Reset(f.setup.FrameInterval)
	f.record.SetDeadline(s.LateAfter)
	for lane := range f.streams {
		f.streams[lane].reset(uint8(lane))
	}
	f.nacks.Clear()
	f.blocks.Clear()
	f.messages.Clear()
	f.ledger.reset()
	f.source.reset(&s.Video, VideoSeed(seed))
	if f.out.layered = nil; s.Video.IsLayered() {
		if f.out.layered = f; f.layers == nil {
			f.layers = new(layers)
		}
		f.layers.reset(s, VideoSeed(seed))
	} else {
		f.layers = nil
	}
	f.pacer.reset()
	f.audio.reset(&s.Audio)
	f.coder = coder{}
	f.receiver.reset(s.Receiver.Feedback, seeds.Derive(seed, clockStream))
	f.assembler.reset(s)
}

// start takes the controller's first decision.
func (f *flow) start() {
	f.reveal(0)
	d := f.ctrl.Start(f.setup)
	f.apply(0, &d)
}

// send runs the camera, the encoder and the pacer up to, but not including, the given time. Of
// the decisions made at one instant, only the last has had any effect on the pacer.
func (f *flow) send(now, until time.Duration) {
	if f.pacer.stale {
		f.resume(now)
	}
	for min(f.source.due, f.audio.due) < until {
		if f.audio.due <= f.source.due {
			f.pace(f.audio.due)
			f.speak()
			continue
		}
		f.pace(f.source.due)
		f.streams[mainLane].forget()
		f.ledger.forget()
		f.capture()
	}
	f.pace(until)
}

// values scores the flow as if it ended now.
func (f *flow) values(now time.Duration) metrics.Values {
	f.record.PacketsDropped, f.record.Audio.Dropped = f.out.dropped, f.out.audioDropped
	return f.record.Values(now-f.out.epoch, f.out.path.capacity(f.out.epoch, now))
}
