package configs

import (
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/trace"
)

// Streams keep the traces that a generator makes for training, validation and evaluation apart.
const (
	trainStream = iota
	validationStream
	evalStream
	splitStream
	traceStream
	scenarioStream
	callStream
)

// A trace shorter than minWhole is a pattern to be repeated, for defaultLength.
const (
	minWhole      = time.Second
	defaultLength = time.Minute
)

// OpenTraces loads the config's sources.
func (c *Config) OpenTraces() ([]trace.Source, error) {
	if len(c.Traces.Sources) == 0 {
		return nil, input.Errorf("there are no traces; name a file, a folder, fixed:3Mbps or synthetic:mixed with --traces")
	}
	return trace.Open(c.Traces.Sources, trace.Options{
		Columns: c.Traces.Columns, SkipBroken: c.Traces.SkipBroken, Trim: c.Traces.Trim, Warn: c.Warn, Containers: []trace.Container{datasets.ReadTraces},
	})
}

// fingerprint identifies a source by its contents, so that renaming a file changes no result.
func fingerprint(s trace.Source) uint64 {
	if s.Generator != nil {
		return seeds.Of(s.Name)
	}
	t := s.Trace
	kilobits := func(to time.Duration) uint64 { return uint64(math.Round(t.Bits(to) / 1e3)) }
	return seeds.Derive(uint64(t.Duration().Round(time.Millisecond)), kilobits(t.Duration()/2), kilobits(t.Duration()))
}

func traceOf(s trace.Source, seed uint64) *trace.Trace {
	if s.Generator != nil {
		return s.Generator.Generate(seeds.Derive(seed, traceStream))
	}
	return s.Trace
}

// wholeEpisode returns a call that plays its trace from the start.
func (c *Config) wholeEpisode(s trace.Source, seed uint64) env.Episode {
	t := traceOf(s, seed)
	e := env.Episode{Scenario: c.drawn(seeds.Derive(seed, scenarioStream), false).Scenario, Trace: t, Length: t.Duration(), Seed: seeds.Derive(seed, callStream)}
	if c.Eval.Duration != nil {
		e.Length = *c.Eval.Duration
	} else if e.Length < minWhole {
		e.Length = defaultLength
	}
	return e
}

// spreadStart returns where an evaluation's seed starts in a trace. Steps of the golden ratio keep any
// run of seeds about evenly apart.
func spreadStart(s trace.Source, seed uint64) time.Duration {
	const golden = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio
	start, _ := bits.Mul64(fingerprint(s)+seed*golden, uint64(s.Trace.Duration().Milliseconds()))
	return time.Duration(start) * time.Millisecond
}

// trainingEpisode returns a call that plays a random stretch of its trace, in the varied scenario.
func (c *Config) trainingEpisode(s trace.Source, seed uint64) env.Episode {
	t, one := traceOf(s, seed), c.drawn(seeds.Derive(seed, scenarioStream), true)
	if spare := t.Duration() - one.Train.Episode; spare > 0 && one.Network.Offset == 0 {
		one.Network.Offset = time.Duration(seed % uint64(spare))
	}
	return env.Episode{Scenario: one.Scenario, Trace: t, Length: one.Train.Episode, Seed: seeds.Derive(seed, callStream)}
}

// pool picks sources for episodes. A generator weighs as much as all the files together.
type pool struct{ files, generators []trace.Source }

func newPool(sources []trace.Source) (p pool) {
	for _, s := range sources {
		if s.Generator != nil {
			p.generators = append(p.generators, s)
		} else {
			p.files = append(p.files, s)
		}
	}
	return p
}

// pick goes through the sources in turn as n counts up.
func (p pool) pick(n uint64) trace.Source {
	kinds := uint64(len(p.generators) + min(len(p.files), 1))
	if kind := n % kinds; kind < uint64(len(p.generators)) {
		return p.generators[kind]
	}
	return p.files[n/kinds%uint64(len(p.files))]
}

// Steady reports whether a trace is one rate or a short pattern, so that no part of it can be held out.
func Steady(t *trace.Trace) bool { return len(t.Segments()) == 1 || t.Duration() < minWhole }

// split holds some of the sources out of training: a share of each folder's files, or the end of
// a lone file. The split does not depend on the seed. A generator or a fixed link is on both
// sides, with different draws. Copies of a file count once, or they could be on both sides too.
func (c *Config) split(sources []trace.Source) (train, held []trace.Source) {
	var files []trace.Source
	seen := map[uint64]*trace.Trace{}
	for _, s := range sources {
		if s.Generator != nil || Steady(s.Trace) {
			train, held = append(train, s), append(held, s)
		} else if twin := seen[fingerprint(s)]; twin == nil || !slices.Equal(twin.Segments(), s.Trace.Segments()) {
			files, seen[fingerprint(s)] = append(files, s), s.Trace
		}
	}
	if len(files) == 1 {
		first, last, t := files[0], files[0], files[0].Trace
		cut := time.Duration(float64(t.Duration()) * (1 - c.Train.Holdout))
		first.Trace, last.Trace = t.Cut(0, cut), t.Cut(cut, t.Duration())
		return append(train, first), append(held, last)
	}
	// Files stay with their folder's others, shuffled, and every so many is taken.
	folders := map[string]uint64{}
	for i, s := range slices.Backward(files) {
		folders[s.Trace.Group] = uint64(i)
	}
	order := func(s trace.Source) []uint64 {
		return []uint64{folders[s.Trace.Group], seeds.Derive(fingerprint(s), splitStream)}
	}
	slices.SortStableFunc(files, func(a, b trace.Source) int { return slices.Compare(order(a), order(b)) })
	n := len(files)
	k := min(max(int(math.Round(c.Train.Holdout*float64(n))), 1), n-1)
	for i, s := range files {
		if ((i+1)*k+n/2)/n > (i*k+n/2)/n {
			held = append(held, s)
		} else {
			train = append(train, s)
		}
	}
	return train, held
}
