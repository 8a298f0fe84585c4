package profiler

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/textfile"
	"github.com/rtcgym/rtcgym/sim/codec/profile"
)

const (
	// containers are the formats that hold their own video. Others are playlists that open further
	// files, read the file's name as a pattern, or draw a text file as video.
	containers = "mov,matroska,avi,yuv4mpegpipe,ivf,mpegts,mpeg,flv,ogg,asf,nut,mxf,gif,h264,hevc"
	// numbered stamps frames at 30 a second.
	numbered = "settb=1/30,setpts=N"
	// A frame without any error would score infinity.
	maxSSIMdB, maxPSNR = 40, 70
	// cutScore is scdet's own threshold for a new scene.
	cutScore = 10
)

// source is the chosen part of a video, with a scratch folder in which ffmpeg runs. Only the
// arguments in open hold anything of the user's.
type source struct {
	ffmpeg, dir string
	open        []string
	largest     profile.Size
	display     profile.Size // at which quality is taken
	resized     bool         // the pictures are of several sizes
	prepare     string       // filters, which [source.probe] chooses
}

func newSource(video string, o *Options) (*source, error) {
	info, err := os.Stat(video)
	if err != nil {
		return nil, textfile.Explain(video, err)
	}
	if !info.Mode().IsRegular() {
		return nil, input.Errorf("%s: this is a folder, a pipe or a device; name a video file", video)
	}
	// Links are followed first, since Abs would take "link/.." for the folder that holds the link.
	path, err := filepath.EvalSymlinks(video)
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return nil, textfile.Explain(video, err)
	}
	s := new(source)
	if s.ffmpeg, err = exec.LookPath("ffmpeg"); err != nil {
		return nil, input.Errorf("ffmpeg is not on PATH; install it (apt install ffmpeg, brew install ffmpeg), or set video.profile to talking, busy or still, which need none")
	}
	if s.dir, err = os.MkdirTemp("", "rtcgym-profile-"); err != nil {
		return nil, err
	}
	// Where links can be made, ffmpeg never sees the name, and so tells the format by content alone.
	if os.Symlink(path, filepath.Join(s.dir, "video")) == nil {
		path = "video"
	}
	s.open = []string{"-protocol_whitelist", "file", "-format_whitelist", containers, "-threads", "1"}
	if o.Start > 0 { // a bare stream cannot be sought in, even to its start
		s.open = append(s.open, "-ss", fmt.Sprintf("%f", o.Start.Seconds()))
	}
	s.open = append(s.open, "-t", fmt.Sprintf("%f", o.Duration.Seconds()), "-i", "file:"+path)
	return s, nil
}

func (s *source) close() { _ = os.RemoveAll(s.dir) }

// refusal is what ffmpeg said when it failed.
type refusal string

func (r refusal) Error() string { return "ffmpeg: " + string(r) }

var logPrefix = regexp.MustCompile(`^\[[^]]*\] `)

// run runs ffmpeg with the video as its first input. Its filters are kept when the picture changes
// size, or their counts of frames would start again.
func (s *source) run(ctx context.Context, args ...string) error {
	return s.exec(ctx, slices.Concat([]string{"-reinit_filter", "0"}, s.open, args))
}

func (s *source) exec(ctx context.Context, args []string, environment ...string) error {
	cmd := exec.CommandContext(ctx, s.ffmpeg, append([]string{"-nostdin", "-v", "error", "-filter_complex_threads", "1"}, args...)...)
	cmd.Env = append(os.Environ(), environment...)
	var log bytes.Buffer
	cmd.Dir, cmd.Stderr = s.dir, &log
	err := cmd.Run()
	var exit *exec.ExitError
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.As(err, &exit) && exit.Exited() && log.Len() > 0:
		first, _, _ := strings.Cut(log.String(), "\n")
		return refusal(logPrefix.ReplaceAllString(strings.TrimSpace(first), ""))
	}
	return fmt.Errorf("ffmpeg: %w", err)
}

var (
	differenceField = regexp.MustCompile(`scd\.mafd=(\S+)`)
	scoreField      = regexp.MustCompile(`scd\.score=(\S+)`)
	sizeField       = regexp.MustCompile(`(?m)^0,(?:[^,]*,){3} *(\d+),`)
	ssimField       = regexp.MustCompile(` Y:(\S+)`)
	psnrField       = regexp.MustCompile(` psnr_y:(\S+)`)
)

// column returns the number at each match of field in a file that ffmpeg wrote.
func (s *source) column(file string, field *regexp.Regexp) ([]float64, error) {
	text, err := os.ReadFile(filepath.Join(s.dir, file))
	if err != nil {
		return nil, err
	}
	var values []float64
	for _, match := range field.FindAllSubmatch(text, -1) {
		x, err := strconv.ParseFloat(string(match[1]), 64)
		if err != nil || math.IsNaN(x) {
			return nil, fmt.Errorf("ffmpeg reported %q, which is no number", match[0])
		}
		values = append(values, x)
	}
	return values, nil
}

// survey returns each frame's complexity, and whether it opens a scene.
func (s *source) survey(ctx context.Context) ([]profile.Frame, error) {
	if err := s.run(ctx, "-filter_complex", "[0:V:0]"+s.prepare+",scdet,metadata=print:file=scenes[v]", "-map", "[v]", "-f", "null", "-"); err != nil {
		return nil, err
	}
	differences, err1 := s.column("scenes", differenceField)
	scores, err2 := s.column("scenes", scoreField)
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	frames := make([]profile.Frame, min(len(differences), len(scores)))
	for i := range frames {
		// scdet counts in hundredths of 256 levels.
		frames[i] = profile.Frame{Complexity: round(differences[i] * 2.56), Cut: scores[i] >= cutScore}
	}
	return frames, nil
}

// encode encodes the video at a size, decodes the result and compares it with the video at the
// display's. Calls that run at once need different numbers.
func (s *source) encode(ctx context.Context, number int, size profile.Size, encoder []string) ([]profile.Rung, error) {
	name := strconv.Itoa(number)
	defer func() { _ = os.Remove(filepath.Join(s.dir, name+".nut")) }()
	down, up := "", ""
	if size != s.display {
		// libwebrtc scales down with a box filter, and a display scales up bilinearly.
		down = fmt.Sprintf(",scale=%d:%d:flags=area", size.Width, size.Height)
		up = fmt.Sprintf(",scale=%d:%d:flags=bilinear", s.display.Width, s.display.Height)
	}
	err := s.run(ctx, slices.Concat([]string{"-filter_complex", "[0:V:0]" + s.prepare + down + "[v]", "-map", "[v]", "-r", "30"}, encoder, []string{name + ".nut"})...)
	if err != nil {
		return nil, err
	}
	compare := fmt.Sprintf("[0:V:0]%s,split[a][b];[1:v]%s[c];[c][a]ssim=%s.ssim[d];[d][b]psnr=%[3]s.psnr[v]", s.prepare, numbered+up, name)
	err = s.run(ctx, "-threads", "1", "-i", name+".nut", "-filter_complex", compare,
		"-map", "[v]", "-f", "null", "-", "-map", "1:v", "-c", "copy", "-f", "framecrc", name+".sizes")
	if err != nil {
		return nil, err
	}
	sizes, err1 := s.column(name+".sizes", sizeField)
	ssim, err2 := s.column(name+".ssim", ssimField)
	psnr, err3 := s.column(name+".psnr", psnrField)
	if err := errors.Join(err1, err2, err3); err != nil {
		return nil, err
	}
	if len(ssim) != len(sizes) || len(psnr) != len(sizes) {
		return nil, fmt.Errorf("ffmpeg encoded %d frames and compared %d", len(sizes), len(ssim))
	}
	frames := make([]profile.Rung, len(sizes))
	for i := range frames {
		dB := max(-10*math.Log10(max(1-ssim[i], 0)), 0)
		frames[i] = profile.Rung{Size: int(sizes[i]), SSIMdB: round(min(dB, maxSSIMdB)), PSNR: round(min(psnr[i], maxPSNR))}
	}
	return frames, nil
}

func round(x float64) float64 { return math.Round(x*100) / 100 }
