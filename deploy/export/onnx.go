package export

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/rtcgym/rtcgym/deploy/export/internal/onnx"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/units"
)

// The twins of the constants in policy/actions.
const (
	overdueMillis = 150
	heartbeatBps  = 4000
)

// The names of the tensors.
const (
	observationIn = "observation"
	targetIn      = "target_bps"
	recentIn      = "recent_rate_bps"
	overdueIn     = "overdue_ms"
	targetOut     = "next_target_bps"
	skipOut       = "skip"
	paddingOut    = "padding_bps"
	pacingOut     = "pacing_bps"
	previousIn    = "previous_target_bps"
	minRTTIn      = "min_rtt_ms"
	windowOut     = "window_bytes"
	fecOut        = "fec_ratio"
)

func (j *job) pauses() bool {
	a := &j.Spec.Action
	return a.Map == "scale" && a.Skip || a.Map == "factors" && slices.Contains(a.Factors, 0)
}

// stepTensors lists what one step takes and gives: the observation, and what the action map needs.
func (j *job) stepTensors() (inputs, outputs []tensor) {
	one := []int{onnx.Batch, 1}
	inputs = []tensor{{observationIn, []int{onnx.Batch, j.Layout.Size()}, "The features, not standardised.", func(s *step) []float32 { return s.observation }}}
	outputs = []tensor{{targetOut, one, "The target for the next step, in bit/s.", func(s *step) []float32 { return single(s.decision.Target) }}}
	if j.Spec.Action.Map != "grid" {
		inputs = append(inputs, tensor{targetIn, one, "The target in force, in bit/s.", func(s *step) []float32 { return single(s.window.Target) }})
	}
	if j.Spec.Action.Map == "nvc-cc" {
		inputs = append(inputs, tensor{recentIn, one, "The rate reported as received in the steps that cover the last 200 ms, in bit/s; with mmsys features, the mean of the first four of mmsys_rate.",
			func(s *step) []float32 { return single(s.window.RecentRate) }})
	}
	if j.pauses() {
		inputs = append(inputs, tensor{overdueIn, one, "The age of the oldest packet in flight less the least round trip, in ms; 0 before the first report.",
			func(s *step) []float32 {
				if s.window.MinRTT <= 0 {
					return single(0.0)
				}
				return single(units.Millis(s.window.Unacked - s.window.MinRTT))
			}})
		outputs = append(outputs,
			tensor{skipOut, one, "1 to encode no frame in the next step, or else 0.", func(s *step) []float32 { return single(s.decision.Skip) }},
			tensor{paddingOut, one, "The rate of padding that draws feedback meanwhile, in bit/s.", func(s *step) []float32 { return single(s.decision.Padding) }})
	}
	if j.Spec.Action.Pacing > 0 || j.sets("pacing") {
		doc := "The pacer's rate, in bit/s."
		if j.sets("pacing") {
			doc += " Packets leave one at a time, and not in bursts."
		}
		outputs = append(outputs, tensor{pacingOut, one, doc, func(s *step) []float32 { return single(s.decision.Pacing) }})
	}
	moreIn, moreOut := j.alsoTensors()
	return append(inputs, moreIn...), append(outputs, moreOut...)
}

func single[T ~float64](x T) []float32 { return []float32{float32(x)} }

// decide adds the model, the twin of its action map and the limits, and returns the outputs by name.
func (j *job) decide(g *graph, in map[string]onnx.Value) (map[string]onnx.Value, error) {
	outputs, err := policy.BuildLayers(j.Model, g, in[observationIn])
	if err != nil {
		return nil, err
	}
	y := value(outputs)
	var target, wantsPause onnx.Value
	out := map[string]onnx.Value{}
	switch a := &j.Spec.Action; a.Map {
	case "scale":
		change := g.number(y, 0)
		if a.Curve > 0 {
			change = g.Op("Mul", change, g.Op("Add", g.Scalar(1-a.Curve), g.times(g.Op("Mul", change, change), a.Curve)))
		}
		target = g.Op("Mul", in[targetIn], g.Op("Exp", g.times(change, math.Log(a.Range))))
		j.also(g, y, target, in, out)
		if a.Skip {
			wantsPause = g.above(g.gather(y, []int{1}), 0)
		}
	case "aurora", "nvc-cc":
		change, from := g.Op("Mul", g.clip(y, -1, 1), g.Scalar(a.Range-1)), in[targetIn]
		if a.Map == "nvc-cc" {
			from = in[recentIn]
		}
		factor := g.Op("Add", g.Op("Abs", change), g.Scalar(1))
		target = g.Op("Where", g.Op("Less", change, g.Scalar(0)), g.Op("Div", from, factor), g.Op("Mul", in[targetIn], factor))
	case "factors":
		factor := chosen(g, y, a.Factors)
		if j.pauses() {
			wantsPause = g.Op("Not", g.above(factor, 0))
			factor = g.Op("Where", wantsPause, g.Scalar(1), factor)
		}
		target = g.Op("Mul", in[targetIn], factor)
	case "grid":
		rates, _ := a.Targets() // checked by policy.NewInterface
		target = chosen(g, y, rates)
	default:
		return nil, input.Errorf("the action map %s has no ONNX form; export to c or go", a.Map)
	}
	out[targetOut] = g.clip(target, float64(j.setup.MinRate), float64(j.setup.MaxRate))
	if j.pauses() {
		out[skipOut] = g.Op("Cast", g.Op("And", wantsPause, g.above(in[overdueIn], overdueMillis)), onnx.ToFloat)
		out[paddingOut] = g.Op("Mul", out[skipOut], g.Scalar(heartbeatBps))
	}
	if pacing := j.Spec.Action.Pacing; pacing > 0 {
		out[pacingOut] = g.Op("Mul", out[targetOut], g.Scalar(pacing))
	}
	return out, nil
}

// chosen returns the choice with the first of the highest scores.
func chosen[T ~float64](g *graph, scores onnx.Value, choices []T) onnx.Value {
	var values []float32
	for _, c := range choices {
		values = append(values, float32(c))
	}
	return g.Op("Gather", g.row(values), g.Op("ArgMax", scores, alongRow))
}

func (j *job) writeONNX() ([]byte, error) { return j.model(j.decide) }

// model returns an ONNX file with the job's inputs and outputs, which build joins.
func (j *job) model(build func(*graph, map[string]onnx.Value) (map[string]onnx.Value, error)) ([]byte, error) {
	g, in := new(graph), map[string]onnx.Value{}
	for _, t := range j.inputs {
		in[t.Name] = g.Input(t.Name, t.Doc, t.Shape...)
	}
	out, err := build(g, in)
	if err != nil {
		return nil, err
	}
	for _, t := range j.outputs {
		g.Output(out[t.Name], t.Name, t.Doc, t.Shape...)
	}
	metadata := map[string]string{}
	for key, value := range map[string]any{"feature_names": j.Layout.Names(), "feature_units": j.Layout.Units(), "rtcgym.export": j.describe()} {
		text, err := json.Marshal(value)
		if err != nil {
			return nil, err
		}
		metadata[key] = string(text)
	}
	return g.Model(metadata), nil
}
