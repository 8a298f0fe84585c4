package configs

import (
	"sort"

	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/sim/codec"
	"github.com/rtcgym/rtcgym/sim/trace"
)

const maxCalls = 10_000_000 // each takes 0.4 kB for each policy

// Suite returns the evaluation over the sources: one call for each trace and eval.calls for each
// generator, with each of eval.videos and eval.seeds.
func (c *Config) Suite(sources []trace.Source) (*evaluate.Suite, error) {
	_, reward, err := c.learnable()
	if err != nil {
		return nil, c.locate(err)
	}
	clips, err := c.videos()
	if err != nil {
		return nil, c.locate(err)
	}
	ends, traces, videos := make([]int, len(sources)), 0, max(len(clips), 1)
	for i, s := range sources {
		if traces++; s.Generator != nil {
			traces += c.Eval.Calls - 1
		}
		ends[i] = traces
	}
	calls := traces * videos * c.Eval.Seeds
	if calls > maxCalls {
		return nil, input.Errorf("the evaluation has %d calls, and the limit is %d; lower eval.calls or eval.seeds", calls, maxCalls)
	}
	// find returns a call's source, the evaluation's seed, and the call's own.
	find := func(call int) (s trace.Source, seed, draws uint64) {
		nth := call % traces
		i := sort.SearchInts(ends, nth+1)
		if i > 0 {
			nth -= ends[i-1]
		}
		seed = c.Seed + uint64(call/traces/videos)
		return sources[i], seed, seeds.Derive(seed, evalStream, fingerprint(sources[i]), uint64(nth))
	}
	episode := func(call int) env.Episode {
		s, seed, draws := find(call)
		e := c.wholeEpisode(s, draws)
		if c.Eval.Start != atBeginning && e.Trace.Recorded() {
			e.Scenario.Network.Offset += spreadStart(s, seed)
		}
		if len(clips) > 0 {
			e.Scenario.Video.Profile = clips[call/traces%videos]
		}
		return e
	}
	origin := func(call int) evaluate.Call {
		s, seed, draws := find(call)
		if s.Generator != nil {
			return evaluate.Call{Seed: seed, Link: draws, Stratum: s.Name}
		}
		return evaluate.Call{Seed: seed, Link: fingerprint(s), Stratum: s.Trace.Group}
	}
	return &evaluate.Suite{Calls: calls, Episode: episode, Origin: origin, Reward: reward, Step: c.Policy.Step, Workers: c.Workers}, nil
}

func (c *Config) videos() ([]codec.Clip, error) {
	clips := make([]codec.Clip, len(c.Eval.Videos))
	for i, name := range c.Eval.Videos {
		if err := clips[i].UnmarshalText([]byte(name)); err != nil {
			return nil, input.Errorf("eval.videos: %w", err)
		}
	}
	return clips, nil
}
