package formula

import (
	"slices"

	"github.com/rtcgym/rtcgym/deploy/export/internal/onnx"
)

// Writer adds formulas to a graph, and each part that they share only once.
type Writer struct {
	graph   *onnx.Graph
	action  onnx.Value
	window  map[string]onnx.Value
	nodes   []*Node // that have been written
	written []onnx.Value
}

// NewWriter takes the action, of shape [batch, width], and each field of the window, of shape [batch, 1].
func NewWriter(g *onnx.Graph, action onnx.Value, window map[string]onnx.Value) *Writer {
	return &Writer{graph: g, action: action, window: window}
}

// Write returns a number's value, of shape [batch, 1].
func (w *Writer) Write(n *Node) onnx.Value {
	if n.isConstant() {
		return w.graph.Op("Expand", w.value(n), w.graph.Op("Shape", w.value(&Node{op: actionOp})))
	}
	return w.value(n)
}

func (w *Writer) value(n *Node) onnx.Value {
	if i := slices.IndexFunc(w.nodes, func(other *Node) bool { return same(n, other) }); i >= 0 {
		return w.written[i]
	}
	v := w.add(n)
	w.nodes = append(w.nodes, n)
	w.written = append(w.written, v)
	return v
}

func (w *Writer) add(n *Node) onnx.Value {
	g := w.graph
	var operands []onnx.Operand
	for _, operand := range n.operands {
		operands = append(operands, w.value(operand))
	}
	switch n.op {
	case constantOp:
		return g.Scalar(n.number)
	case actionOp:
		return g.Op("Gather", w.action, g.Ints(int(n.number)), onnx.Int("axis", 1))
	case windowOp:
		return w.window[n.name]
	case lookupOp:
		return g.Op("Gather", g.Floats(n.table, len(n.table)), g.Op("Cast", operands[0], onnx.ToInt))
	case truncateOp:
		return g.Op("Cast", g.Op("Cast", operands[0], onnx.ToInt), onnx.ToFloat)
	}
	return g.Op(n.op, operands...)
}
