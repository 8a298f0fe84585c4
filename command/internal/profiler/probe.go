package profiler

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/filekind"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/sim/codec/profile"
)

// frameLine is what the filter showinfo logs for each frame.
var frameLine = regexp.MustCompile(`\bn: *\d+ +pts:.* s:(\d+)x(\d+) `)

// probe decodes the video once, for the number of its frames and their sizes, and chooses the filters
// that give each frame once, at one size and 30 a second.
func (s *source) probe(ctx context.Context, video string, o *Options) error {
	const logFile = "probe.log"
	args := slices.Concat(s.open, []string{"-filter_complex", "[0:V:0]showinfo=checksum=0[v]", "-map", "[v]", "-frames:v", strconv.Itoa(profile.MaxFrames + 1), "-f", "null", "-"})
	switch err := s.exec(ctx, args, "FFREPORT=file="+logFile+":level=32"); {
	case errors.As(err, new(refusal)) && strings.Contains(err.Error(), "Stream specifier"):
		return input.Errorf("%s: the file has no video track; name one that has", video)
	case errors.As(err, new(refusal)):
		said, _, _ := strings.Cut(err.Error(), " '"+containers)
		err = input.Errorf("%s: this is no video that can be read (%.200s); name a video file, such as MP4, WebM or Y4M", video, strings.Replace(said, "file:video: ", "", 1))
		return filekind.Explain(video, err, filekind.Video)
	case err != nil:
		return err
	}
	log, err := os.ReadFile(filepath.Join(s.dir, logFile))
	if err != nil {
		return err
	}
	frames := frameLine.FindAllStringSubmatch(string(log), -1)
	switch {
	case len(frames) < 2:
		return input.Errorf("%s: there are fewer than 2 frames in the %v from %v; check the file, --start and --duration", video, o.Duration, o.Start)
	case len(frames) > profile.MaxFrames:
		return input.Errorf("%s: a profile holds at most %d frames; give a shorter --duration", video, profile.MaxFrames)
	}
	for i, m := range frames {
		var frame profile.Size
		frame.Width, _ = strconv.Atoi(m[1]) // the pattern admits only digits
		frame.Height, _ = strconv.Atoi(m[2])
		s.resized = s.resized || i > 0 && frame != s.largest
		if frame.Pixels() > s.largest.Pixels() {
			s.largest = frame
		}
	}
	to := profile.Size{Width: s.largest.Width / 2 * 2, Height: s.largest.Height / 2 * 2} // 4:2:0 needs even sides
	if o.Height > 0 {
		to = profile.Size{Width: (o.Height*s.largest.Width + s.largest.Height) / (2 * s.largest.Height) * 2, Height: o.Height}
	}
	s.display = to
	// Versions of ffmpeg differ on how long the last frame lasts, so copies of it are added, and all past it are cut.
	s.prepare = fmt.Sprintf("scale=%d:%d:out_range=tv,format=yuv420p,tpad=stop=3:stop_mode=clone,%s,fps=30,trim=end_frame=%d", to.Width, to.Height, numbered, len(frames))
	return nil
}
