package profiler

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/internal/testenv"
)

// Two scenes of noise, each held for three frames. Noise leaves no coefficient at zero, so the error
// at a fine quantiser is near the textbook step^2/12, whichever the encoder.
func TestEachEncoderIsMeasuredOnTheScaleOfH264(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	const side = 64
	video, rng, difference := []byte("YUV4MPEG2 W64 H64 F25:1 C420\n"), seeds.New(1), 0.0
	luma := make([]byte, side*side)
	for range 2 {
		difference = 0
		for i, old := range luma {
			luma[i] = byte(40 + rng.IntN(170))
			difference += math.Abs(float64(luma[i])-float64(old)) / (side * side)
		}
		video = append(video, bytes.Repeat(append(append([]byte("FRAME\n"), luma...), bytes.Repeat([]byte{128}, side*side/2)...), 3)...)
	}
	path := filepath.Join(t.TempDir(), "noise.y4m")
	if err := os.WriteFile(path, video, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, name := range Encoders() {
		p, err := Measure(t.Context(), path, Options{Encoder: name, Duration: time.Second})
		if err != nil || len(p.Frames) != 6 {
			t.Fatalf("%s: %+v, %v", name, p, err)
		}
		held, cut := p.Frames[2], p.Frames[3]
		if held.Cut || held.Complexity != 0 || !cut.Cut || math.Abs(cut.Complexity-difference) > 0.02 {
			t.Errorf("%s: %+v and then %+v, with a difference of %.2f", name, held, cut, difference)
		}
		// x264 has left nothing of the noise by QP 50, so its floor can be no smaller.
		for i := 1; i < len(cut.Key) && cut.Key[i].QP <= 50; i++ {
			if a, b := cut.Key[i-1], cut.Key[i]; b.Size >= a.Size || b.SSIMdB > a.SSIMdB || b.PSNR >= a.PSNR {
				t.Errorf("%s: %+v follows %+v", name, b, a)
			}
		}
		key := cut.Key[2]
		want := 10 * math.Log10(255*255*12/math.Exp2((key.QP-4)/3))
		t.Logf("%s: %.1f dB, against %.1f dB", name, key.PSNR, want)
		// x264's adaptive quantisation makes the step coarser in noise, by about 6 of QP.
		if math.Abs(key.PSNR-want) > map[string]float64{"x264": 7, "vp8": 1.5, "vp9": 1.5}[name] || held.Predicted[2].Size > key.Size/4 || cut.Predicted[2].Size < key.Size/2 {
			t.Errorf("%s: %+v and then %+v", name, held, cut)
		}
	}
}

// Each frame is one flat grey, 8 levels above the last, so one that is dropped, repeated or compared
// with its neighbour shows in the complexity or the PSNR.
func TestEachFrameCountsOnceAtAnyRateAndSize(t *testing.T) {
	ffmpeg, dir := testenv.Tool(t, "ffmpeg"), t.TempDir()
	encode := func(name, size string, first, frames int, options string) []byte {
		source := fmt.Sprintf("color=s=%s:r=15,format=yuv420p,geq=lum=40+8*(N+%d):cb=128:cr=128,trim=end_frame=%d", size, first, frames)
		args := slices.Concat([]string{"-v", "error", "-f", "lavfi", "-i", source, "-c:v", "libx264", "-qp", "0"}, strings.Fields(options), []string{filepath.Join(dir, name)})
		if said, err := exec.Command(ffmpeg, args...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, said)
		}
		data, _ := os.ReadFile(filepath.Join(dir, name))
		return data
	}
	encode("slow.mp4", "64x48", 0, 12, "")
	encode("uneven.mkv", "64x48", 0, 12, "-vf setpts=N*N/15/TB")
	resized := slices.Concat(encode("a.h264", "32x24", 0, 4, ""), encode("b.h264", "64x48", 4, 4, ""), encode("c.h264", "48x48", 8, 4, ""))
	if err := os.WriteFile(filepath.Join(dir, "resized.h264"), resized, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"slow.mp4", "uneven.mkv", "resized.h264"} {
		p, err := Measure(t.Context(), filepath.Join(dir, name), Options{Encoder: "x264", Duration: time.Minute})
		if err != nil || len(p.Frames) != 12 || strings.Contains(p.Notes[0], "64x48") != (name == "resized.h264") {
			t.Fatalf("%s: %+v, %v", name, p, err)
		}
		for i, f := range p.Frames[1:] {
			if math.Abs(f.Complexity-8) > 0.1 || f.Predicted[0].PSNR < 45 {
				t.Errorf("%s: frame %d has the complexity %v and %v dB", name, i+1, f.Complexity, f.Predicted[0].PSNR)
			}
		}
	}
}

// Stripes one pixel wide survive a fine quantiser at the full size, and no scaling. So the smaller size
// must score the error of plain grey, which it would not if its quality were taken at its own size.
func TestASmallerSizeIsJudgedAtTheDisplays(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	const width, height, amplitude = 642, 150, 40 // both divide by 3, so the step is 2/3
	luma := bytes.Repeat([]byte{128 - amplitude, 128 + amplitude}, width*height/2)
	frame := slices.Concat([]byte("FRAME\n"), luma, bytes.Repeat([]byte{128}, width*height/2))
	path := filepath.Join(t.TempDir(), "stripes.y4m")
	if err := os.WriteFile(path, slices.Concat(fmt.Appendf(nil, "YUV4MPEG2 W%d H%d F30:1 C420\n", width, height), frame, frame), 0o600); err != nil {
		t.Fatal(err)
	}
	p, err := Measure(t.Context(), path, Options{Encoder: "x264", Duration: time.Second})
	if err != nil || len(p.Smaller) != 1 || p.Size.String() != "642x150" || p.Smaller[0].Size.String() != "428x100" {
		t.Fatalf("%+v, %v", p, err)
	}
	grey := 20 * math.Log10(255.0/amplitude)
	if full, small := p.Frames[1].Key[0], p.Smaller[0].Frames[1].Key[0]; full.PSNR < 40 || math.Abs(small.PSNR-grey) > 1.5 {
		t.Errorf("%+v and %+v, where grey has %.1f dB", full, small, grey)
	}
	if p, err = Measure(t.Context(), path, Options{Encoder: "x264", Duration: time.Second, Sizes: 1}); err != nil || len(p.Smaller) != 0 {
		t.Errorf("with one size: %+v, %v", p, err)
	}
}
