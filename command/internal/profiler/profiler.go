// Package profiler measures what ffmpeg's encoders make of a video.
package profiler

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/sim/codec/profile"
	"github.com/rtcgym/rtcgym/units"
)

// Options choose the encoder and the part of the video.
type Options struct {
	Encoder         string
	Start, Duration time.Duration
	Height          int             // to scale to, an even number; zero keeps the size
	Sizes           int             // the most to measure, from the largest; zero is the whole ladder
	Workers         int             // zero is one a core
	Begin           func(steps int) // if set, is told how many encodings there will be
	Step            func()          // if set, is called after each of them, from any goroutine
	Warn            func(string)    // may be nil
}

// Measure encodes the video at each size and quantiser of a ladder: once as keyframes alone, and
// once with every frame predicted from the one before.
func Measure(ctx context.Context, video string, o Options) (*profile.Profile, error) {
	e, s, err := begin(ctx, video, &o)
	if err != nil {
		return nil, err
	}
	defer s.close()
	frames, err := s.survey(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", video, err)
	}

	sizes := profile.AppendLadder(nil, s.display)
	if o.Sizes > 0 {
		sizes = sizes[:min(o.Sizes, len(sizes))]
	}
	runsPerSize := 2 * len(e.ladder) // for both types of frame
	runs := make([][]profile.Rung, len(sizes)*runsPerSize)
	if o.Begin != nil {
		o.Begin(len(runs))
	}
	err = parallel.For(o.Workers, len(runs), func(_, i int) (err error) {
		keyEvery := [2]int{1, profile.MaxFrames}[i%2]
		runs[i], err = s.encode(ctx, i, sizes[i/runsPerSize], e.args(keyEvery, e.quantiser(i%runsPerSize/2)))
		if err != nil {
			return err
		}
		if len(runs[i]) != len(frames) {
			return fmt.Errorf("%s made %d frames of %d", e.library, len(runs[i]), len(frames))
		}
		if o.Step != nil {
			o.Step()
		}
		return nil
	})
	if said := refusal(""); errors.As(err, &said) && strings.Contains(string(said), "Unknown encoder") {
		return nil, input.Errorf("this ffmpeg was built without %s; install one that has it, or choose another --encoder", e.library)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", video, err)
	}
	note := fmt.Sprintf("%q from %v, encoded by %s", filepath.Base(video), o.Start, e.name)
	if o.Height > 0 {
		note += fmt.Sprintf(" at %dp", o.Height)
	} else if s.resized {
		note += fmt.Sprintf(" at its largest size, %v", s.largest)
	}
	if s.resized && o.Warn != nil {
		o.Warn(fmt.Sprintf("%s changes size, so every frame is scaled to the shape of its largest, %v", video, s.largest))
	}
	p := &profile.Profile{Notes: []string{note}, Frames: e.collate(frames, runs), Encoder: e.name, Size: s.display}
	for i := 1; i < len(sizes); i++ {
		p.Smaller = append(p.Smaller, profile.Scaled{Size: sizes[i], Frames: e.collate(frames, runs[i*runsPerSize:])})
	}
	return p, nil
}

// collate returns the surveyed frames with their rungs, from the runs at one size.
func (e *encoder) collate(surveyed []profile.Frame, runs [][]profile.Rung) []profile.Frame {
	frames := slices.Clone(surveyed)
	for n := range frames {
		f := &frames[n]
		for i, rung := range e.ladder {
			key, predicted := runs[2*i][n], runs[2*i+1][n]
			key.QP = rung.qp
			predicted.QP = rung.qp
			f.Key = append(f.Key, key)
			if n > 0 {
				f.Predicted = append(f.Predicted, predicted)
			}
		}
	}
	return frames
}

// AtRate encodes the video under the encoder's own rate control, at a constant bitrate and 30 frames
// a second, with a buffer that holds the given time. The rungs have no QP.
func AtRate(ctx context.Context, video string, o Options, rate units.Rate, buffer time.Duration, keyEvery int) ([]profile.Rung, error) {
	e, s, err := begin(ctx, video, &o)
	if err != nil {
		return nil, err
	}
	defer s.close()
	bits := float64(rate)
	return s.encode(ctx, 0, s.display, e.args(keyEvery, fmt.Sprintf("-b:v %.0f -maxrate %.0[1]f -bufsize %.0f", bits, bits*buffer.Seconds())))
}

func begin(ctx context.Context, video string, o *Options) (*encoder, *source, error) {
	i := slices.Index(Encoders(), strings.ToLower(o.Encoder))
	if i < 0 {
		return nil, nil, input.Unknown("encoder", o.Encoder, Encoders())
	}
	s, err := newSource(video, o)
	if err != nil {
		return nil, nil, err
	}
	if err := s.probe(ctx, video, o); err != nil {
		s.close()
		return nil, nil, err
	}
	return &encoders[i], s, nil
}
