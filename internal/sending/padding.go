package sending

import (
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// PlainPadding is the payload of a packet of nothing but padding: the most that RTP allows.
const PlainPadding = 255

// RTXHeader is the bytes that a packet gains when it is sent again.
const RTXHeader = 2

// Constants of libwebrtc's PacingController, RTPSender and RtpPacketHistory.
const (
	paddingTime   = 5 * time.Millisecond // of padding is asked for at once
	minResend     = 50                   // bytes wanted, below which padding is plain
	maxOvershoot  = 2                    // times the bytes asked for, by which a resent packet may exceed them
	largeMargin   = 100                  // bytes by which a newer packet may be smaller, and still take over
	largeLifetime = 1 << 13              // packets
)

// LargePacket follows the recent large video packet that is sent again as padding, where plain
// padding would take many packets. The zero value has none.
type LargePacket struct {
	Payload int // bytes
	age     int // packets since
}

// Offer takes the payload of the next few video packets, and reports whether one of them is now the large one.
func (l *LargePacket) Offer(payload, packets int) bool {
	l.age += packets
	if payload+largeMargin <= l.Payload && l.age <= largeLifetime {
		return false
	}
	*l = LargePacket{Payload: payload}
	return true
}

// Pads reports whether padding at a rate is made of copies of the packet.
func (l *LargePacket) Pads(rate units.Rate) bool {
	asked := int(rate.Bytes(paddingTime))
	return l.fits(asked, asked)
}

// fits reports whether a copy may be sent when some bytes are left of those that were asked for.
func (l *LargePacket) fits(asked, left int) bool {
	return l.Payload > 0 && left >= minResend && l.Payload+RTXHeader <= left+maxOvershoot*asked
}
