package export

import (
	"github.com/rtcgym/rtcgym/deploy/export/internal/onnx"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// graph is the backend of the ONNX exports. Its values have the shape [batch, n].
type graph struct{ onnx.Graph }

var alongRow = onnx.Int("axis", 1)

func (g *graph) row(values []float32) onnx.Value { return g.Floats(values, len(values)) }

func (g *graph) clip(x onnx.Value, low, high float64) onnx.Value {
	return g.Op("Clip", x, g.Scalar(low), g.Scalar(high))
}

func (g *graph) above(x onnx.Value, limit float64) onnx.Value {
	return g.Op("Greater", x, g.Scalar(limit))
}

func (g *graph) times(x onnx.Value, factor float64) onnx.Value {
	return g.Op("Mul", x, g.Scalar(factor))
}

// number returns one number of a continuous action, held within -1 and 1.
func (g *graph) number(action onnx.Value, i int) onnx.Value {
	return g.clip(g.gather(action, []int{i}), -1, 1)
}

func (g *graph) reshape(x onnx.Value, shape ...int) onnx.Value {
	return g.Op("Reshape", x, g.Ints(shape...))
}

func (g *graph) standardise(x onnx.Value, mean, invStd []float32) onnx.Value {
	return g.clip(g.Op("Mul", g.Op("Sub", x, g.row(mean)), g.row(invStd)), -policy.Clip, policy.Clip)
}

func (g *graph) gather(x onnx.Value, cells []int) onnx.Value {
	indices, mask, masked := make([]int, len(cells)), make([]float32, len(cells)), false
	for i, cell := range cells {
		if cell == nn.Zero {
			masked = true
		} else {
			indices[i], mask[i] = cell, 1
		}
	}
	if x = g.Op("Gather", x, g.Ints(indices...), alongRow); masked {
		return g.Op("Mul", x, g.row(mask))
	}
	return x
}

func (g *graph) concat(parts []onnx.Value) onnx.Value {
	operands := []onnx.Operand{alongRow}
	for _, part := range parts {
		operands = append(operands, part)
	}
	return g.Op("Concat", operands...)
}

func (g *graph) dense(x onnx.Value, weights nn.Tensor, bias []float32) onnx.Value {
	return g.Op("Gemm", x, g.Floats(weights.Data, weights.Shape...), g.row(bias), onnx.Int("transB", 1))
}

func (g *graph) conv(x onnx.Value, weights nn.Tensor, bias []float32, size [2]int, geometry nn.Geometry) onnx.Value {
	pad := geometry.Padding
	return g.Op("Flatten", g.Op("Conv", g.reshape(x, -1, weights.Shape[1], size[0], size[1]), g.Floats(weights.Data, weights.Shape...), g.row(bias),
		onnx.List("kernel_shape", geometry.Kernel[:]...), onnx.List("pads", pad[0], pad[1], pad[0], pad[1])))
}

func (g *graph) activate(x onnx.Value, a nn.Activation) onnx.Value {
	if a == nn.LeakyReLU {
		return g.Op("LeakyRelu", x, onnx.Float("alpha", leakySlope))
	}
	return g.Op(map[nn.Activation]string{nn.Tanh: "Tanh", nn.ReLU: "Relu"}[a], x)
}

func (g *graph) fuse(actor, clone onnx.Value, cuts []int, sharpness float64) onnx.Value {
	q := g.Op("Softmax", clone, alongRow)
	cut := g.above(g.Op("Cast", g.Op("Gather", g.Ints(cuts...), g.Op("ArgMax", clone, alongRow)), onnx.ToFloat), 0)
	return g.Op("Add", actor, g.Op("Where", cut, g.Op("Mul", q, g.Scalar(sharpness)), g.Op("Log", g.Op("Sigmoid", q))))
}

// walk moves every row of the batch down one level at a time, and needs no operator for trees.
func (g *graph) walk(x onnx.Value, t flatTree) onnx.Value {
	var children []int
	for i := range t.yes {
		children = append(children, t.yes[i], t.no[i])
	}
	inputs, thresholds, next, two := g.Ints(t.inputs...), g.row(t.thresholds), g.Ints(children...), g.Ints(2)
	node := g.Op("ArgMax", g.gather(x, []int{0}), alongRow) // zero for each row
	for range max(t.depth, 1) {
		no := g.Op("Greater", g.Op("GatherElements", x, g.Op("Gather", inputs, node), alongRow), g.Op("Gather", thresholds, node))
		node = g.Op("Gather", next, g.Op("Add", g.Op("Mul", node, two), g.Op("Cast", no, onnx.ToInt)))
	}
	return g.Op("Flatten", g.Op("Gather", g.Floats(t.values, len(t.yes), t.outputs), node))
}
