package imitation

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

var everyControl = actions.Spec{Map: "scale", Range: 5, Curve: 0.75, Skip: true, Also: []string{"pacing", "fec", "window"}}

// moment is one state of a call.
type moment struct {
	actions.Map
	features.Window
}

func (m *moment) Preview(action []float32) control.Decision { return m.Decide(action, &m.Window) }

func momentOf(s actions.Spec, minRTT, unacked time.Duration) *moment {
	return &moment{sure(actions.New(s)), features.Window{Target: units.Mbps, MinRTT: minRTT, Unacked: unacked}}
}

func TestEachNumberCostsByItsEffectAndKeepsItsDecision(t *testing.T) {
	const rtt, side = 50 * time.Millisecond, sideCost
	for name, c := range map[string]struct {
		*moment
		label, moved, costs []float32
	}{
		"all on":        {momentOf(everyControl, rtt, time.Second), []float32{0.3, 0.2, -0.4, 0.5, 0.6}, []float32{0.3, 1, -0.4, 0.5, 0.6}, []float32{1, 0.25, side, side, side}},
		"all off":       {momentOf(everyControl, rtt, time.Second), []float32{-0.3, 0, 0, -0.9, 0}, []float32{-0.3, -1, 0, -0.1, -0.1}, []float32{1, 0.25, side, side, side}},
		"no report yet": {momentOf(everyControl, 0, 0), []float32{0, 0.2, 1, 1, 0.6}, []float32{0, 0.2, 1, 1, 0.6}, []float32{1, 0, side, side, 0}},
	} {
		want, costs := c.Preview(c.label), make([]float32, 5)
		weigh(c, c.label, costs)
		got := c.Preview(c.label)
		if !slices.Equal(c.label, c.moved) || !slices.Equal(costs, c.costs) || slices.ContainsFunc(effects, func(e *effect) bool { return e.level(got) != e.level(want) }) {
			t.Errorf("%s: the label is %v, and costs %v", name, c.label, costs)
		}
	}
}

func TestAnotherControllersDecisionIsMatchedInEveryControl(t *testing.T) {
	m := momentOf(actions.Spec{Map: "scale", Range: 2, Also: []string{"pacing", "window", "fec"}}, 50*time.Millisecond, 0)
	for _, c := range []struct {
		to   control.Decision
		want []float64
	}{
		// 34,250 bytes are two packets, and 1 Mbit/s for the round trip and 200 ms.
		{control.Decision{Pacing: 3 * units.Mbps, Window: 34_250, FEC: control.Parity{Ratio: 0.15}}, []float64{0, math.Log(1.5) / 0.7, math.Log(3) / 2.3, 0.25}},
		{control.Decision{Pacing: units.Gbps, Window: 1, FEC: control.Parity{Ratio: 4}}, []float64{0, 1, 1, 1}},
		{control.Decision{}, []float64{0, 0, -0.1, -0.1}},
	} {
		label := []float32{0, -1, 0, 0}
		match(m, label, c.to)
		weigh(m, label, make([]float32, 4))
		if !slices.EqualFunc(label, c.want, func(a float32, b float64) bool { return math.Abs(float64(a)-b) < 2e-3 }) {
			t.Errorf("%+v has the label %v, want %v", c.to, label, c.want)
		}
	}
}

// The expert's numbers follow different features, so a tree must spend splits on each.
func TestATreeImitatesEveryControlAndTheTargetFirst(t *testing.T) {
	in := sure(policy.NewInterface(policy.Spec{Step: 100 * time.Millisecond, History: 1, Action: everyControl,
		Features: []string{"log_queue_delay", "log_min_rtt", "slow_loss"}}))
	either := func(x, threshold, below, above float32) float32 {
		if x <= threshold {
			return below
		}
		return above
	}
	expert := formula(func(x []float32) []float32 {
		return []float32{either(x[0], 0.7, 0.4, -0.4), -1, either(x[1], 1.8, -0.5, 0.5), either(x[2], 0.02, -0.5, 0.5), either(x[1], 1.8, 0.8, -0.8)}
	})
	var link trace.Builder
	link.Add(10*time.Second, units.Mbps)
	steady := link.Trace("steady")
	newCall := func() env.Env {
		return ByModel(env.NewCall(in, func(*rewards.Step) float64 { return 0 }, func(seed uint64) env.Episode {
			s := sim.Default()
			s.Network.RTT, s.Network.Loss = new(time.Duration(30+170*(seed&1))*time.Millisecond), new(0.05*float64(seed>>1&1))
			return env.Episode{Scenario: s, Trace: steady, Length: 10 * time.Second, Seed: seed}
		}), expert)
	}
	// wrong returns, for each number, the share of new steps at which a tree of that size disagrees.
	wrong := func(leaves int) (shares [5]float64) {
		cfg := Default()
		cfg.RoundSteps, cfg.Envs, cfg.Tree.Leaves, cfg.Tree.MinLeaf = 3000, 6, leaves, 5
		a := sure(New(cfg, agents.Setup{NewEnv: newCall, Seed: 1, Workers: 1}))
		iterate(a, 2)
		fresh, _, err := a.collect(a.Model(), 0, 2000, 99)
		if err != nil {
			t.Fatal(err)
		}
		evaluate := a.Model().NewEvaluator()
		for i := range fresh.Len() {
			s := fresh.At(i)
			for d, y := range evaluate(s.Observation) {
				if s.Costs[d] > 0 && math.Abs(float64(y-s.Label[d])) > tolerance {
					shares[d] += 1 / float64(fresh.Len())
				}
			}
		}
		t.Logf("%d leaves: %.3f", leaves, shares)
		return shares
	}
	if shares := wrong(32); slices.Max(shares[:]) > 0.05 {
		t.Error("a tree with room for every control does not imitate them all")
	}
	if shares := wrong(2); shares[0] > 0.05 || slices.Min(shares[2:]) < 0.2 {
		t.Error("a tree with one split does not spend it on the target")
	}
}
