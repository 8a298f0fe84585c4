package export

import (
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/deploy/export/internal/onnx"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy/features"
)

// The contract of the MMSys 2024 challenge.
const (
	mmsysCells   = 10 // of each feature
	mmsysMaxSize = 10e6
	mmsysCure    = "train with --config mmsys, or export to onnx"
)

func (j *job) mmsysTensors() (inputs, outputs []tensor) {
	one, zero := []int{1, 1}, func(*step) []float32 { return single(0.0) }
	inputs = []tensor{
		{"obs", []int{1, 1, mmsysCells * len(features.MMSys())}, "The challenge's observations.", func(s *step) []float32 {
			all := make([]float32, mmsysCells*len(features.MMSys()))
			cells, _ := j.mmsysCells() // checked by writeMMSys
			for i, cell := range cells {
				all[cell] = s.observation[i]
			}
			return all
		}},
		{"hidden_states", one, "The last state_out: the estimate in force, in bit/s, or 0 at the start of a call.", func(s *step) []float32 {
			if s.first {
				return single(0.0)
			}
			return single(s.window.Target)
		}},
		{"cell_states", one, "Not used.", zero},
	}
	outputs = []tensor{
		{"output", []int{1, 1, 2}, "The estimate in bit/s, and then 0 for its spread.", func(s *step) []float32 { return append(single(s.decision.Target), 0) }},
		{"state_out", one, "The next hidden_states.", func(s *step) []float32 { return single(s.decision.Target) }},
		{"cell_out", one, "cell_states, unchanged.", zero},
	}
	return inputs, outputs
}

// mmsysCells returns the place among the challenge's observations of each of the policy's.
func (j *job) mmsysCells() (cells []int, err error) {
	for _, c := range j.Layout.Columns() {
		at := slices.Index(features.MMSys(), c.Name)
		if at < 0 || c.Custom {
			return nil, input.Errorf("the policy observes %q, which is not among the MMSys challenge's 150 observations; %s", c.Name, mmsysCure)
		}
		for i := range mmsysCells {
			cells = append(cells, at*mmsysCells+i)
		}
	}
	return cells, nil
}

func (j *job) writeMMSys() ([]byte, error) {
	cells, err := j.mmsysCells()
	switch {
	case err != nil:
		return nil, err
	case j.Spec.Step != features.MMSysStep:
		return nil, input.Errorf("the policy decides every %v, and the MMSys challenge every %v; %s", j.Spec.Step, features.MMSysStep, mmsysCure)
	case j.Spec.RoundTrip:
		return nil, input.Errorf("the policy decides once a round trip, and the MMSys challenge every %v; %s", features.MMSysStep, mmsysCure)
	case j.decision.reads(recentIn) && !slices.Contains(cells, 0):
		return nil, input.Errorf("the policy cuts from the receiving rate, but does not observe mmsys_rate; %s", mmsysCure)
	case j.Spec.Action.Map == "scale" && len(j.Spec.Action.Also) > 0:
		return nil, input.Errorf("the policy's actions also set %s, and the MMSys challenge takes only an estimate; %s", strings.Join(j.Spec.Action.Also, ", "), mmsysCure)
	case len(j.decision.outputs) > 1 || j.decision.readsBeyond(targetIn, recentIn):
		return nil, input.Errorf("the policy's actions skip frames or set the pacer, and the MMSys challenge has no access to a sender's state; %s", mmsysCure)
	}
	data, err := j.model(func(g *graph, in map[string]onnx.Value) (map[string]onnx.Value, error) {
		last, all := in["hidden_states"], g.reshape(in["obs"], 1, -1)
		state := map[string]onnx.Value{
			observationIn: g.gather(all, cells),
			targetIn:      g.Op("Where", g.above(last, 0), last, g.Scalar(float64(j.setup.StartRate))),
		}
		if j.decision.reads(recentIn) { // the rates come first
			state[recentIn] = g.Op("ReduceMean", g.Op("Slice", all, g.Ints(0), g.Ints(features.MMSysRecent), g.Ints(1)))
		}
		out, err := j.decide(g, state)
		if err != nil {
			return nil, err
		}
		pair := g.Op("Concat", alongRow, out[targetOut], g.Floats([]float32{0}, 1, 1))
		return map[string]onnx.Value{"output": g.reshape(pair, 1, 1, 2), "state_out": out[targetOut], "cell_out": in["cell_states"]}, nil
	})
	if len(data) > mmsysMaxSize {
		return nil, input.Errorf("the model has %.1f MB, and the MMSys challenge allows %g; use smaller layers, or export to onnx", float64(len(data))/1e6, mmsysMaxSize/1e6)
	}
	return data, err
}
