package record

import (
	"encoding/json"
	"io"

	"github.com/rtcgym/rtcgym/control"
)

// Writer is a [Sink] that writes JSON Lines: one line as a call starts and one for each update,
// each in a single Write. A decision's probes are left out. Calls may follow one another in a
// file, but may not interleave.
type Writer struct {
	Header Header // of the next call to start

	out      *json.Encoder
	feedback feedback
	err      error
}

// NewWriter returns a writer. A live sender should give it a buffer, since it writes as the controller decides.
func NewWriter(w io.Writer, h Header) *Writer { return &Writer{Header: h, out: json.NewEncoder(w)} }

// Start implements [Sink].
func (w *Writer) Start(s control.Setup, d control.Decision) {
	w.write(&line{
		Version: version, Header: w.Header, Decision: decisionOf(&d),
		Setup: &setup{float64(s.MinRate), float64(s.StartRate), float64(s.MaxRate), s.FrameInterval, s.Seed, s.AppLimited},
	})
}

// Update implements [Sink].
func (w *Writer) Update(fb *control.Feedback, d control.Decision) {
	w.feedback.from(fb)
	w.write(&line{Feedback: &w.feedback, Decision: decisionOf(&d)})
}

// Err returns the first error. Nothing is written after it, and the call goes on.
func (w *Writer) Err() error { return w.err }

func (w *Writer) write(l *line) {
	if w.err == nil {
		w.err = w.out.Encode(l)
	}
}
