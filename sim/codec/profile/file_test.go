package profile

import (
	"bytes"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/input"
)

//go:embed testdata/v1.csv
var sample string

//go:embed testdata/v2.csv
var sized string

func ExampleLoad() {
	p, err := Load("testdata/v1.csv")
	if err != nil {
		panic(err)
	}
	fmt.Printf("%+v\n", p.Frames[1])
	// Output: {Complexity:12.5 Cut:true Key:[{QP:22 Size:16000 SSIMdB:22.25 PSNR:47} {QP:36 Size:4600 SSIMdB:14.5 PSNR:37}] Predicted:[{QP:22 Size:3000 SSIMdB:21.5 PSNR:46} {QP:36 Size:300 SSIMdB:14.25 PSNR:36.5}]}
}

func TestFilesReadTheSameHoweverTheyWereSaved(t *testing.T) {
	for _, text := range []string{
		sample,
		"\ufeff" + strings.ReplaceAll(sample, "\n", "\r\n"),
		strings.ReplaceAll(sample, "\n", ",,\n,,\n"),
		strings.NewReplacer(",I,", `, "i", `, "frame,", "Frame, ").Replace(sample),
		strings.TrimSpace(sample),
	} {
		path := filepath.Join(t.TempDir(), "p.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if p, err := Load(path); err != nil || string(p.Marshal()) != sample {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	for _, c := range [][3]string{
		{sample, "", "p: the file is empty"},
		{"# rtcgym", "time,rate", "p:1: this is not a profile"},
		{"v1", "v3", "p:1: the profile has version 3"},
		{"2 frames", "two frames", "p:1: the first line is damaged"},
		{"2 frames", "2000000000 frames", "p:1: a profile has 2 to 18000 frames"},
		{"2 frames", "3 frames", "p:9: the profile is cut short"},
		{"ssim_db", "ssim", "p:3: expected the header"},
		{"15000", "-1", `p:4: bytes is "-1"`},
		{"22.5", "NaN", `p:4: ssim_db is "NaN"`},
		{"22.5", "22,5", "p:4: expected 8 values"},
		{"0,I,36", "0,I,22", "p:5: qp 22 is not at least 1 above"},
		{"1,I,36", "1,I,35", "p:7: qp is 35"},
		{"1,P,22", "2,P,22", "p:8: expected a row of frame 1 and type P"},
		{"46,12.5", "46,12", "p:8: the rows of frame 1 differ"},
		{sample, sample + sample, "p:12: there are more than the 2 frames"},
	} {
		if _, err := Parse("p", []byte(strings.Replace(sample, c[0], c[1], 1))); !input.IsBad(err) || !strings.HasPrefix(err.Error(), c[2]) {
			t.Errorf("got %v, want %s", err, c[2])
		}
	}
	for n := range len(sample) - 1 {
		if _, err := Parse("p", []byte(sample[:n])); err == nil {
			t.Errorf("the first %d bytes pass for a profile", n)
		}
	}
}

func TestVersion2HasSizes(t *testing.T) {
	p, err := Parse("p", []byte(strings.ReplaceAll(sized, "\n", ",,\r\n")))
	if err != nil || string(p.Marshal()) != sized {
		t.Fatalf("it does not read back: %v", err)
	}
	if small := p.Smaller[0]; p.Encoder != "vp8" || p.Size != (Size{640, 360}) || small.Size != (Size{480, 270}) || small.Frames[1].Predicted[1].Size != 180 {
		t.Errorf("got %+v", p)
	}
	for _, c := range [][3]string{
		{" and 2 sizes, by vp8", "", "p:1: the first line is damaged"},
		{"2 sizes", "0 sizes", "p:1: a profile has 1 to 12 sizes"},
		{"vp8", "av1", "p:1: a profile has 1 to 12 sizes, and is by x264"},
		{"2 sizes", "3 sizes", "p:15: the profile is cut short"},
		{",width,height", "", "p:3: expected the header"},
		{",640,360", "", "p:4: expected 10 values"},
		{",640,360", ",640,0", `p:4: height is "0"`},
		{",640,360", ",640,362", "p:5: the size is 640x360 among rows of 640x362"},
		{",480,270", ",480,360", "p:10: the size 480x360 is not below"},
		{"0,I,22,9000", "0,I,23,9000", "p:10: qp is 23"},
		{"41,12.5,0", "41,12.5,1", "p:12: the rows of frame 1 differ"},
	} {
		if _, err := Parse("p", []byte(strings.Replace(sized, c[0], c[1], 1))); !input.IsBad(err) || !strings.HasPrefix(err.Error(), c[2]) {
			t.Errorf("got %v, want %s", err, c[2])
		}
	}
	for n := range len(sized) - 1 {
		if _, err := Parse("p", []byte(sized[:n])); err == nil {
			t.Errorf("the first %d bytes pass for a profile", n)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte(sized))
	f.Fuzz(func(t *testing.T, text []byte) {
		p, err := Parse("p", text)
		if err != nil {
			if !input.IsBad(err) || !bytes.HasPrefix([]byte(err.Error()), []byte("p:")) {
				t.Fatal(err)
			}
			return
		}
		if again, err := Parse("p", p.Marshal()); err != nil || !reflect.DeepEqual(again.Sizes(), p.Sizes()) {
			t.Fatalf("it does not read back: %v", err)
		}
	})
}
