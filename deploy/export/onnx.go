package export

import (
	"encoding/json"

	"github.com/rtcgym/rtcgym/deploy/export/internal/formula"
	"github.com/rtcgym/rtcgym/deploy/export/internal/onnx"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
)

// decide adds the model, its action map and the limits, and returns the outputs by name.
func (j *job) decide(g *graph, in map[string]onnx.Value) (map[string]onnx.Value, error) {
	outputs, err := policy.BuildLayers(j.Model, g, in[observationIn])
	if err != nil {
		return nil, err
	}
	if j.decision.refusal != nil {
		return nil, input.Errorf("the action map %s has no ONNX form, as %w; export to c or go", j.Spec.Action.Map, j.decision.refusal)
	}
	action := value(outputs)
	if j.Map.Space.Discrete() {
		action = g.Op("Cast", g.Op("ArgMax", action, alongRow), onnx.ToFloat)
	}
	window := map[string]onnx.Value{}
	for _, w := range j.decision.inputs {
		window[w.field] = in[w.name]
		if w.unit != 1 {
			window[w.field] = g.Op("Mul", in[w.name], g.Scalar(w.unit))
		}
	}
	writer := formula.NewWriter(&g.Graph, action, window)
	out := map[string]onnx.Value{}
	for _, o := range j.decision.outputs {
		out[o.name] = writer.Write(j.decision.fields[o.field])
	}
	return out, nil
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
