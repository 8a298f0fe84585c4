package sending

import (
	"math"

	"github.com/rtcgym/rtcgym/internal/quick"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// MaxPayload is the most video that one packet holds: libwebrtc's 1,200 bytes less RTP's header.
	MaxPayload = 1180
	// MinPayload is the least that a packet holds when a frame is spread over [Config.MinPackets].
	MinPayload = 100
	// meterMemory is the time, in seconds, over which a [Meter] averages.
	meterMemory = 1.0
	// maxRepairShare is the most of the target that libwebrtc takes from the encoder for repair.
	maxRepairShare = 0.5
)

// Meter averages the bytes that some traffic takes for each of the camera's frames.
type Meter struct {
	Sent     int // bytes since the last Tick
	perFrame float64
}

// Tick ends a frame's interval.
func (m *Meter) Tick(fps float64) {
	if m.Sent == 0 && m.perFrame == 0 {
		return
	}
	m.perFrame += (float64(m.Sent) - m.perFrame) / (meterMemory * fps)
	m.Sent = 0
}

// Rate returns the average.
func (m *Meter) Rate(fps float64) units.Rate { return units.Rate(m.perFrame * 8 * fps) }

// SkipsFrame reports whether the controller wants the camera's next frame left unencoded. Ask once a frame.
func (c *Core) SkipsFrame() bool {
	c.skipOwed += c.skip
	if c.skipOwed < 1-1e-9 {
		return false
	}
	c.skipOwed--
	return true
}

// EncoderRate returns what is left of the target after other media, retransmissions, parity in the given ratio, and headers.
func (c *Core) EncoderRate(other units.Rate, parityRatio float64) units.Rate {
	bytes := float64(quick.Max(c.Target-other, c.Target/4)) / (8 * c.FPS)
	bytes -= quick.Min(c.Repair.perFrame, maxRepairShare*bytes)
	if parityRatio > 0 {
		bytes /= 1 + parityRatio
	}
	// Sizes scatter, so a frame's last packet is half full on average.
	header := float64(c.Header)
	packets := quick.Max(bytes*c.perPacket+0.5, 1)
	if c.MinPackets > 1 {
		packets = max(packets, min(bytes*(1/(MinPayload+header)), float64(c.MinPackets)))
	}
	return units.Rate(quick.Max(bytes-packets*header, bytes/4) * 8 * c.FPS)
}

// FrameBudget returns the most bytes that the next frame may have under [control.Decision.FrameWindow], or zero for any number.
func (c *Core) FrameBudget(inFlight int, parityRatio float64) int {
	if c.FrameWindow <= 0 {
		return 0
	}
	room := float64(c.FrameWindow-inFlight-c.Pacer.queued) / (1 + parityRatio)
	return int(min(max(room*MaxPayload/float64(MaxPayload+c.Header), 1), math.MaxInt32))
}
