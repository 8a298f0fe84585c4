package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/sending"
)

const (
	maxPayload = sending.MaxPayload
	// udpHeader is IPv4 (20) and UDP (8).
	udpHeader = 28
	// header adds RTP with extensions.
	header = udpHeader + 20
	// maxPacket is the size of a full packet.
	maxPacket = maxPayload + header
	// mtu is the size of a full packet of TCP.
	mtu = 1500

	never = sending.Never
)

// packet is a datagram on its way. What it carries is looked up in its flow's tables.
type packet struct {
	at    time.Duration // when it enters the stage that holds it
	seq   int           // transport sequence number, or a message's position
	media int           // position in its stream's media table, or for parity in its table of blocks
	size  int32
	kind  control.Kind
	lane  uint8 // of video and its retransmissions
	port  uint8 // its place among the ports of the path
}

// set makes p a copy of a packet, at another time. It goes field by field, as a wider copy would
// wait for the write of the packet's own time.
func (p *packet) set(from *packet, at time.Duration) {
	p.at, p.seq, p.media, p.size, p.kind, p.lane = at, from.seq, from.media, from.size, from.kind, from.lane
}
