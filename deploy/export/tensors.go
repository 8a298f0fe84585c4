package export

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/deploy/export/internal/bundle"
	"github.com/rtcgym/rtcgym/deploy/export/internal/formula"
	"github.com/rtcgym/rtcgym/deploy/export/internal/onnx"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/units"
)

// The names of the tensors.
const (
	observationIn = "observation"
	targetIn      = "target_bps"
	recentIn      = "recent_rate_bps"
	overdueIn     = "overdue_ms"
	previousIn    = "previous_target_bps"
	minRTTIn      = "min_rtt_ms"

	targetOut  = "next_target_bps"
	skipOut    = "skip"
	paddingOut = "padding_bps"
	pacingOut  = "pacing_bps"
	windowOut  = "window_bytes"
	fecOut     = "fec_ratio"
)

// windowInput is a field or method of the window that an action map may read in ONNX.
type windowInput struct {
	name, field, doc string
	unit             float64 // the tensor's, in the field's
	get              func(*features.Window) float64
}

const millisecond = float64(time.Millisecond)

// windowInputs are in the order of a model's inputs.
var windowInputs = []windowInput{
	{targetIn, "Target", "The target in force, in bit/s.",
		1, func(w *features.Window) float64 { return float64(w.Target) }},
	{recentIn, "RecentRate", "The rate reported as received in the steps that cover the last 200 ms, in bit/s; with mmsys features, the mean of the first four of mmsys_rate.",
		1, func(w *features.Window) float64 { return float64(w.RecentRate) }},
	{overdueIn, "Overdue", "The age of the oldest packet in flight less the least round trip, in ms; 0 before the first report.",
		millisecond, func(w *features.Window) float64 { return units.Millis(w.Overdue()) }},
	{previousIn, "Previous", "The last step's target_bps; at the first step, the start rate.",
		1, func(w *features.Window) float64 { return float64(w.Previous) }},
	{minRTTIn, "MinRTT", "The least round trip seen, in ms; 0 before the first report.",
		millisecond, func(w *features.Window) float64 { return units.Millis(w.MinRTT) }},
}

// decisionOutput is a field of the decision that an action map may set in ONNX.
type decisionOutput struct {
	name, field, doc string
	get              func(*control.Decision) float64
}

// decisionOutputs are in the order of a model's outputs.
var decisionOutputs = []decisionOutput{
	{targetOut, "Target", "The target for the next step, in bit/s.",
		func(d *control.Decision) float64 { return float64(d.Target) }},
	{skipOut, "Skip", "1 to encode no frame in the next step, or else 0.",
		func(d *control.Decision) float64 { return d.Skip }},
	{paddingOut, "Padding", "The rate of padding that draws feedback meanwhile, in bit/s.",
		func(d *control.Decision) float64 { return float64(d.Padding) }},
	{pacingOut, "Pacing", "The pacer's rate, in bit/s.",
		func(d *control.Decision) float64 { return float64(d.Pacing) }},
	{windowOut, "Window", "The bytes in flight at which the pacer waits, or 0 for no limit.",
		func(d *control.Decision) float64 { return float64(d.Window) }},
	{fecOut, "FEC.Ratio", "Parity packets for each video packet of a frame, paid for out of the target.",
		func(d *control.Decision) float64 { return d.FEC.Ratio }},
}

// decisionFormulas is a policy's action map and limits, as a formula for each field of the decision that they set.
type decisionFormulas struct {
	fields  map[string]*formula.Node
	inputs  []windowInput    // that the formulas read
	outputs []decisionOutput // that have a formula
	refusal error            // why the map has no formulas, or nil
}

func (d *decisionFormulas) reads(name string) bool {
	return slices.ContainsFunc(d.inputs, func(in windowInput) bool { return in.name == name })
}

func (d *decisionFormulas) readsBeyond(names ...string) bool {
	return slices.ContainsFunc(d.inputs, func(in windowInput) bool { return !slices.Contains(names, in.name) })
}

// traceDecision reads the formulas from the source of the policy's action map.
func (j *job) traceDecision() (decisionFormulas, error) {
	text, err := fill(source{Interface: j.Interface, parts: partsOf(j.Interface), Setup: j.setup}, "step.go.tmpl", "actions.go.tmpl")
	if err != nil {
		return decisionFormulas{}, err
	}
	program, err := library.Bundle(bundle.Main{Source: text, Type: "ActionStep", Replace: []string{"ruleList"}})
	if err != nil {
		return decisionFormulas{}, err
	}
	var readable []string
	for _, in := range windowInputs {
		readable = append(readable, in.field)
	}
	fields, err := formula.Trace(program, j.Map.Space.Width(), readable)
	if err != nil {
		return j.withoutFormulas(err), nil
	}
	d := decisionFormulas{fields: fields}
	unsent := maps.Clone(fields)
	for _, out := range decisionOutputs {
		if fields[out.field] == nil {
			continue
		}
		if out.name == pacingOut && fields["Smooth"].IsTrue() {
			out.doc += " Packets leave one at a time, and not in bursts."
			delete(unsent, "Smooth")
		}
		d.outputs = append(d.outputs, out)
		delete(unsent, out.field)
	}
	if len(unsent) > 0 {
		return j.withoutFormulas(fmt.Errorf("no tensor carries the decision's %v", slices.Sorted(maps.Keys(unsent)))), nil
	}
	read := formula.Reads(fields)
	for _, in := range windowInputs {
		if read[in.field] {
			d.inputs = append(d.inputs, in)
		}
	}
	return d, nil
}

// withoutFormulas serves a tree's json and dot, whose test vectors then hold the target, and any pacing rate of the driver's.
func (j *job) withoutFormulas(refusal error) decisionFormulas {
	d := decisionFormulas{inputs: windowInputs[:1], refusal: refusal}
	for _, out := range decisionOutputs {
		if out.name == targetOut || out.name == pacingOut && j.Spec.Action.Pacing > 0 {
			d.outputs = append(d.outputs, out)
		}
	}
	return d
}

// stepTensors lists what one step takes and gives: the observation, and what the action map reads and sets.
func (j *job) stepTensors() (inputs, outputs []tensor) {
	one := []int{onnx.Batch, 1}
	inputs = []tensor{{observationIn, []int{onnx.Batch, j.Layout.Size()}, "The features, not standardised.", func(s *step) []float32 { return s.observation }}}
	for _, in := range j.decision.inputs {
		inputs = append(inputs, tensor{in.name, one, in.doc, func(s *step) []float32 { return single(in.get(&s.window)) }})
	}
	for _, out := range j.decision.outputs {
		outputs = append(outputs, tensor{out.name, one, out.doc, func(s *step) []float32 { return single(out.get(&s.decision)) }})
	}
	return inputs, outputs
}

func single[T ~float64](x T) []float32 { return []float32{float32(x)} }
