package octopus

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/units"
)

const ms = time.Millisecond

func ExampleTable() {
	var t Table
	old := Header{Message: 1, Priority: 2, Head: true, Tail: true}
	t.Enqueue(&old)
	t.Enqueue(&Header{Message: 2, Dropper: true, Threshold: 2, Head: true, Tail: true})
	fmt.Println(t.Dequeue(&old, 0, Unlimited))
	// Output: true
}

// message returns the packets of a message; a negative threshold makes it no dropper.
func message(id uint32, packets int, priority uint8, threshold int) (out []Header) {
	for i := range packets {
		out = append(out, Header{Message: id, Priority: priority, Dropper: threshold >= 0, Threshold: uint8(max(threshold, 0)), Head: i == 0, Tail: i == packets-1})
	}
	return out
}

func TestHandWorkedQueues(t *testing.T) {
	var group []Header // the paper's Figure 7
	for i, threshold := range []int{0, 2, 1, 2, 1, 2, 1, 2, 0} {
		group = append(group, message(uint32(i), 2, []uint8{0, 2, 1, 2}[i%4], threshold)...)
	}
	costly := message(1, 2, 0, -1)
	costly[0].Bitrate = 2 * units.Mbps
	patient := message(1, 1, 2, -1)
	patient[0].Slack = 11 * ms
	for _, c := range []struct {
		name    string
		queue   []Header
		started int // packets that leave before the rest arrive
		rate    units.Rate
		want    []uint32 // the message of each packet that is sent
	}{
		{"frame 3 drops frame 1 alone", group[:8], 0, Unlimited, []uint32{0, 0, 2, 2, 3, 3}},
		{"frame 7 leaves the chain that it needs", group[:16], 0, Unlimited, []uint32{0, 0, 4, 4, 6, 6, 7, 7}},
		{"a keyframe drops all", group, 0, Unlimited, []uint32{8, 8}},
		{"but not before its last packet is in", group[:17], 0, Unlimited, []uint32{0, 0, 4, 4, 6, 6, 7, 7, 8}},
		{"nor a message that has begun to leave", group, 3, Unlimited, []uint32{0, 0, 1, 1, 8, 8}},
		{"too slow a link", slices.Concat(costly, message(2, 1, 7, -1)), 0, 1999 * units.Kbps, []uint32{2}},
		{"a link just fast enough", costly, 0, 2 * units.Mbps, []uint32{1, 1}},
		{"slack", slices.Concat(patient, message(2, 1, 2, -1), message(3, 1, 0, 0)), 0, Unlimited, []uint32{1, 3}},
		{"numbers wrap", slices.Concat(message(math.MaxUint32, 1, 0, -1), message(0, 1, 0, 0), message(1, 1, 0, -1)), 0, Unlimited, []uint32{0, 1}},
	} {
		var (
			table Table
			sent  []uint32
		)
		for _, part := range [][]Header{c.queue[:c.started], c.queue[c.started:]} {
			for i := range part {
				table.Enqueue(&part[i])
			}
			for i := range part {
				if !table.Dequeue(&part[i], 10*ms, c.rate) {
					sent = append(sent, part[i].Message)
				}
			}
		}
		if !slices.Equal(sent, c.want) {
			t.Errorf("%s: sent %v, want %v", c.name, sent, c.want)
		}
	}
}

// Three streams send random messages, and the third has no droppers. A plain search of all that has
// been enqueued says which messages the paper's text dooms.
func TestRandomTrafficIsDroppedWholeByItsOwnStreamInFixedMemory(t *testing.T) {
	rng, r := seeds.New(1), new(Router)
	var (
		pending [3][]Header
		next    [3]uint32
		queue   []Header
		doomed  [3]bool
		drops   [3]int
	)
	for now := range time.Duration(200_000) {
		if s := rng.IntN(3); len(queue) < 30 && rng.IntN(2) == 0 {
			if len(pending[s]) == 0 {
				pending[s] = message(next[s], 1+rng.IntN(4), uint8(rng.IntN(Levels)), []int{rng.IntN(2*Levels) - Levels, -1}[s/2])
				next[s]++
			}
			h := pending[s][0]
			h.Stream, pending[s] = uint16(s), pending[s][1:]
			r.Enqueue(now*ms, &h, 1000)
			queue = append(queue, h)
		} else if len(queue) > 0 {
			h := queue[0]
			if queue = queue[1:]; h.Head {
				doomed[h.Stream] = slices.ContainsFunc(queue, func(d Header) bool {
					return d.Stream == h.Stream && d.Dropper && d.Tail && d.Message > h.Message && h.Priority >= d.Threshold
				})
			}
			if got := r.Dequeue(now*ms, &h, 0); got != doomed[h.Stream] {
				t.Fatalf("%+v: dropped is %v, with %+v behind it", h, got, queue)
			} else if got {
				drops[h.Stream]++
			} else {
				r.Sent(now*ms, ms, 1000)
			}
		}
	}
	if drops[0] < 1000 || drops[2] > 0 || len(r.streams) != 3 || r.sent.Len() > 50 {
		t.Errorf("drops by stream %v, with state for %d streams and %d packets", drops, len(r.streams), r.sent.Len())
	}
}

func TestTheRateLeavesOutIdleTimeAndOldPackets(t *testing.T) {
	var r Router
	r.Sent(10*ms, 10*ms, 100)
	r.Sent(30*ms, 1*ms, 1000)
	r.Sent(59*ms, 3*ms, 1000)
	for _, c := range []struct {
		at   time.Duration
		want units.Rate
	}{{59 * ms, 1200 * units.Kbps}, {60 * ms, 4 * units.Mbps}, {109 * ms, Unlimited}} {
		if got := r.linkRate(c.at); got != c.want {
			t.Errorf("at %v: %v, want %v", c.at, got, c.want)
		}
	}
}

func TestSharesAreMaxMinFair(t *testing.T) {
	var r Router
	for now := time.Duration(0); now <= 3*time.Second; now += ms {
		for stream, mbps := range []int{1, 4, 20} {
			r.Enqueue(now, &Header{Stream: uint16(stream)}, mbps*125)
			r.fairShare(now, uint16(stream))
		}
		r.Sent(now, ms, 1500)
	}
	// Of 12 Mbit/s: a third against the two larger, half of 11 against the largest, and what the two smaller leave.
	for stream, want := range []float64{4, 5.5, 7} {
		if got := r.fairShare(3*time.Second, uint16(stream)).Mbps(); math.Abs(got-want) > 0.05 {
			t.Errorf("stream %d may have %.2f Mbit/s, want %v", stream, got, want)
		}
	}
}

func FuzzHeader(f *testing.F) {
	f.Add([]byte{0, 1, 0, 0, 0, 2, 0x31, 5, 0, 200, 1, 44})
	f.Fuzz(func(t *testing.T, data []byte) {
		var b [HeaderSize]byte
		copy(b[:], data)
		if h := Unmarshal(b); Unmarshal(h.Marshal()) != h || h.Priority >= Levels || h.Threshold >= Levels {
			t.Errorf("%v gives %+v", b, h)
		}
	})
}

func TestAHeaderOnTheWire(t *testing.T) {
	h := Header{Stream: 1, Message: 2, Priority: 3, Threshold: 1, Dropper: true, Tail: true, Bitrate: 2 * units.Mbps, Slack: 300 * ms}
	if got, want := h.Marshal(), [HeaderSize]byte{0, 1, 0, 0, 0, 2, 0x31, 5, 0, 200, 1, 44}; got != want || Unmarshal(got) != h {
		t.Errorf("got %v", got)
	}
}
