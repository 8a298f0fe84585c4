package datasets

import (
	"time"
	"unsafe"

	"github.com/rtcgym/rtcgym/control"
)

// Log is one whole call in memory. It is a sink for package control/record.
type Log struct {
	Call
	ID             int64 // the call's number in the file that it was read from
	Steps          []Step
	Packets        []Packet
	Updates        []Update
	Encoded, Shown []Frame
	Reordered      []Packet // that were reported as received after Packets gave them as lost
}

// reset empties the log, and keeps its memory.
func (l *Log) reset() {
	*l = Log{Steps: l.Steps[:0], Packets: l.Packets[:0], Updates: l.Updates[:0], Encoded: l.Encoded[:0], Shown: l.Shown[:0], Reordered: l.Reordered[:0]}
}

// Start empties the log, and records how a call starts.
func (l *Log) Start(s control.Setup, d control.Decision) {
	l.reset()
	l.MinRate, l.StartRate, l.MaxRate = Some(s.MinRate), Some(s.StartRate), Some(s.MaxRate)
	l.FrameInterval, l.Seed = Some(s.FrameInterval), Some(int64(s.Seed))
	l.AppLimited = Some(s.AppLimited)
	l.Update(&control.Feedback{}, d)
}

// Update records a controller's turn.
func (l *Log) Update(fb *control.Feedback, d control.Decision) {
	l.Packets = appendRows(l.Packets, fb.Now, fb.Packets)
	l.Reordered = appendRows(l.Reordered, fb.Now, fb.Reordered)
	for _, f := range fb.Frames {
		l.Encoded = append(l.Encoded, Frame{Captured: f.Captured, Size: f.Size, QP: f.QP, Key: Some(f.Key), Slow: Some(f.Slow)})
	}
	r := &fb.Receiver
	l.Updates = append(l.Updates, Update{
		Time: fb.Now, Packets: len(fb.Packets), Frames: len(fb.Frames), Reordered: len(fb.Reordered),
		MaxRate: fb.MaxRate, EncoderMax: fb.EncoderMax,
		SentBytes: fb.SentBytes, SentPackets: fb.SentPackets, LastSent: fb.LastSent,
		InFlight: fb.InFlight, Unacked: fb.Unacked, Queued: fb.Queued, QueueDelay: fb.QueueDelay, SlowShare: fb.SlowShare,
		FramesShown: r.FramesShown, FrameDelay: r.FrameDelay, Stalled: r.Stalled, KeyframeRequests: r.KeyframeRequests,
		Target: d.Target, Pacing: d.Pacing, Smooth: d.Smooth, Padding: d.Padding, Window: d.Window, FrameWindow: d.FrameWindow,
		FECRatio: d.FEC.Ratio, FECFrames: d.FEC.Frames, Skip: d.Skip, Wake: d.Wake, Estimate: d.Estimate, Fallback: d.Fallback,
	})
}

func appendRows(dst []Packet, reported time.Duration, packets []control.Packet) []Packet {
	for _, p := range packets {
		row := Packet{
			Reported: Some(reported), Seq: Some(p.Seq), Sent: Some(p.Sent), Size: Some(int64(p.Size)),
			Lost: Some(p.Lost), Kind: Some(p.Kind), Probe: Some(int64(p.Probe)),
		}
		if !p.Lost {
			row.Arrived = Some(p.Arrived)
		}
		dst = append(dst, row)
	}
	return dst
}

// Log writes a whole call, or what [Writer.Part] has left of one.
func (w *Writer) Log(l *Log) error {
	w.addRecords(l)
	c := l.Call
	c.Duration = Some(l.Length())
	return w.EndCall(c)
}

// Part writes the records of a call in progress and removes them from the log, so that a call of
// any length can be recorded. It leaves the last step, which the next follows on from. [Writer.Log] ends the call.
func (w *Writer) Part(l *Log) error {
	n := max(len(l.Steps)-1, 0)
	call, last := l.Call, l.Steps[n:]
	l.Steps = l.Steps[:n]
	w.addRecords(l)
	l.reset()
	l.Call, l.Steps = call, append(l.Steps, last...)
	return w.err
}

// Rows returns how many records the log holds.
func (l *Log) Rows() int {
	return len(l.Steps) + len(l.Packets) + len(l.Updates) + len(l.Encoded) + len(l.Shown) + len(l.Reordered)
}

func (w *Writer) addRecords(l *Log) {
	w.counts.Steps += int64(len(l.Steps))
	w.counts.Packets += int64(len(l.Packets))
	addAll(w, stepKind, l.Steps)
	addAll(w, packetKind, l.Packets)
	addAll(w, updateKind, l.Updates)
	addAll(w, encodedKind, l.Encoded)
	addAll(w, shownKind, l.Shown)
	addAll(w, reorderedKind, l.Reordered)
}

func addAll[T any](w *Writer, k kind, records []T) {
	for i := range records {
		_ = w.add(k, unsafe.Pointer(&records[i]), 0) // the writer keeps the error
	}
}

// Length returns the call's duration, or else the time of its last record.
func (l *Log) Length() (last time.Duration) {
	if n := len(l.Steps); n > 0 {
		last = l.Steps[n-1].Time
	}
	if n := len(l.Packets); n > 0 {
		last = max(last, l.Packets[n-1].time())
	}
	if n := len(l.Updates); n > 0 {
		last = max(last, l.Updates[n-1].Time)
	}
	return l.Duration.Or(last)
}

// time returns when the sender knew of the packet, as nearly as the source says.
func (p *Packet) time() time.Duration { return p.Reported.Or(p.Sent.V) }

// span returns when the i-th step starts and ends.
func (l *Log) span(i int) (from, to time.Duration) {
	s := &l.Steps[i]
	if s.Length.V > 0 {
		return s.Time - s.Length.V, s.Time
	}
	if i > 0 {
		from = l.Steps[i-1].Time
	}
	return from, s.Time
}

// overlap calls visit for each step that overlaps a stretch of time, with the length that they
// share and its share of the step. Stretches must come in order; next keeps the place between them.
func (l *Log) overlap(next *int, from, to time.Duration, visit func(s *Step, shared time.Duration, share float64)) {
	for ; *next < len(l.Steps); *next++ {
		start, end := l.span(*next)
		if shared := min(end, to) - max(start, from); shared > 0 {
			visit(&l.Steps[*next], shared, float64(shared)/float64(end-start))
		}
		if end > to {
			return
		}
	}
}

// has reports whether any of the records has a value.
func has[R, T any](records []R, of func(*R) Opt[T]) bool {
	for i := range records {
		if of(&records[i]).OK {
			return true
		}
	}
	return false
}
