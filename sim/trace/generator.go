package trace

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

// Generator makes synthetic traces. [Open] returns one for each "synthetic:" spec.
type Generator struct {
	Name string
	draw func(random) *Trace
}

func newGenerator(kind string) (*Generator, error) {
	var names []string
	for _, g := range []Generator{
		{"synthetic:genet", drawGenet}, {"synthetic:mixed", drawMixed}, {"synthetic:pdstream", drawPDStream},
		{"synthetic:wide", drawWide},
		family("cellular"), family("wifi"), family("wired"),
	} {
		if strings.EqualFold(g.Name, "synthetic:"+kind) {
			return &g, nil
		}
		names = append(names, g.Name)
	}
	return nil, input.Unknown("generator", "synthetic:"+kind, names)
}

// family returns the generator of those links of synthetic:mixed that are in one group.
func family(name string) Generator {
	return Generator{"synthetic:" + name, func(r random) *Trace {
		for {
			if t := drawMixed(r); t.Group == name {
				return t
			}
		}
	}}
}

// Generate returns the trace of a seed. It is a pure function, and safe for concurrent use.
func (g *Generator) Generate(seed uint64) *Trace {
	// The odd multiplier, 2^64 over the golden ratio, sets neighbouring seeds far apart.
	t := g.draw(random{rand.New(rand.NewPCG(seed, (seed+1)*0x9e3779b97f4a7c15))})
	t.Name, t.Format = g.Name+"#"+strconv.FormatUint(seed, 10), "synthetic"
	return t
}

type random struct{ *rand.Rand }

// span is a range to draw from.
type span struct{ lo, hi float64 }

func (r random) uniform(s span) float64 { return s.lo + (s.hi-s.lo)*r.Float64() }

// logUniform draws so that each doubling within s is as likely as any other.
func (r random) logUniform(s span) float64 {
	if s.lo == s.hi {
		return s.lo
	}
	return s.lo * math.Pow(s.hi/s.lo, r.Float64())
}

// drawGenet follows the generator of Genet (Xia et al., SIGCOMM 2022) with the ranges of NVC-CC.
func drawGenet(r random) *Trace {
	const length, grid = 30 * time.Second, 100 * time.Millisecond
	period := (units.Seconds(r.uniform(span{0, 15})) + grid - 1).Truncate(grid)
	if period == 0 {
		period = length
	}
	var b Builder
	for b.Duration() < length {
		b.Add(min(period, length-b.Duration()), units.Mbps.Scale(r.uniform(span{0.6, 6})))
	}
	t := b.Trace("")
	t.Group = "genet"
	oneWay := units.Seconds(r.uniform(span{0.002, 0.2}))
	t.RTT = []Step[time.Duration]{{Value: 2 * oneWay}}
	loss := r.logUniform(span{1e-5, 0.05 + 1e-5})
	if loss < 1e-4 {
		loss = 0
	}
	t.Loss = []Step[float64]{{Value: loss}}
	t.Queue = int(r.uniform(span{1, 100}))
	return t
}
