package gcc

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
)

// report is one transport feedback, digested once for all stages.
type report struct {
	received []control.Packet // in order of arrival, with send times in whole milliseconds
	probes   bool             // whether any of them belongs to a probe

	packets, lostPackets int
	bytes, lostBytes     int64
	firstSent, lastSent  time.Duration

	// Round trips, set if anything was received. maxRTT includes the wait for the report to be
	// sent; minRTT leaves out as much of that wait as the arrival times show.
	minRTT, maxRTT time.Duration
	// back is the part of minRTT from the newest arrival until now, which the two clocks' offset is in too.
	back time.Duration
}

// sendTime returns a time as GoogCC is told it: libwebrtc's sockets report whole milliseconds. So the
// packets of a pacer's burst have equal times, and always make one group.
func sendTime(t time.Duration) time.Duration { return t / time.Millisecond * time.Millisecond }

// read digests feedback that has at least one packet.
func (r *report) read(f *control.Feedback) {
	var bytes, lostBytes int64
	var probes int16
	inOrder := true
	arrived, oldest, transit := time.Duration(math.MinInt64), time.Duration(math.MaxInt64), time.Duration(math.MaxInt64)
	received := slices.Grow(r.received[:0], len(f.Packets))[:len(f.Packets)]
	n := 0
	packets := f.Packets
	for i := range packets {
		p := &packets[i]
		bytes += int64(p.Size)
		if p.Lost {
			lostBytes += int64(p.Size)
			continue
		}
		if p.Arrived < arrived {
			inOrder = false
		}
		sent := sendTime(p.Sent)
		oldest = min(oldest, sent)
		arrived = max(arrived, p.Arrived)
		transit = min(transit, p.Arrived-sent)
		probes |= p.Probe
		received[n] = *p
		received[n].Sent = sent
		n++
	}
	r.received = received[:n]
	if !inOrder {
		slices.SortStableFunc(r.received, byArrival)
	}
	r.packets, r.lostPackets = len(f.Packets), len(f.Packets)-n
	r.bytes, r.lostBytes = bytes, lostBytes
	r.firstSent, r.lastSent = sendTime(f.Packets[0].Sent), sendTime(f.Packets[len(f.Packets)-1].Sent)
	r.probes = probes != 0
	r.back = f.Now - arrived
	r.minRTT, r.maxRTT = max(f.Now+(transit-arrived), 0), max(f.Now-oldest, 0)
}

// addReordered counts the packets that were given as lost among those received.
func (r *report) addReordered(f *control.Feedback) {
	for _, p := range f.Reordered {
		p.Sent = sendTime(p.Sent)
		r.received = append(r.received, p)
		r.probes = r.probes || p.Probe != 0
		r.maxRTT = max(r.maxRTT, f.Now-p.Sent)
	}
	slices.SortStableFunc(r.received, byArrival)
}

func byArrival(a, b control.Packet) int { return cmp.Compare(a.Arrived, b.Arrived) }
