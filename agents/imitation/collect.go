package imitation

import (
	"fmt"
	"math"

	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
)

// tolerance is how near a continuous action must be to its label to agree with it: a twentieth of
// the range from -1 to 1.
const tolerance = 0.1

// stakesDecay discounts a loss for each step that it lies ahead. At 100 ms a step, a queue takes
// about a second to build and to show in the reward.
const stakesDecay = 0.9

// tally sums over steps.
type tally struct {
	steps, reward float64
	agreed, cost  float64 // of the student's actions, whether or not they were taken
	fallback      int
}

// round is a collection in progress. Each environment fills its own run of rows.
type round struct {
	*Dataset
	student policy.Model
	beta    float64
	results []env.Result
}

// collect plays n steps, of which the expert takes the share beta, and labels them all.
func (a *Agent) collect(student policy.Model, beta float64, n int, seed uint64) (*Dataset, tally, error) {
	envs := min(a.cfg.Envs, n)
	r := round{newDataset(a.spaces, a.data.recent), student, beta, make([]env.Result, n)}
	r.rows = make([]float32, n*r.stride)
	tallies := make([]tally, envs)
	err := parallel.For(a.setup.Workers, envs, func(_, e int) (err error) {
		tallies[e], err = r.play(a.newLesson(), seeds.Derive(seed, uint64(e)), e*n/envs, (e+1)*n/envs)
		return err
	})
	if err != nil {
		return nil, tally{}, err
	}
	var sum tally
	for _, t := range tallies {
		sum = tally{sum.steps + t.steps, sum.reward + t.reward, sum.agreed + t.agreed, sum.cost + t.cost, sum.fallback + t.fallback}
	}
	r.setStakes(sum.reward / sum.steps)
	return r.Dataset, sum, nil
}

// play fills the rows from first up to end.
func (r *round) play(lesson Lesson, seed uint64, first, end int) (t tally, err error) {
	episodes, err := env.NewVector(1, seed, func() env.Env { return lesson })
	if err != nil {
		return t, err
	}
	space, evaluate, rng := r.Spaces.Actions, r.student.NewEvaluator(), seeds.New(seed, mixStream)
	action := make([]float32, space.Width())
	s := Sample{Label: make([]float32, space.Width()), Costs: make([]float32, space.Outputs())}
	for row := first; row < end; row++ {
		s.Observation = episodes.Observation(0)[:r.Spaces.Visible]
		lesson.Advise(s.Observation, s.Label, s.Costs)
		if err := check(space, &s); err != nil {
			return t, err
		}
		r.set(row, s)
		space.Best(action, evaluate(s.Observation))
		t.judge(space, action, &s)
		if rng.Float64() < r.beta {
			copy(action, s.Label)
		}
		result, err := episodes.Step(0, action)
		if err != nil {
			return t, err
		}
		t.reward, t.fallback = t.reward+result.Reward, t.fallback+result.Fallback
		r.results[row] = result
		s.RecentLabels, s.RecentActions = remember(s.RecentLabels, s.Label, r.recent), remember(s.RecentActions, action, r.recent)
		if result.Done() {
			s.RecentLabels, s.RecentActions = s.RecentLabels[:0], s.RecentActions[:0]
		}
	}
	r.results[end-1].Truncated = true
	return t, nil
}

// check refuses advice that would spoil the samples.
func check(space actions.Space, s *Sample) error {
	for _, a := range s.Label {
		if math.IsNaN(float64(a)) || space.Discrete() && (a < 0 || a >= float32(space.Choices)) {
			return fmt.Errorf("the expert's action, %v, is not one of the student's", s.Label)
		}
	}
	for _, c := range s.Costs {
		if !(c >= 0 && c <= math.MaxFloat32) {
			return fmt.Errorf("the expert gives a mistake the cost %v; costs are finite, and not negative", c)
		}
	}
	return nil
}

// remember puts an action in front of the earlier ones, and keeps n.
func remember(recent, action []float32, n int) []float32 {
	if len(recent) < n*len(action) {
		recent = append(recent, action...)
	}
	if n > 0 {
		copy(recent[len(action):], recent)
		copy(recent, action)
	}
	return recent
}

// judge counts an action against the expert's advice.
func (t *tally) judge(space actions.Space, action []float32, s *Sample) {
	cost, agreed := 0.0, true
	if space.Discrete() {
		cost = math.NaN() // if the student's scores are
		if choice := action[0]; choice >= 0 {
			cost = float64(s.Costs[int(choice)])
		}
		agreed = cost == 0
	}
	for d := range space.Dims {
		miss := float64(clip(action[d]) - s.Label[d])
		cost += float64(s.Costs[d]) * miss * miss
		agreed = agreed && (s.Costs[d] == 0 || math.Abs(miss) <= tolerance)
	}
	if t.steps, t.cost = t.steps+1, t.cost+cost; agreed {
		t.agreed++
	}
}

// setStakes gives each row the discounted sum of what its episode's later rewards fall short of the mean.
func (r *round) setStakes(meanReward float64) {
	stakes, ahead, sum := make([]float64, r.Len()), 0.0, 0.0
	for i := r.Len() - 1; i >= 0; i-- {
		if r.results[i].Done() {
			ahead = 0
		}
		ahead = stakesDecay*ahead + max(meanReward-r.results[i].Reward, 0)
		stakes[i], sum = ahead, sum+ahead
	}
	for i := 0; i < len(stakes) && sum > 0; i++ {
		r.row(i)[r.stride-stakesFromEnd] = float32(stakes[i] / sum * float64(len(stakes)))
	}
}

func clip(a float32) float32 { return min(max(a, -1), 1) }
