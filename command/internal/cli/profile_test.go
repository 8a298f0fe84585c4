package cli

import (
	"os"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

// twoFrames is a whole video.
var twoFrames = "YUV4MPEG2 W32 H32 F30:1 C420\n" + strings.Repeat("FRAME\n"+strings.Repeat("a flat picture. ", 96), 2)

func TestAProfileIsMadeWhateverTheNameAndReplayed(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	t.Chdir(t.TempDir())
	const name = "-i concat:a|b;$(touch x)'%03d[0]\n.png"
	write(t, name, twoFrames)
	if out, _ := run(t, 0, "profile", "--out", "-p.csv", "--credit", "Ours", "--", name); strings.Count(out, "\n") != 9 {
		t.Errorf("the table is %q", out)
	}
	if files := must(os.ReadDir(".")); len(files) != 2 {
		t.Errorf("the folder holds %v", files)
	}
	// So small a picture cannot fill the link.
	out, _ := run(t, 0, "eval", "--policy", "fixed:1Mbps", "--traces", "fixed:2Mbps", "--set", "video.profile=-p.csv", "--json")
	type results struct {
		Results []struct {
			Metrics map[string]struct{ Mean float64 }
		}
	}
	if m := decode[results](t, out).Results[0].Metrics; m["video_mbps"].Mean > 0.1 || m["fps"].Mean < 29 {
		t.Errorf("the replay gives %v", m)
	}
	whole := string(must(os.ReadFile("-p.csv")))
	write(t, "cut.csv", whole[:len(whole)-3])
	if _, errs := run(t, 2, "eval", "--policy", "gcc", "--traces", "fixed:2Mbps", "--set", "video.profile=cut.csv"); !strings.Contains(errs, "cut.csv:28") {
		t.Errorf("a damaged profile gives %q", errs)
	}
}

func TestProfileRefusesBadInputAndWritesNothing(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	t.Chdir(t.TempDir())
	write(t, "v.y4m", twoFrames)
	write(t, "notes.txt", strings.Repeat("ffmpeg would draw these words as video.\n", 100))
	write(t, "list.mp4", "ffconcat version 1.0\nfile v.y4m\n")
	write(t, "empty.mp4", "")
	for line, want := range map[string]string{
		"notes.txt --out p":            "notes.txt: this is no video",
		"list.mp4 --out p":             "list.mp4: this is no video",
		"empty.mp4 --out p":            "empty.mp4: this is no video",
		"w.y4m --out p":                `did you mean "v.y4m"`,
		". --out p":                    "folder",
		"v.y4m":                        "--out FILE",
		"v.y4m --out v.y4m":            "v.y4m exists and is not a profile",
		"v.y4m --out nowhere/p":        "nowhere",
		"v.y4m --out p --start 1m":     "fewer than 2 frames",
		"v.y4m --out p --duration 5":   "--duration",
		"v.y4m --out p --height 15":    "--height",
		"v.y4m --out p --sizes -1":     "--sizes",
		"v.y4m --out p --encoder x265": `did you mean "x264"`,
	} {
		if _, errs := run(t, 2, strings.Fields("profile "+line)...); !strings.Contains(errs, want) {
			t.Errorf("%s: got %q, want %q", line, errs, want)
		}
	}
	if files := must(os.ReadDir(".")); len(files) != 4 {
		t.Errorf("the folder holds %v", files)
	}
}

func TestProfileSaysHowToGetFFmpeg(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("PATH", t.TempDir())
	if _, errs := run(t, 2, "profile", write(t, "v.y4m", twoFrames), "--out", "p"); !strings.Contains(errs, "ffmpeg is not on PATH; install it") {
		t.Errorf("got %q", errs)
	}
}
