package trace

import (
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

func written(t *testing.T, o Output, tr *Trace) string {
	t.Helper()
	var text strings.Builder
	if err := o.Write(&text, tr); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestWritesHandWorkedFiles(t *testing.T) {
	var b Builder
	b.Add(2*ms, 24*units.Mbps)
	b.Add(4*ms, 6*units.Mbps)
	tr := b.Trace("f")
	tr.RTT = []Step[time.Duration]{{0, 40 * ms}, {3 * ms, 60 * ms}}
	want := map[string]string{
		"csv":      "time_s,rate_mbps,duration_s,rtt_ms\n0,24,0.002,40\n0.002,6,0.001,40\n0.003,6,0.003,60\n",
		"mahimahi": "1\n1\n2\n2\n4\n6\n",
		"opennetlab": `{"type": "video", "downlink": {}, "uplink": {"trace_pattern": [
  {"duration": 2, "capacity": 24000, "rtt": 40},
  {"duration": 1, "capacity": 6000, "rtt": 40},
  {"duration": 3, "capacity": 6000, "rtt": 60}
]}}
`,
	}
	for _, o := range Outputs() {
		if got := written(t, o, tr); got != want[o.Name] {
			t.Errorf("%s:\n%s", o.Name, got)
		}
	}
}

func TestWrittenTracesReadBack(t *testing.T) {
	for _, kind := range []string{"mixed", "genet"} {
		g, _ := newGenerator(kind)
		for seed := range uint64(8) {
			tr := g.Generate(seed)
			for _, o := range Outputs() {
				back, err := only(parse("f", []byte(written(t, o, tr)), choices{}))
				if err != nil || back.Format != o.Name || back.Duration() != tr.Duration() {
					t.Fatalf("%s as %s: %+v, %v", tr.Name, o.Name, back, err)
				}
				slack := map[string]float64{"csv": 1000, "opennetlab": 1000, "mahimahi": 1.5 * packetBits}[o.Name]
				for at := time.Second; at <= tr.Duration(); at += time.Second {
					if d := back.Bits(at) - tr.Bits(at); math.Abs(d) > slack {
						t.Fatalf("%s as %s is off by %.0f bits at %v", tr.Name, o.Name, d, at)
					}
				}
				if o.KeepsPath && ((valueAt(back.RTT, 0)-valueAt(tr.RTT, 0)).Abs() > time.Microsecond || math.Abs(valueAt(back.Loss, 0)-valueAt(tr.Loss, 0)) > 1e-9) {
					t.Errorf("%s as %s has the round trip %v and the loss %v", tr.Name, o.Name, back.RTT, back.Loss)
				}
			}
		}
	}
}

func TestWhatCouldNotBeReadBackIsNotWritten(t *testing.T) {
	o, _ := OutputNamed("Mahimahi")
	for _, tr := range []*Trace{Fixed(units.Gbps, time.Hour), Fixed(0, time.Second), Fixed(units.Mbps, 25*time.Hour), Fixed(units.Gbps, time.Second).Scale(101)} {
		var text strings.Builder
		if err := o.Write(&text, tr); !input.IsBad(err) || text.Len() > 0 {
			t.Errorf("%s: wrote %d bytes, %v", tr.Name, text.Len(), err)
		}
	}
}

func TestAContainerYieldsManyTraces(t *testing.T) {
	calls := func(path string) ([]*Trace, bool, error) {
		a, b := Fixed(units.Mbps, time.Second), Fixed(units.Kbps, time.Second)
		a.Name, b.Name, b.Group = path+"#a", path+"#b", ""
		return []*Trace{a, b}, true, nil
	}
	sources, err := Open([]string{"write.go", "fixed:3Mbps"}, Options{Containers: []Container{calls}})
	var got []string
	for _, s := range sources {
		got = append(got, s.Name, s.Trace.Group)
	}
	if want := []string{"write.go#a", "fixed", "write.go#b", "trace", "fixed:3Mbps", "fixed"}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}
