package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/command/internal/profiler"
	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/outputs"
	"github.com/rtcgym/rtcgym/internal/textfile"
	"github.com/rtcgym/rtcgym/sim/codec/profile"
	"github.com/rtcgym/rtcgym/units"
)

// The heights that a video may be scaled to: from one macroblock to 8K.
const minHeight, maxHeight = 16, 4320

func profileCommand() *cobra.Command {
	var o profiler.Options
	var out, start, duration, credit string
	cmd := &cobra.Command{
		Use:     "profile VIDEO --out FILE",
		Short:   "Measure a video with a real encoder, for video.profile to replay (needs ffmpeg)",
		Example: "  rtcgym profile call.mp4 --out call.csv\n  rtcgym eval --policy gcc --traces fixed:2Mbps --set video.profile=call.csv",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if len(args) != 1 || out == "" {
				return input.Errorf("name one video, and the file to write: %s", commandLine("profile", "VIDEO", "--out", "FILE"))
			}
			if o.Start, err = timeFlag("--start", start); err != nil {
				return err
			}
			if o.Duration, err = timeFlag("--duration", duration); err != nil {
				return err
			}
			if o.Height != 0 && (o.Height < minHeight || o.Height > maxHeight || o.Height%2 != 0) {
				return input.Errorf("--height: give an even number from %d to %d, not %d", minHeight, maxHeight, o.Height)
			}
			if o.Sizes < 0 {
				return input.Errorf("--sizes: give a number from 1 up, not %d", o.Sizes)
			}
			if err := checkProfileOut(out); err != nil {
				return err
			}
			var bar *progress
			o.Begin = func(steps int) { bar = newProgress(cmd.Context(), cmd.ErrOrStderr(), "profile", steps) }
			o.Step = func() { bar.add(1, o.Encoder, false) }
			o.Warn = warner(cmd)
			p, err := profiler.Measure(cmd.Context(), args[0], o)
			if bar != nil {
				bar.close()
			}
			if err != nil {
				return err
			}
			if credit != "" {
				p.Notes = append(p.Notes, credit)
			}
			if err := atomicfile.Write(out, p.Marshal()); err != nil {
				return err
			}
			describeProfile(cmd, p, out)
			return nil
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "the `FILE` to write, as CSV")
	cmd.Flags().StringVar(&o.Encoder, "encoder", "x264", input.Or(profiler.Encoders()))
	cmd.Flags().StringVar(&start, "start", "0s", "the `TIME` in the video to begin at")
	cmd.Flags().StringVar(&duration, "duration", "30s", "the most `TIME` to measure")
	cmd.Flags().IntVar(&o.Height, "height", 0, "scale the video to this many lines (default: its own)")
	cmd.Flags().IntVar(&o.Sizes, "sizes", 0, "measure only this many sizes, from the largest (default: all, down to about 180 lines)")
	cmd.Flags().StringVar(&credit, "credit", "", "a line of `TEXT` to keep in the file, such as the video's author and licence")
	return cmd
}

func timeFlag(flag, text string) (time.Duration, error) {
	d, err := units.ParseDuration(text)
	switch {
	case err != nil:
		return 0, input.Errorf("%s: %w", flag, err)
	case d < 0 || d == 0 && flag == "--duration":
		return 0, input.Errorf("%s: %v is too small; give a time such as 10s", flag, d)
	}
	return d, nil
}

// checkProfileOut finds out before the encoding whether path can take the result. The only input
// is a video, which is never of that kind.
func checkProfileOut(path string) error {
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return input.Errorf("--out: %w", textfile.Explain(filepath.Dir(path), err))
	}
	return guard().Check(outputs.Output{Flag: "--out", Path: path, Kind: profileKind})
}

// describeProfile prints the bitrate and quality at each quantiser of the full size.
func describeProfile(cmd *cobra.Command, p *profile.Profile, out string) {
	var text strings.Builder
	fmt.Fprintf(&text, "%3s  %16s  %7s  %7s  %14s\n", "qp", "Mbit/s at 30 fps", "ssim_db", "psnr_db", "keyframe ratio")
	frames := p.Frames[1:]
	n := float64(len(frames))
	for i, rung := range p.Frames[0].Key {
		var size, key, ssim, psnr float64
		for _, f := range frames {
			r := f.Predicted[i]
			size, key, ssim, psnr = size+float64(r.Size), key+float64(f.Key[i].Size), ssim+r.SSIMdB, psnr+r.PSNR
		}
		fmt.Fprintf(&text, "%3g  %16.3f  %7.1f  %7.1f  %14.1f\n", rung.QP, size/n*8*30/1e6, ssim/n, psnr/n, key/size)
	}
	fmt.Fprint(cmd.OutOrStdout(), text.String())
	if filepath.Base(out) == out && filepath.Ext(out) == "" {
		out = "./" + out // a bare word could be an embedded profile's name
	}
	var sizes []string
	for _, s := range p.Sizes() {
		sizes = append(sizes, s.Size.String())
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Measured %d frames at %s. Replay them with --set %s\n", len(p.Frames), strings.Join(sizes, ", "), quote("video.profile="+out))
}
