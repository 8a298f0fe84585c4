package formula

import (
	"math"
	"slices"
)

// Node is a formula: a number or a truth value, in terms of the action and the window.
type Node struct {
	op       string // an ONNX operator, or one of the constants below
	operands []*Node
	number   float64   // of a constant, with 1 for true; or the index of a number of the action
	name     string    // of a field of the window
	table    []float32 // of a lookup
}

const (
	constantOp = "constant"
	actionOp   = "action"
	windowOp   = "window"
	lookupOp   = "lookup"
	truncateOp = "truncate"
)

func constant(x float64) *Node { return &Node{op: constantOp, number: x} }

func (n *Node) isConstant() bool { return n.op == constantOp }

// IsTrue reports whether a truth value holds whatever the action and the window. A nil node is false.
func (n *Node) IsTrue() bool { return n != nil && n.isConstant() && n.number != 0 }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// The operators, with what they give for constants.
var (
	unary = map[string]func(float64) float64{
		"Abs": math.Abs, "Ceil": math.Ceil, "Exp": math.Exp, "Floor": math.Floor, "Log": math.Log,
		"Round": math.Round, "Sqrt": math.Sqrt, "Tanh": math.Tanh, truncateOp: math.Trunc,
		"Neg": func(x float64) float64 { return -x },
		"Not": func(x float64) float64 { return 1 - x },
	}
	binary = map[string]func(x, y float64) float64{
		"Min": math.Min, "Max": math.Max, "Pow": math.Pow, "And": math.Min, "Or": math.Max,
		"Add":     func(x, y float64) float64 { return x + y },
		"Sub":     func(x, y float64) float64 { return x - y },
		"Mul":     func(x, y float64) float64 { return x * y },
		"Div":     func(x, y float64) float64 { return x / y },
		"Less":    func(x, y float64) float64 { return truth(x < y) },
		"Greater": func(x, y float64) float64 { return truth(x > y) },
		"Equal":   func(x, y float64) float64 { return truth(x == y) },
	}
)

// apply returns an operator's result, which it works out now if the constants among the operands settle it.
func apply(op string, operands ...*Node) *Node {
	first := slices.IndexFunc(operands, (*Node).isConstant)
	known := !slices.ContainsFunc(operands, func(n *Node) bool { return !n.isConstant() })
	switch {
	case known && len(operands) == 1:
		return constant(unary[op](operands[0].number))
	case known:
		return constant(binary[op](operands[0].number, operands[1].number))
	case first >= 0 && (op == "And" || op == "Or"):
		if operands[first].IsTrue() == (op == "Or") {
			return operands[first]
		}
		return operands[1-first]
	}
	return &Node{op: op, operands: operands}
}

// same reports whether two formulas are written alike.
func same(a, b *Node) bool {
	return a == b || a.op == b.op && a.number == b.number && a.name == b.name &&
		slices.Equal(a.table, b.table) && slices.EqualFunc(a.operands, b.operands, same)
}

// Reads returns the names of the window's fields that some formulas depend on.
func Reads(formulas map[string]*Node) map[string]bool {
	names := map[string]bool{}
	var visit func(*Node)
	visit = func(n *Node) {
		if n.op == windowOp {
			names[n.name] = true
		}
		for _, operand := range n.operands {
			visit(operand)
		}
	}
	for _, n := range formulas {
		visit(n)
	}
	return names
}
