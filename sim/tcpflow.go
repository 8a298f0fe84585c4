package sim

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/bbr"
	"github.com/rtcgym/rtcgym/control/tcp"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/internal/sending"
	"github.com/rtcgym/rtcgym/units"
)

const (
	ackSize = 52 // IPv4, TCP and timestamps
	// maxWindow is Linux's default limit on a receive buffer.
	maxWindow = 6 << 20
	// The retransmission timer is RFC 6298's, with Linux's floor.
	firstRTO, minRTO, maxRTO = time.Second, 200 * time.Millisecond, time.Minute
	// One in shortStarters of the short sources begins with a file, as two of ten do in RFC 8867.
	shortStarters = 5
)

// tcpFlow is a TCP connection with selective acknowledgements, one for each packet. What is lost
// is sent again as further packets.
type tcpFlow struct {
	out, back port
	ledger    ledger
	rng       seeds.Stream
	ctrl      control.Controller
	cfg       *Cross
	tcpState
}

type tcpState struct {
	lastSent time.Duration
	short    bool
	begins   time.Duration // when the next transfer starts, if none is running
	left     int           // packets of this transfer that are not yet acknowledged
	sent     int
	received int // bytes

	window            int
	pacing            units.Rate
	ready             time.Duration // when the next packet may leave
	timer             time.Duration // when the sender gives up all that is in flight
	srtt, rttvar, rto time.Duration
}

// reset makes a long flow if nth is negative, and otherwise the nth short source.
func (t *tcpFlow) reset(cfg *Cross, nth int, seed uint64) {
	t.cfg, t.tcpState = cfg, tcpState{short: nth >= 0, timer: never}
	t.ledger.reset()
	t.rng.Seed(seed)
	switch cfg.TCPAlgorithm {
	case "reno":
		t.ctrl = tcp.NewReno()
	case "bbr":
		t.ctrl = bbr.NewBulk()
	default:
		t.ctrl = tcp.NewCubic()
	}
	// Connections do not open in the same instant.
	t.begins = time.Duration(t.rng.Int64N(int64(10 * time.Millisecond)))
	if t.short && nth%shortStarters != 0 {
		t.rest(0)
	}
}

func (t *tcpFlow) rest(now time.Duration) {
	t.begins = now + time.Duration(t.rng.ExpFloat64()*float64(t.cfg.ShortIdle))
}

// run works the sender up to the given time, and the receiver up to and including it.
func (t *tcpFlow) run(until time.Duration) {
	for {
		send := never
		if flying := t.ledger.inFlight; flying+mtu <= t.window && flying < t.left*mtu {
			send = t.ready
		}
		at := min(t.back.next(), t.timer, t.begins, send)
		if at >= until {
			break
		}
		switch at {
		case t.back.next():
			t.acknowledge(at, t.back.inbox.Front().seq)
			t.back.inbox.Pop()
		case t.timer:
			t.timeOut(at)
		case t.begins:
			t.begin(at)
		default:
			t.transmit(at)
		}
	}
	for ; t.out.next() <= until; t.out.inbox.Pop() {
		p := t.out.inbox.Front()
		if entry := t.ledger.find(p.seq); entry != nil {
			entry.Arrived, entry.Lost = p.at, false
		}
		t.received += mtu
		t.back.reply(p.at, p.seq, ackSize)
	}
}

func (t *tcpFlow) begin(now time.Duration) {
	t.begins, t.left, t.srtt, t.rto = never, math.MaxInt/(2*mtu), 0, firstRTO
	if t.short {
		packets := t.cfg.ShortSize.Size
		if t.cfg.ShortSize.Unit == units.InBytes {
			packets /= mtu - ackSize
		}
		t.left = int(math.Ceil(packets * (0.75 + t.rng.Float64()/2)))
	}
	t.follow(now, t.ctrl.Start(control.Setup{MinRate: units.Kbps, StartRate: units.Mbps, MaxRate: unlimited, Seed: t.rng.Uint64()}))
}

func (t *tcpFlow) follow(now time.Duration, d control.Decision) {
	t.window, t.pacing, t.ready = min(max(d.Window, mtu), maxWindow), d.Pacing, max(t.ready, now)
}

func (t *tcpFlow) transmit(now time.Duration) {
	t.timer = min(t.timer, now+t.rto)
	t.out.send(now, t.sent, mtu)
	t.ledger.forget()
	t.ledger.add(now, mtu, control.Video, 0)
	t.lastSent = now
	t.sent++
	t.ready = now + sending.SendTime
	if t.pacing > 0 {
		t.ready = now + max(max(t.pacing, units.Kbps).Time(mtu), sending.SendTime)
	}
}

// acknowledge settles a packet and, as nothing is reordered, all before it.
func (t *tcpFlow) acknowledge(now time.Duration, seq int) {
	packets := t.ledger.settle(t.ledger.settled, seq+1)
	if len(packets) == 0 {
		return
	}
	for i := range packets {
		if !packets[i].Lost {
			t.left--
		}
	}
	if rtt := now - packets[len(packets)-1].Sent; t.srtt == 0 {
		t.srtt, t.rttvar = rtt, rtt/2
	} else {
		t.rttvar += ((t.srtt - rtt).Abs() - t.rttvar) / 4
		t.srtt += (rtt - t.srtt) / 8
	}
	t.rto, t.timer = min(t.srtt+max(4*t.rttvar, minRTO), maxRTO), never
	if t.ledger.inFlight > 0 {
		t.timer = now + t.rto
	}
	if t.update(now, packets); t.left == 0 {
		t.rest(now)
	}
}

func (t *tcpFlow) timeOut(now time.Duration) {
	packets := t.ledger.settle(t.ledger.settled, t.sent)
	for i := range packets {
		packets[i].Arrived, packets[i].Lost = 0, true
	}
	t.rto, t.timer = min(2*t.rto, maxRTO), never
	t.update(now, packets)
}

func (t *tcpFlow) update(now time.Duration, packets []control.Packet) {
	l, fb := &t.ledger, &t.ledger.feedback
	fb.Now, fb.Packets, fb.InFlight, fb.Unacked = now, packets, l.inFlight, l.unacked(now)
	fb.SentBytes, fb.SentPackets, fb.LastSent = int64(t.sent)*mtu, int64(t.sent), t.lastSent
	t.follow(now, t.ctrl.Update(fb))
}
