package export

import (
	"fmt"

	"github.com/rtcgym/rtcgym/deploy/export/internal/bundle"
	"github.com/rtcgym/rtcgym/internal/layers"
	"github.com/rtcgym/rtcgym/policy"
)

// modelSource is the [layers.Builder] of the C and Go exports. It writes calls of the functions in model.go.tmpl.
type modelSource struct {
	Evaluate   string
	Tables     []table
	Scratch    int // numbers of working memory
	LeakySlope float64
}

// span is a part of the scratch. The zero value is the observation.
type span struct{ from, size int }

func (s span) String() string {
	if s.size == 0 {
		return "observation"
	}
	return fmt.Sprintf("s[%d:%d]", s.from, s.from+s.size)
}

func sourceOf(model policy.Model) (*modelSource, error) {
	m := &modelSource{LeakySlope: layers.LeakySlope}
	outputs, err := policy.BuildLayers(model, m, span{})
	m.Evaluate += fmt.Sprintf("return %v\n", outputs)
	return m, err
}

func (m *modelSource) reserve(size int) span {
	m.Scratch += size
	return span{m.Scratch - size, size}
}

// call writes a call whose first argument is its result.
func (m *modelSource) call(function string, y span, args ...any) span {
	m.Evaluate += function + "(" + y.String()
	for _, arg := range args {
		m.Evaluate += fmt.Sprintf(", %v", arg)
	}
	m.Evaluate += ")\n"
	return y
}

func (m *modelSource) floats(name string, values []float32) string {
	name = fmt.Sprintf("table%d%s", len(m.Tables), name)
	m.Tables = append(m.Tables, table{name, "float32", values})
	return name + "[:]"
}

func (m *modelSource) ints(name string, values []int) string {
	exact := make([]float32, len(values)) // indices are far below 2²⁴
	for i, v := range values {
		exact[i] = float32(v)
	}
	name = m.floats(name, exact)
	m.Tables[len(m.Tables)-1].Type = "int32"
	return name
}

func (m *modelSource) Standardise(x layers.Row, mean, invStd []float32, clip float64) layers.Row {
	return m.call("standardiseInputs", m.reserve(len(mean)), x, m.floats("Mean", mean), m.floats("InvStd", invStd), clip)
}

func (m *modelSource) Gather(x layers.Row, cells []int) layers.Row {
	return m.call("gatherCells", m.reserve(len(cells)), x, m.ints("Cells", cells))
}

func (m *modelSource) Concat(parts []layers.Row) layers.Row {
	if len(parts) == 1 {
		return parts[0]
	}
	whole := span{from: m.Scratch}
	for _, part := range parts {
		size := part.(span).size
		m.call("copy", m.reserve(size), part)
		whole.size += size
	}
	return whole
}

func (m *modelSource) Dense(x layers.Row, weights, bias []float32) layers.Row {
	inputs := len(weights) / len(bias)
	byInput := make([]float32, len(weights))
	for i, w := range weights {
		byInput[i%inputs*len(bias)+i/inputs] = w
	}
	return m.call("denseLayer", m.reserve(len(bias)), x, m.floats("Weights", byInput), m.floats("Bias", bias))
}

func (m *modelSource) Conv(x layers.Row, weights, bias []float32, s layers.ConvShape) layers.Row {
	shape := fmt.Sprintf("convShape{%d, %d, %d, %d, %d, %d}", s.Input[0], s.Input[1], s.Kernel[0], s.Kernel[1], s.Padding[0], s.Padding[1])
	return m.call("convLayer", m.reserve(len(bias)*s.Output[0]*s.Output[1]), x, m.floats("Weights", weights), m.floats("Bias", bias), shape)
}

func (m *modelSource) Activate(x layers.Row, activation string) layers.Row {
	return m.call("apply"+bundle.Title(activation), x.(span))
}

func (m *modelSource) Fuse(actor, clone layers.Row, cuts []int, sharpness float64) layers.Row {
	return m.call("addPrior", actor.(span), clone, m.ints("Cuts", cuts), sharpness)
}

func (m *modelSource) Walk(x layers.Row, t layers.Tree) layers.Row {
	return m.call("walkTree", m.reserve(t.Outputs), x, m.ints("Inputs", t.Inputs), m.floats("Thresholds", t.Thresholds),
		m.ints("Yes", t.Yes), m.ints("No", t.No), m.floats("Values", t.Values))
}
