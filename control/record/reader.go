package record

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

const (
	maxLine = 16 << 20 // a report of 65,535 packets, the most that transport feedback can hold, takes 7 MB
	maxTime = 7 * 24 * time.Hour
)

// ErrCutOff is wrapped by the error for a file whose last line is not whole. All the lines before it have been read.
var ErrCutOff = errors.New("the file ends within a line")

// Read plays what a [Writer] wrote. As each call starts it asks begin for the call's sink, and
// stops if that fails. The name is for errors.
func Read(name string, r io.Reader, begin func(Header) (Sink, error)) error {
	var (
		sink Sink
		fb   control.Feedback
		n    int
	)
	bad := func(format string, args ...any) error {
		return input.Errorf("%s:%d: %w", name, n, fmt.Errorf(format, args...))
	}
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxLine)
	for lines.Scan() {
		n++
		text := bytes.TrimSpace(bytes.TrimPrefix(lines.Bytes(), []byte("\uFEFF")))
		if len(text) == 0 || text[0] == '#' {
			continue
		}
		var l line
		err := json.Unmarshal(text, &l)
		switch {
		case l.Version > version:
			return bad("the record has version %d, and this build reads up to %d; update rtcgym", l.Version, version)
		case errors.As(err, new(*json.SyntaxError)) && sink != nil && !lines.Scan():
			return errors.Join(bad("%w", ErrCutOff), lines.Err())
		case err != nil:
			return bad("%w; mend or remove the line", err)
		case l.Decision != nil && l.Version > 0 && l.Setup != nil:
			if sink, err = begin(l.Header); err != nil {
				return err
			}
			s := l.Setup
			fb.Now = 0
			sink.Start(control.Setup{
				MinRate: units.Rate(s.MinRate), StartRate: units.Rate(s.StartRate), MaxRate: units.Rate(s.MaxRate),
				FrameInterval: s.FrameInterval, Seed: s.Seed, AppLimited: s.AppLimited,
			}, l.Decision.value())
		case l.Decision == nil || l.Feedback == nil || sink == nil:
			return bad("this is neither the start of a call, with %q, nor an update after one; give the whole file as it was recorded", VersionKey)
		case l.Feedback.Now < fb.Now || l.Feedback.Now > maxTime:
			return bad("time goes from %v to %v; record each call apart, for at most %v", fb.Now, l.Feedback.Now, maxTime)
		default:
			l.Feedback.to(&fb)
			sink.Update(&fb, l.Decision.value())
		}
	}
	if n++; errors.Is(lines.Err(), bufio.ErrTooLong) {
		return bad("the line is longer than %d MB; check that this is a recorded call", maxLine>>20)
	}
	return lines.Err()
}
