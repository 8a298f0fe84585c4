package libwebrtc

import (
	"encoding/binary"
	"io"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/sending"
	"github.com/rtcgym/rtcgym/units"
)

// greeting is the program's first word: "googcc", and the version of the protocol.
const greeting = 0x676f6f6763630002

// An event is its kind, the number of its call, and the fields listed here. Each is a 64-bit integer
// in the machine's byte order: microseconds, bits a second or bytes.
const (
	startEvent    = iota // the least, start and greatest rate, and whether to probe while the application limits the sender
	sentEvent            // sequence number, time, size, bytes in flight
	feedbackEvent        // time, bytes in flight, packets; then of each: sequence number, send time, size, probe, lost, arrival
	receiverEvent        // from, to, packets received, packets lost, round trip
	processEvent         // time
	decideEvent          // is answered: target, its part to shed, pacing, padding, probes; then of each: ID, rate, steps, duration
	endEvent
	limitEvent      // time, the greatest rate
	encoderMaxEvent // time, the most that the encoder can use
)

// events are one call's events that wait to be sent.
type events struct {
	call int64
	data []byte
}

func (e *events) add(kind int64, fields ...int64) {
	e.append(kind, e.call)
	e.append(fields...)
}

func (e *events) append(words ...int64) {
	for _, w := range words {
		e.data = binary.NativeEndian.AppendUint64(e.data, uint64(w))
	}
}

// wordReader keeps its first error, and gives zeros after it.
type wordReader struct {
	from io.Reader
	word [8]byte
	err  error
}

func (r *wordReader) next() int64 {
	if r.err == nil {
		_, r.err = io.ReadFull(r.from, r.word[:])
	}
	if r.err != nil {
		return 0
	}
	return int64(binary.NativeEndian.Uint64(r.word[:]))
}

// decision reads the answer to a decideEvent, and appends its probes to the given ones.
func (r *wordReader) decision(probes []control.Probe) control.Decision {
	d := control.Decision{Target: units.Rate(r.next()), Probes: probes}
	d.Skip = sending.SkipShare(d.Target, d.Target-units.Rate(r.next()))
	d.Pacing = units.Rate(r.next())
	d.Padding = units.Rate(r.next())
	for n := r.next(); n > 0 && r.err == nil; n-- {
		d.Probes = append(d.Probes, control.Probe{
			ID:       int16(r.next()),
			Rate:     units.Rate(r.next()),
			Packets:  int(r.next()),
			Duration: time.Duration(r.next()) * time.Microsecond,
		})
	}
	return d
}
