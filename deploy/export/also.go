package export

import (
	"github.com/rtcgym/rtcgym/deploy/export/internal/onnx"
	"github.com/rtcgym/rtcgym/units"
)

// sets reports whether a number of the policy's action sets the named control.
func (j *job) sets(name string) bool { return j.Spec.Action.Place(name) >= 0 }

// alsoTensors lists what the window and FEC add to a step, in an order that does not
// depend on that of policy.action.also.
func (j *job) alsoTensors() (inputs, outputs []tensor) {
	one := []int{onnx.Batch, 1}
	if j.sets("window") {
		inputs = append(inputs,
			tensor{previousIn, one, "The last step's target_bps; at the first step, the start rate.", func(s *step) []float32 { return single(s.window.Previous) }},
			tensor{minRTTIn, one, "The least round trip seen, in ms; 0 before the first report.", func(s *step) []float32 { return single(units.Millis(s.window.MinRTT)) }})
		outputs = append(outputs, tensor{windowOut, one, "The bytes in flight at which the pacer waits, or 0 for no limit.", func(s *step) []float32 { return single(float64(s.decision.Window)) }})
	}
	if j.sets("fec") {
		outputs = append(outputs, tensor{fecOut, one, "Parity packets for each video packet of a frame, paid for out of the target.", func(s *step) []float32 { return single(s.decision.FEC.Ratio) }})
	}
	return inputs, outputs
}

// also adds the ONNX twins of the controls in policy/actions/scale.go. The target is not yet held to the limits.
func (j *job) also(g *graph, action, target onnx.Value, in, out map[string]onnx.Value) {
	for _, name := range j.Spec.Action.Also {
		switch a := g.number(action, j.Spec.Action.Place(name)); name {
		case "pacing":
			out[pacingOut] = g.Op("Mul", g.Op("Max", target, g.Scalar(50e3)), g.times(g.Op("Exp", g.times(a, 0.7)), 2))
		case "window":
			millis := g.Op("Add", in[minRTTIn], g.times(g.Op("Exp", g.times(a, -2.3)), 600))
			bytes := g.Op("Floor", g.Op("Div", g.Op("Mul", g.Op("Max", in[targetIn], in[previousIn]), millis), g.Scalar(8000)))
			out[windowOut] = g.Op("Where", g.Op("And", g.above(a, 0), g.above(in[minRTTIn], 0)), g.Op("Add", bytes, g.Scalar(3000)), g.Scalar(0))
		case "fec":
			out[fecOut] = g.times(g.Op("Relu", a), 0.6)
		}
	}
}
