package export

import (
	"bytes"
	"fmt"
	"go/format"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/units"
)

// script is calls as the numbers that testdata/replay.c reads, and the rows that it should print.
type script struct {
	*witness
	calls, call bytes.Buffer
	want        [][]float64
}

// decisionFields start a row. They have the names of the ONNX outputs.
var decisionFields = []string{targetOut, skipOut, paddingOut, "wake", pacingOut, fecOut, windowOut, "smooth"}

func flag(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Update writes one turn. Most action maps multiply the last target, and recorded feedback does not
// answer to a target that has strayed, so rounding could grow without limit. The export therefore
// follows the recorded target, except for 300 ms in every two seconds.
func (s *script) Update(fb *control.Feedback, d control.Decision) {
	r := &fb.Receiver
	fmt.Fprintf(&s.call, "%d %d %d %d %d %d %d %d %g %d %d %d %g %d %d\n", fb.Now, fb.SentBytes, fb.SentPackets, fb.LastSent, fb.InFlight, fb.Unacked,
		fb.Queued, fb.QueueDelay, fb.SlowShare, r.FramesShown, r.FrameDelay, r.Stalled, float64(fb.MaxRate), len(fb.Packets), len(fb.Frames))
	for _, p := range fb.Packets {
		fmt.Fprintf(&s.call, "%d %d %d %d %d %d\n", p.Seq, p.Sent, p.Arrived, p.Size, p.Kind, flag(p.Lost))
	}
	for _, f := range fb.Frames {
		fmt.Fprintf(&s.call, "%d %d %g %d %d\n", f.Captured, f.Size, f.QP, flag(f.Key), flag(f.Slow))
	}
	fmt.Fprintln(&s.call, float64(d.Target)*float64(flag(fb.Now%(2*time.Second) < 1700*time.Millisecond)))
	s.witness.Update(fb, d)
	row := []float64{float64(d.Target), d.Skip, float64(d.Padding), float64(d.Wake), float64(d.Pacing), d.FEC.Ratio, float64(d.Window), float64(flag(d.Smooth))}
	for _, v := range s.Values() {
		row = append(row, float64(v))
	}
	s.want = append(s.want, row)
}

// play records two calls of a policy, which one exported controller then takes in turn. In the first,
// the application lowers its limit for a while.
func play(p *policy.Policy) *script {
	s, dual := &script{witness: &witness{Driver: p.NewDriver()}}, scenario()
	dual.Audio.Bitrate, dual.Sender.Padding, dual.Video.Keyframes = 0, true, "pseudo-dual"
	limited := scenario()
	limited.Video.Limit.Bitrate = 200 * units.Kbps
	limited.Video.Limit.At = time.Second
	limited.Video.Limit.Length = 3 * time.Second
	for _, scenario := range []*sim.Scenario{limited, dual} {
		before := len(s.want)
		if err := must(newJob(p, Options{Scenario: scenario})).play(record.Wrap(p.NewController(), s)); err != nil {
			panic(err)
		}
		fmt.Fprintf(&s.calls, "%d\n%s", len(s.want)-before, &s.call)
		s.call.Reset()
	}
	return s
}

func (s *script) check(t *testing.T, p *policy.Policy, program string) {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(string(run(t, "", s.calls.Bytes(), program))), "\n")
	if len(lines) != len(s.want) {
		t.Fatalf("%d decisions, want %d", len(lines), len(s.want))
	}
	names, worst := slices.Concat(decisionFields, p.Layout.Names()), 0.0
	for turn, line := range lines {
		fields := strings.Fields(line)
		for i, want := range s.want[turn] {
			got := must(strconv.ParseFloat(fields[i], 64))
			off := miss(names[i], got, want)
			if i < len(decisionFields) {
				worst = max(worst, off)
			} else {
				off = min(off, math.Abs(got-want)) // a logarithm of the target may be near zero
			}
			if !(off <= tolerance) {
				t.Fatalf("update %d: %s is %v, want %v", turn, names[i], got, want)
			}
		}
	}
	for i, name := range decisionFields {
		var values []float64
		for _, row := range s.want {
			values = append(values, row[i])
		}
		exercised(t, p, name, values)
	}
	t.Logf("%d updates, off by at most %.2g", len(lines), worst)
}

func TestCompiledCAndGoGiveThePolicysDecisions(t *testing.T) {
	for name, p := range specimens() {
		s := play(p)
		source := func(format string) []byte {
			return must(Export(p, Options{Format: format, Prefix: "bwe", Scenario: scenario()})).Model
		}
		t.Run(name+"/c", func(t *testing.T) {
			cc, dir := testenv.Tool(t, "cc"), t.TempDir()
			write(t, filepath.Join(dir, "policy.c"), source("c"))
			run(t, dir, nil, cc, "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all", //nolint:misspell // the compiler's flags
				"-I.", "policy.c", must(filepath.Abs("testdata/replay.c")), "-lm", "-o", "replay")
			s.check(t, p, filepath.Join(dir, "replay"))
		})
		t.Run(name+"/go", func(t *testing.T) {
			dir, text := t.TempDir(), source("go")
			if !bytes.Equal(must(format.Source(text)), text) {
				t.Error("the file is not formatted")
			}
			write(t, filepath.Join(dir, "bwe", "policy.go"), text)
			write(t, filepath.Join(dir, "main.go"), must(os.ReadFile("testdata/replay.go.txt")))
			write(t, filepath.Join(dir, "go.mod"), []byte("module replay\n\ngo 1.22\n"))
			run(t, dir, nil, testenv.Tool(t, "go"), "build", "-ldflags=-s", "-o", "replay")
			s.check(t, p, filepath.Join(dir, "replay"))
		})
	}
}

func TestSourceHasOnlyWhatThePolicyUses(t *testing.T) {
	p := small(time.Second, actions.Spec{Map: "scale"}, "loss", "report_gap")
	text := string(must(Export(p, Options{Format: "go"})).Model)
	for _, used := range []string{"valueOfLoss", "fillReportGap", "reportLog", "applyTanh"} {
		if !strings.Contains(text, used) {
			t.Errorf("%s is missing", used)
		}
	}
	for _, unused := range []string{"valueOfThroughput", "fillReportLoss", "arrivalLog", "func pause", "pacingRule", "windowRule", "safeguard.", "Guard ", "beliefTracker", "type Model ", "convLayer", "walkTree", "make(", "new(", "append("} {
		if strings.Contains(text, unused) {
			t.Errorf("%s is there", unused)
		}
	}
}
