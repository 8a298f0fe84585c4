package imitation

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/agents/internal/toy"
	"github.com/rtcgym/rtcgym/checkpoints"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/tree"
)

func sure[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// formula is an expert that is written by hand.
type formula policy.Evaluator

func (f formula) NewEvaluator() policy.Evaluator { return f }

func balancing() env.Env {
	return ByModel(new(toy.CartPole), formula(func(x []float32) []float32 { return []float32{0, 20*x[2] + 5*x[3]} }))
}

func pupil(newEnv func() env.Env, workers, leaves int) *Agent {
	cfg := Default()
	cfg.RoundSteps, cfg.Envs, cfg.Samples, cfg.Tree.Leaves = 2000, 5, 5000, leaves
	return sure(New(cfg, agents.Setup{NewEnv: newEnv, Seed: 1, Workers: workers}))
}

func iterate(a *Agent, n int) (r agents.Report) {
	for range n {
		r = sure(a.Iterate(0))
	}
	return r
}

func ExampleByModel() {
	agent := pupil(balancing, 0, 16)
	iterate(agent, 4)
	fmt.Println(toy.Score(new(toy.CartPole), agent.Model()))
	// Output: 200 <nil>
}

func TestARegressionTreeLearnsToHome(t *testing.T) {
	a := pupil(func() env.Env {
		return ByModel(new(toy.Homing), formula(func(x []float32) []float32 { return []float32{-x[0]} }))
	}, 0, 32)
	stats := iterate(a, 4).Stats
	if score := sure(toy.Score(new(toy.Homing), a.Model())); score < -0.01 || stats["agreement"] < 0.97 || stats["samples"] != 5000 || stats["beta"] != 0.125 {
		t.Error(score, stats)
	}
}

func saved(t *testing.T, a *Agent) (*checkpoints.State, []byte) {
	dir, state := t.TempDir(), checkpoints.NewState()
	a.Save(state)
	if err := checkpoints.Folder(dir).Save(1, state); err != nil {
		t.Fatal(err)
	}
	return sure(checkpoints.Folder(dir).Latest(nil)), sure(os.ReadFile(sure(filepath.Glob(filepath.Join(dir, "*")))[0]))
}

func TestTreeResumesByteForByteOnAnyWorkers(t *testing.T) {
	whole, first, second := pupil(balancing, 1, 16), pupil(balancing, 3, 16), pupil(balancing, 2, 16)
	iterate(whole, 5)
	iterate(first, 3)
	state, early := saved(t, first)
	if err := second.Restore(state); err != nil {
		t.Fatal(err)
	}
	iterate(second, 2)
	_, want := saved(t, whole)
	if _, got := saved(t, second); !bytes.Equal(got, want) || bytes.Equal(early, want) {
		t.Error("the checkpoints differ")
	}
}

// counter counts to 5, and loses a reward of 1 on its last step. Its label is the count plus one;
// choice 6 is always as good, and any other costs mistake.
type counter struct{ n, mistake float32 }

func (*counter) Spaces() env.Spaces {
	return env.Spaces{Visible: 1, Actions: actions.Space{Choices: 7}}
}

func (c *counter) Reset(obs []float32, _ uint64) error {
	c.n, obs[0] = 0, 0
	return nil
}

func (c *counter) Step(obs, _ []float32) (env.Result, error) {
	c.n++
	obs[0] = c.n
	return env.Result{Reward: -float64(int(c.n) / 5), Terminated: c.n == 5}, nil
}

func (c *counter) Advise(_, label, costs []float32) {
	copy(costs, slices.Repeat([]float32{c.mistake}, 6))
	label[0], costs[int(c.n)+1], costs[6] = c.n+1, 0, 0
}

func TestEquallyGoodChoicesNeedNoSplit(t *testing.T) {
	a := pupil(func() env.Env { return &counter{mistake: 1} }, 0, 16)
	stats, got := iterate(a, 2).Stats, a.Model().(*tree.Tree)
	if scores := got.Nodes[0].Value; got.Leaves() != 1 || scores[6] != slices.Max(scores) || stats["agreement"] != 1 {
		t.Error(got.Nodes, stats)
	}
}

func TestBadAdviceIsAnError(t *testing.T) {
	if _, err := pupil(func() env.Env { return &counter{mistake: -1} }, 0, 16).Iterate(0); err == nil || !strings.Contains(err.Error(), "cost -1") {
		t.Error(err)
	}
}

// idler always chooses 0, and asks for three passes and two recent steps.
type idler struct {
	Student
	stages []Stage
}

func (*idler) Needs() Needs { return Needs{Passes: 3, Recent: 2} }

func (s *idler) Fit(_ *Dataset, at Stage) (map[string]float64, error) {
	s.stages = append(s.stages, at)
	return map[string]float64{}, nil
}

func TestSamplesRememberTheirEpisode(t *testing.T) {
	student := &idler{Student: sure(NewTree(defaultTree(), new(counter).Spaces(), 1))}
	cfg := Rounds{RoundSteps: 10, Envs: 1, Samples: 100}
	a, steps := sure(Teach(cfg, agents.Setup{}, func() Lesson { return new(counter) }, student)), 0
	for range 6 {
		steps += iterate(a, 1).Steps
	}
	if steps != 20 || a.data.Len() != 20 || student.stages[4] != (Stage{Round: 1, Pass: 1}) {
		t.Fatal(steps, a.data.Len(), student.stages)
	}
	// The expert acts in the first round, and the student in the second.
	for row, want := range map[int]string{1: "[2] [1] [1]", 4: "[5] [4 3] [4 3]", 5: "[1] [] []", 13: "[4] [3 2] [0 0]"} {
		if s := a.data.At(row); fmt.Sprint(s.Label, s.RecentLabels, s.RecentActions) != want {
			t.Errorf("row %d: %+v, want %s", row, s, want)
		}
	}
	for row := range 10 {
		if want := 5 * math.Pow(0.9, float64(4-row%5)) / 4.0951; math.Abs(float64(a.data.At(row).Stakes)-want) > 1e-6 {
			t.Errorf("row %d has the stakes %v, want %v", row, a.data.At(row).Stakes, want)
		}
	}
}

func TestEveryRoundKeepsAnEvenShareOfTheSamples(t *testing.T) {
	spaces, kept := new(counter).Spaces(), [5]int{}
	all := newDataset(spaces, 0)
	for round := range kept {
		fresh := newDataset(spaces, 0)
		fresh.rows = make([]float32, 4000*fresh.stride)
		for i := range fresh.Len() {
			fresh.set(i, Sample{Observation: []float32{float32(round)}})
		}
		all.absorb(fresh, 5000, seeds.New(uint64(round)))
	}
	for i := range all.Len() {
		kept[int(all.At(i).Observation[0])]++
	}
	if all.Len() != 5000 || slices.Min(kept[:]) < 900 || slices.Max(kept[:]) > 1100 { // 4 standard deviations
		t.Error(kept)
	}
}
