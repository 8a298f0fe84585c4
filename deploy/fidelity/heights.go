package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/codec/profile"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// heights are a call's, one for each sample.
type heights []int

// settled returns the median of the last third.
func (h heights) settled() int {
	last := slices.Sorted(slices.Values(h[2*len(h)/3:]))
	return last[len(last)/2]
}

// String lists each height with the second from which it held.
func (h heights) String() string {
	var changes []string
	for i, height := range h {
		if i == 0 || height != h[i-1] {
			changes = append(changes, fmt.Sprintf("%d at %d s", height, i+1))
		}
	}
	return strings.Join(changes, ", ")
}

// rung returns the step of a source's ladder that is nearest to a height.
func rung(source profile.Size, height int) int {
	ladder := profile.AppendLadder(nil, source)
	distance := func(step int) float64 { return math.Abs(math.Log(float64(ladder[step].Height) / float64(height))) }
	nearest := 0
	for step := range ladder {
		if distance(step) < distance(nearest) {
			nearest = step
		}
	}
	return nearest
}

// heightPair is one call on a fixed link, in the browser and in the simulator.
type heightPair struct {
	episode         env.Episode
	real, simulated heights
	cpuLimited      float64 // seconds for which the browser lowered its video for want of a processor
}

// compareHeights prints where Chromium's video and the simulator's settle, on each link and for each seed.
func (o *options) compareHeights(ctx context.Context) error {
	camera, err := openClip(o.clip)
	if err != nil {
		return err
	}
	pairs, err := o.heightPairs(camera)
	if err != nil {
		return err
	}
	sender := browser{program: o.browser, camera: camera}
	if err := o.each(len(pairs), func(i int) error { return pairs[i].play(ctx, &sender) }); err != nil {
		return err
	}
	fmt.Println("| Link | Chromium | `gcc` | Rungs apart | Chromium's heights | `gcc`'s heights |\n|---|---|---|---|---|---|")
	for _, p := range pairs {
		theirs, ours := p.real.settled(), p.simulated.settled()
		steps := rung(camera.size, theirs) - rung(camera.size, ours)
		apart := fmt.Sprint(max(steps, -steps))
		if theirs == 0 || ours == 0 {
			apart = "void: no picture"
		} else if p.cpuLimited > 0 {
			apart = fmt.Sprintf("void: the processor limited Chromium for %.0f s", p.cpuLimited)
		}
		fmt.Printf("| %s | %d | %d | %s | %v | %v |\n", p.episode.Trace.Name, theirs, ours, apart, p.real, p.simulated)
	}
	return nil
}

func (o *options) heightPairs(camera *clip) (pairs []heightPair, _ error) {
	ofClip := []string{fmt.Sprint("video.height=", camera.size.Height), fmt.Sprint("video.fps=", camera.fps)}
	c, err := configs.Load("conference", slices.Concat(ofClip, o.set)...)
	if err != nil {
		return nil, err
	}
	var links []trace.Source
	for text := range strings.SplitSeq(o.links, ",") {
		rate, err := units.ParseRate(text)
		if err != nil || rate < units.Kbps {
			return nil, fmt.Errorf("-links: %q is no link's rate; give some such as 0.3Mbps,2.5Mbps", text)
		}
		link := trace.Fixed(rate, time.Hour)
		link.Name = rate.String()
		links = append(links, trace.Source{Name: link.Name, Trace: link})
	}
	suite, err := c.Suite(links)
	if err != nil {
		return nil, err
	}
	for call := range suite.Calls {
		e := suite.Episode(call)
		if e.Length < sample || e.Scenario.Video.DisplayHeight() == 0 {
			return nil, fmt.Errorf("heights need an eval.duration of at least %v, and a video.profile with a size", sample)
		}
		for range o.seeds {
			pairs = append(pairs, heightPair{episode: e})
			e.Seed++
		}
	}
	return pairs, nil
}

func (p *heightPair) play(ctx context.Context, sender *browser) error {
	e := &p.episode
	height := 0
	call := sim.Call{OnShow: func(f *metrics.Frame) { height = f.Height }}
	call.Start(&e.Scenario, e.Trace, e.Seed, gcc.New())
	for now := sample; now <= e.Length; now += sample {
		call.RunUntil(now)
		p.simulated = append(p.simulated, height)
	}
	if err := call.Err(); err != nil {
		return err
	}
	return sender.send(ctx, e, func(r *reading) {
		p.real = append(p.real, r.FrameHeight)
		p.cpuLimited = r.QualityLimitationDurations["cpu"]
	})
}
