package codec

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"

	"github.com/rtcgym/rtcgym/sim/codec/profile"
	"github.com/rtcgym/rtcgym/units"
)

// A run is what an encoder made of a clip under its own rate control; see testdata/encoders/measure.sh.
type run struct {
	targets []units.Rate
	frames  []Frame
}

// vp8QP returns the H.264 QP that has the step of one of VP8's quantisers, from knots of RFC 6386's AC table.
func vp8QP(index float64) float64 {
	var table interp.PiecewiseLinear
	_ = table.Fit([]float64{0, 54, 83, 102, 114, 127}, []float64{4, 58, 116, 173, 221, 284}) // the indices rise
	return 4 + 6*math.Log2(table.Predict(index)/2)
}

func meanQP(frames []Frame) (mean float64) {
	for _, f := range frames {
		mean += f.QP / float64(len(frames))
	}
	return mean
}

func loadRuns(t *testing.T, name string) (runs []run) {
	text, err := os.ReadFile(filepath.Join("testdata", "encoders", name+"-runs.csv"))
	if err != nil {
		t.Fatal(err)
	}
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comment = '#'
	rows, err := reader.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		var v [5]float64
		for i := range v {
			if v[i], err = strconv.ParseFloat(row[i], 64); err != nil {
				t.Fatal(err)
			}
		}
		if v[0] == 0 {
			runs = append(runs, run{})
		}
		r := &runs[len(runs)-1]
		r.targets = append(r.targets, units.Rate(v[1])*units.Kbps)
		r.frames = append(r.frames, Frame{Size: int(v[2]), Key: v[0] == 0, QP: vp8QP(v[3]), SSIMdB: -10 * math.Log10(1-v[4])})
	}
	return runs
}

// A comparison is of one stretch of a run, at one target.
type comparison struct {
	target  units.Rate
	stepped bool
	error   summary // in shares, but for the SSIM
}

// compareWithRuns replays a clip at the targets of each run, with 20 seeds for the rate control's random error.
func compareWithRuns(t *testing.T, name string) (all []comparison) {
	p, err := profile.Load(filepath.Join("testdata", "encoders", name+".csv"))
	if err != nil {
		t.Fatal(err)
	}
	p.Frames = slices.Concat(p.Frames[:2], p.Frames[1:]) // a replay leaves out the first frame, so the second stands in for it
	cfg := Default()
	cfg.Profile = Clip{name: name, footage: newFootage(p)}
	cfg.Degradation = maintainResolution
	cfg.FrameDropper = false
	if p.Encoder == "x264" {
		cfg.Keyframes = "cbr-loose"
	}
	for _, r := range loadRuns(t, name) {
		replayed := map[units.Rate][]Frame{}
		for seed := range uint64(20) {
			var e Encoder
			e.Reset(cfg, seed)
			e.Seek(0)
			for i, target := range r.targets {
				replayed[target] = append(replayed[target], e.Encode(Request{Index: i, Rate: target}))
			}
		}
		for _, target := range slices.Compact(slices.Clone(r.targets)) {
			got := summarise(replayed[target])
			measured := r.frames[slices.Index(r.targets, target):][:len(replayed[target])/20]
			want := summarise(measured)
			c := comparison{target, len(replayed) > 1, summary{mbps: got.mbps/want.mbps - 1, ssimDB: got.ssimDB - want.ssimDB, spread: got.spread/want.spread - 1}}
			t.Logf("%s at %v, stepped %v: %.3f Mbit/s %+.1f%%, %.2f dB %+.2f, spread %.2f %+.0f%%", name, target, c.stepped,
				want.mbps, 100*c.error.mbps, want.ssimDB, c.error.ssimDB, want.spread, 100*c.error.spread)
			if p.Encoder == "vp8" {
				t.Logf("\tthe QP is %.1f in libvpx's headers, and %.1f in the replay", meanQP(measured), meanQP(replayed[target]))
			}
			all = append(all, c)
		}
	}
	return all
}

func TestVP8IsTunedToLibvpx(t *testing.T) {
	var rate, ssim, coarsest []float64
	for _, name := range []string{"signing", "bunny", "street"} {
		for i, c := range compareWithRuns(t, name) {
			if !c.stepped {
				rate = append(rate, c.error.mbps)
				ssim = append(ssim, c.error.ssimDB)
			}
			if i == 0 { // too low a target for the coarsest quantiser
				coarsest = append(coarsest, c.error.mbps)
			}
		}
	}
	if got := []float64{stat.Mean(rate, nil), stat.Mean(coarsest, nil), stat.Mean(ssim, nil)}; math.Abs(got[0]) > 0.02 || math.Abs(got[1]) > 0.02 || math.Abs(got[2]) > 0.3 {
		t.Errorf("the mean errors of the rate, of the least rate and of the SSIM are %.3f", got)
	}
}

// The cockatoo had no part in any constant. It must stay so.
func TestAReplayMatchesRealEncodersOnAnUnseen720pClip(t *testing.T) {
	for _, name := range []string{"cockatoo", "cockatoo-x264"} {
		for _, c := range compareWithRuns(t, name) {
			limit := summary{mbps: 0.07, ssimDB: 0.7}
			// libvpx repays a long overshoot for longer than the replay does. docs/video.md states the gap, which must not widen.
			if c.stepped && c.target == units.Mbps {
				limit = summary{mbps: 0.21, ssimDB: 0.9}
			}
			if !(math.Abs(c.error.mbps) <= limit.mbps && math.Abs(c.error.ssimDB) <= limit.ssimDB) {
				t.Errorf("%s: %+v is beyond %+v", name, c, limit)
			}
		}
	}
}
