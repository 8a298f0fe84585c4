// Command fidelity compares the simulator with real calls, and prints the tables of docs/fidelity.md.
// It is a module of its own, so that the main one requires neither a browser's driver nor a plotting library.
//
//	go build -C deploy/fidelity -o ../../bin/ .
//	bin/fidelity -against emulate -policy gcc -policy runs/quickstart -plot out.svg TRACE...
//	bin/fidelity -against chromium -plot out.svg TRACE...
//	bin/fidelity -against chromium -clip clip.y4m -links 0.3Mbps,0.7Mbps,2.5Mbps -set video.profile=PROFILE
//
// With chromium, the browser's own GCC sends through the emulator's shaper, on loopback. With -clip it sends
// that as its camera, and the heights that the video settles at are compared. Calls run in real time,
// and need an idle machine.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"time"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/deploy/emulate"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/units"
)

const (
	// sample is the time between the points of a timeline.
	sample = time.Second
	// shift is how much later in the trace each further seed starts. What GCC's first probes find turns
	// on milliseconds, and decides the next half minute.
	shift = 37 * time.Millisecond
)

// course is how a call went, or the mean of several.
type course struct {
	sent       []float64 // Mbit/s, for each sample
	throughput float64
	p95        float64
	reward     float64
}

func (c *course) meanSent() (mean float64) {
	for _, rate := range c.sent {
		mean += rate / float64(len(c.sent))
	}
	return mean
}

// pair is one policy on one trace.
type pair struct {
	policy          evaluate.Contender
	episode         env.Episode
	simulated, real course
}

// name returns the trace's, cut to what a plot's title can hold.
func (p *pair) name() string {
	name := []rune(filepath.Base(p.episode.Trace.Name))
	if len(name) > 40 {
		return string(name[:27]) + "..."
	}
	return string(name)
}

type options struct {
	against, browser, plot string
	clip, links            string
	policies, set          []string
	seeds, atOnce          int
}

func main() {
	o := options{set: []string{"eval.duration=60s"}}
	flag.StringVar(&o.against, "against", "emulate", "emulate or chromium")
	flag.StringVar(&o.browser, "browser", "chromium", "the browser's program")
	flag.StringVar(&o.plot, "plot", "", "an SVG file for the timelines")
	flag.StringVar(&o.clip, "clip", "", "a Y4M file for Chromium's camera; compares settled heights on -links, under the conference preset")
	flag.StringVar(&o.links, "links", "0.3Mbps,0.7Mbps,2.5Mbps", "the rates of the fixed links, with -clip")
	flag.IntVar(&o.seeds, "seeds", 1, "calls on each side to take the mean of")
	flag.IntVar(&o.atOnce, "at-once", 1, "real calls to run at a time")
	flag.Func("policy", "as for rtcgym eval (default gcc)", func(s string) error { o.policies = append(o.policies, s); return nil })
	flag.Func("set", "KEY=VALUE, as for rtcgym eval", func(s string) error { o.set = append(o.set, s); return nil })
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := o.run(ctx, flag.Args())
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func (o *options) run(ctx context.Context, traces []string) error {
	if o.against != "emulate" && o.against != "chromium" || o.against == "chromium" && len(o.policies) > 0 || o.seeds < 1 {
		return fmt.Errorf("give -against emulate, or -against chromium with no -policy, and at least one seed")
	}
	if o.clip != "" {
		if o.against != "chromium" || len(traces) > 0 || o.plot != "" {
			return fmt.Errorf("-clip plays on the fixed -links; give -against chromium, and neither a trace nor -plot")
		}
		return o.compareHeights(ctx)
	}
	if len(o.policies) == 0 {
		o.policies = []string{"gcc"}
	}
	c, err := configs.Load("", o.set...)
	if err != nil {
		return err
	}
	c.Traces.Sources = traces
	sources, err := c.OpenTraces()
	if err != nil {
		return err
	}
	suite, err := c.Suite(sources)
	if err != nil {
		return err
	}
	contenders, err := c.Contenders(o.policies...)
	if err != nil {
		return err
	}
	var pairs []pair
	for call := range suite.Calls {
		for _, policy := range contenders {
			pairs = append(pairs, pair{policy: policy, episode: suite.Episode(call)})
		}
	}
	err = o.each(len(pairs), func(i int) error { return o.play(ctx, suite, &pairs[i]) })
	if err != nil {
		return err
	}
	o.print(pairs)
	if o.plot == "" {
		return nil
	}
	return draw(o.plot, o.against, pairs, len(contenders))
}

// each plays n calls, as many at once as was asked for.
func (o *options) each(n int, play func(i int) error) error {
	return parallel.For(o.atOnce, n, func(_, i int) error {
		if i < o.atOnce { // so that no call probes while the others shake hands
			time.Sleep(time.Duration(i) * 730 * time.Millisecond)
		}
		return play(i)
	})
}

func (o *options) play(ctx context.Context, suite *evaluate.Suite, p *pair) error {
	weight := 1 / float64(o.seeds)
	for seed := range o.seeds {
		e := p.episode
		e.Seed += uint64(seed)
		e.Scenario.Network.Offset += time.Duration(seed) * shift
		if err := simulate(&e, p.policy.New(), suite, &p.simulated, weight); err != nil {
			return err
		}
		if o.against == "chromium" {
			sender := browser{program: o.browser}
			if err := sender.send(ctx, &e, func(r *reading) { p.real.add(r.now, r.bytesSent, weight) }); err != nil {
				return err
			}
			continue
		}
		call := emulate.Call{Episode: e, Controller: p.policy.New(), Reward: suite.Reward, Step: suite.Step}
		call.OnStep = func(s *rewards.Step) { p.real.add(s.Truth.Now, s.Counts.BytesSent, weight) }
		result, err := call.Run(ctx)
		if err != nil {
			return err
		}
		log.Printf("%s, %s: the link was at most %v late", p.name(), p.policy.Name, result.Late.Round(time.Millisecond))
		p.real.score(&result.Values, weight)
	}
	return nil
}

func simulate(e *env.Episode, ctrl control.Controller, suite *evaluate.Suite, c *course, weight float64) error {
	m, total := rewards.NewMeter(suite.Reward), 0.0
	for m.Start(&e.Scenario, e.Trace, e.Seed, ctrl); m.Call.Now() < e.Length; {
		r, err := m.Advance(suite.Step)
		if err != nil {
			return err
		}
		total += r * float64(suite.Step)
		c.add(m.Call.Now(), m.Step().Counts.BytesSent, weight)
	}
	v := m.Call.Metrics()
	v[metrics.Reward] = total / float64(e.Length)
	c.score(&v, weight)
	return nil
}

// add counts the bytes that were sent shortly before the given time.
func (c *course) add(now time.Duration, bytes int, weight float64) {
	i := int((now - 1) / sample)
	for len(c.sent) <= i {
		c.sent = append(c.sent, 0)
	}
	c.sent[i] += weight * units.RateOf(bytes, sample).Mbps()
}

func (c *course) score(v *metrics.Values, weight float64) {
	c.throughput += weight * v[metrics.Throughput]
	c.p95 += weight * v[metrics.DelayP95]
	c.reward += weight * v[metrics.Reward]
}

func (o *options) print(pairs []pair) {
	off := func(a, b float64) string { return fmt.Sprintf("%+.0f%%", 100*(a/b-1)) }
	if o.against == "chromium" {
		fmt.Println("| Link | Chromium, Mbit/s | `gcc`, Mbit/s | Difference |\n|---|---|---|---|")
		var theirs, ours float64
		for _, p := range pairs {
			fmt.Printf("| `%s` | %.2f | %.2f | %s |\n", p.name(), p.real.meanSent(), p.simulated.meanSent(), off(p.simulated.meanSent(), p.real.meanSent()))
			theirs += p.real.meanSent() / float64(len(pairs))
			ours += p.simulated.meanSent() / float64(len(pairs))
		}
		fmt.Printf("| Mean | %.2f | %.2f | %s |\n", theirs, ours, off(ours, theirs))
		return
	}
	fmt.Println("| Trace | Policy | Mbit/s, simulated | real | p95 delay in ms, simulated | real | `reward`, simulated | real |\n|---|---|---|---|---|---|---|---|")
	for _, p := range pairs {
		s, r := &p.simulated, &p.real
		fmt.Printf("| `%s` | %s | %.2f | %.2f | %.0f | %.0f | %.1f | %.1f |\n", p.name(), filepath.Base(p.policy.Name),
			s.throughput, r.throughput, s.p95, r.p95, s.reward, r.reward)
	}
}
