package export

import (
	"slices"

	"github.com/rtcgym/rtcgym/deploy/export/internal/bundle"
	"github.com/rtcgym/rtcgym/deploy/export/internal/onnx"
	"github.com/rtcgym/rtcgym/internal/layers"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// graph is the [layers.Builder] of the ONNX exports. Its values have the shape [batch, n].
type graph struct{ onnx.Graph }

var alongRow = onnx.Int("axis", 1)

func (g *graph) row(values []float32) onnx.Value { return g.Floats(values, len(values)) }

func (g *graph) clip(x onnx.Value, low, high float64) onnx.Value {
	return g.Op("Clip", x, g.Scalar(low), g.Scalar(high))
}

func (g *graph) above(x onnx.Value, limit float64) onnx.Value {
	return g.Op("Greater", x, g.Scalar(limit))
}

func (g *graph) reshape(x onnx.Value, shape ...int) onnx.Value {
	return g.Op("Reshape", x, g.Ints(shape...))
}

// value returns a row that this builder made.
func value(x layers.Row) onnx.Value { return x.(onnx.Value) }

func (g *graph) Standardise(x layers.Row, mean, invStd []float32, clip float64) layers.Row {
	return g.clip(g.Op("Mul", g.Op("Sub", value(x), g.row(mean)), g.row(invStd)), -clip, clip)
}

func (g *graph) Gather(x layers.Row, cells []int) layers.Row { return g.gather(value(x), cells) }

func (g *graph) gather(x onnx.Value, cells []int) onnx.Value {
	indices := make([]int, len(cells))
	mask := make([]float32, len(cells))
	for i, cell := range cells {
		if cell >= 0 {
			indices[i] = cell
			mask[i] = 1
		}
	}
	x = g.Op("Gather", x, g.Ints(indices...), alongRow)
	if slices.Contains(mask, 0) {
		return g.Op("Mul", x, g.row(mask))
	}
	return x
}

func (g *graph) Concat(parts []layers.Row) layers.Row {
	operands := []onnx.Operand{alongRow}
	for _, part := range parts {
		operands = append(operands, value(part))
	}
	return g.Op("Concat", operands...)
}

func (g *graph) Dense(x layers.Row, weights, bias []float32) layers.Row {
	return g.Op("Gemm", value(x), g.Floats(weights, len(bias), len(weights)/len(bias)), g.row(bias), onnx.Int("transB", 1))
}

func (g *graph) Conv(x layers.Row, weights, bias []float32, s layers.ConvShape) layers.Row {
	array := g.reshape(value(x), -1, s.Channels, s.Input[0], s.Input[1])
	kernels := g.Floats(weights, len(bias), s.Channels, s.Kernel[0], s.Kernel[1])
	pads := onnx.List("pads", s.Padding[0], s.Padding[1], s.Padding[0], s.Padding[1])
	return g.Op("Flatten", g.Op("Conv", array, kernels, g.row(bias), onnx.List("kernel_shape", s.Kernel[:]...), pads))
}

func (g *graph) Activate(x layers.Row, activation string) layers.Row {
	if activation == string(nn.LeakyReLU) {
		return g.Op("LeakyRelu", value(x), onnx.Float("alpha", layers.LeakySlope))
	}
	return g.Op(bundle.Title(activation), value(x))
}

func (g *graph) Fuse(actor, clone layers.Row, cuts []int, sharpness float64) layers.Row {
	q := g.Op("Softmax", value(clone), alongRow)
	cut := g.above(g.Op("Cast", g.Op("Gather", g.Ints(cuts...), g.Op("ArgMax", value(clone), alongRow)), onnx.ToFloat), 0)
	return g.Op("Add", value(actor), g.Op("Where", cut, g.Op("Mul", q, g.Scalar(sharpness)), g.Op("Log", g.Op("Sigmoid", q))))
}

// Walk moves every row of the batch down one level at a time, and needs no operator for trees.
func (g *graph) Walk(x layers.Row, t layers.Tree) layers.Row {
	var children []int
	for i := range t.Yes {
		children = append(children, t.Yes[i], t.No[i])
	}
	inputs := g.Ints(t.Inputs...)
	thresholds := g.row(t.Thresholds)
	next := g.Ints(children...)
	two := g.Ints(2)
	node := g.Op("ArgMax", g.gather(value(x), []int{0}), alongRow) // zero for each row
	for range max(t.Depth, 1) {
		no := g.Op("Greater", g.Op("GatherElements", value(x), g.Op("Gather", inputs, node), alongRow), g.Op("Gather", thresholds, node))
		node = g.Op("Gather", next, g.Op("Add", g.Op("Mul", node, two), g.Op("Cast", no, onnx.ToInt)))
	}
	return g.Op("Flatten", g.Op("Gather", g.Floats(t.Values, len(t.Yes), t.Outputs), node))
}
