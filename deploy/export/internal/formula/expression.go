package formula

import (
	"fmt"
	"go/ast"
	exact "go/constant"
	"go/token"
	"go/types"
	"slices"

	"github.com/rtcgym/rtcgym/deploy/export/internal/bundle"
)

func (t *tracer) evaluate(e ast.Expr, variables scope) value {
	e = ast.Unparen(e)
	if t.err != nil {
		return constant(0)
	}
	if known := t.Info.Types[e].Value; known != nil {
		if known.Kind() == exact.Bool {
			return constant(truth(exact.BoolVal(known)))
		}
		x, _ := exact.Float64Val(exact.ToFloat(known))
		return constant(x)
	}
	switch e := e.(type) {
	case *ast.Ident:
		if v, ok := variables[t.Info.Uses[e]]; ok {
			return v
		}
		if global := t.globals[t.Info.Uses[e]]; global != nil {
			return t.evaluate(global, nil)
		}
	case *ast.SelectorExpr:
		return t.field(e, variables)
	case *ast.IndexExpr:
		return t.element(e, variables)
	case *ast.SliceExpr:
		if e.Low == nil && e.High == nil {
			return t.evaluate(e.X, variables)
		}
	case *ast.UnaryExpr:
		if op := unaryOperators[e.Op]; op != "" {
			return apply(op, t.number(e.X, variables))
		}
	case *ast.BinaryExpr:
		return t.binary(e, variables)
	case *ast.CompositeLit:
		return t.literal(e, variables)
	case *ast.CallExpr:
		return t.call(e, variables)
	}
	return t.refuse(e)
}

// number evaluates a number or a truth value.
func (t *tracer) number(e ast.Expr, variables scope) *Node {
	if n, ok := t.evaluate(e, variables).(*Node); ok {
		return n
	}
	return t.refuse(e)
}

func (t *tracer) field(e *ast.SelectorExpr, variables scope) value {
	name := e.Sel.Name
	switch whole := t.evaluate(e.X, variables).(type) {
	case record:
		if whole[name] != nil {
			return whole[name]
		}
	case window:
		if slices.Contains(t.readable, name) {
			return &Node{op: windowOp, name: name}
		}
		t.err = fmt.Errorf("no tensor carries the window's %s", name)
	}
	return t.refuse(e)
}

func (t *tracer) element(e *ast.IndexExpr, variables scope) value {
	elements, _ := t.evaluate(e.X, variables).(list)
	index := t.number(e.Index, variables)
	if index.isConstant() {
		if i := int(index.number); i >= 0 && i < len(elements) {
			return elements[i]
		}
		return t.refuse(e)
	}
	lookup := &Node{op: lookupOp, operands: []*Node{index}}
	for _, element := range elements {
		if !element.isConstant() || isBasic(t.Info.TypeOf(e), types.IsBoolean) {
			return t.refuse(e)
		}
		lookup.table = append(lookup.table, float32(element.number))
	}
	return lookup
}

var (
	unaryOperators  = map[token.Token]string{token.SUB: "Neg", token.NOT: "Not"}
	binaryOperators = map[token.Token]string{
		token.ADD: "Add", token.SUB: "Sub", token.MUL: "Mul", token.QUO: "Div", token.LAND: "And", token.LOR: "Or",
		token.LSS: "Less", token.GTR: "Greater", token.EQL: "Equal",
	}
	// Opset 11 has only the opposites of these.
	negatedOperators = map[token.Token]string{token.GEQ: "Less", token.LEQ: "Greater", token.NEQ: "Equal"}
)

func (t *tracer) binary(e *ast.BinaryExpr, variables scope) value {
	x := t.number(e.X, variables)
	y := t.number(e.Y, variables)
	if op := negatedOperators[e.Op]; op != "" {
		return apply("Not", apply(op, x, y))
	}
	op := binaryOperators[e.Op]
	switch {
	case op == "":
		return t.refuse(e)
	case op == "Div" && isBasic(t.Info.TypeOf(e), types.IsInteger):
		return apply(truncateOp, apply(op, x, y))
	}
	return apply(op, x, y)
}

func isBasic(typ types.Type, kind types.BasicInfo) bool {
	basic, ok := typ.Underlying().(*types.Basic)
	return ok && basic.Info()&kind != 0
}

// literal evaluates a struct whose fields are named, or an array of numbers.
func (t *tracer) literal(e *ast.CompositeLit, variables scope) value {
	fields, isStruct := zero(t.Info.TypeOf(e)).(record)
	if !isStruct {
		var elements list
		for _, element := range e.Elts {
			elements = append(elements, t.number(element, variables))
		}
		return elements
	}
	for _, element := range e.Elts {
		pair, named := element.(*ast.KeyValueExpr)
		if !named {
			return t.refuse(e)
		}
		fields[pair.Key.(*ast.Ident).Name] = t.evaluate(pair.Value, variables)
	}
	return fields
}

func (t *tracer) call(e *ast.CallExpr, variables scope) value {
	if to := t.Info.Types[e.Fun]; to.IsType() {
		x := t.number(e.Args[0], variables)
		if isBasic(to.Type, types.IsInteger) && isBasic(t.Info.TypeOf(e.Args[0]), types.IsFloat) {
			return apply(truncateOp, x)
		}
		return x
	}
	var receiver value
	name, _ := e.Fun.(*ast.Ident)
	if selector, ok := e.Fun.(*ast.SelectorExpr); ok {
		name = selector.Sel
		if t.Info.Selections[selector] != nil {
			receiver = t.evaluate(selector.X, variables)
		}
	}
	_, ofWindow := receiver.(window)
	switch f := t.Info.Uses[name].(type) {
	case *types.Builtin:
		return t.builtin(e, f.Name(), variables)
	case *types.Func:
		switch {
		case ofWindow && slices.Contains(t.readable, f.Name()):
			return &Node{op: windowOp, name: f.Name()}
		case f.Pkg().Path() == "math":
			return t.builtin(e, f.Name(), variables)
		case t.functions[f] != nil && f.Signature().Results().Len() == 1 && (ofWindow || !hasPointerReceiver(f)):
			var arguments []value
			for _, argument := range e.Args {
				arguments = append(arguments, t.evaluate(argument, variables))
			}
			return t.invoke(f, receiver, arguments)
		}
	}
	return t.refuse(e)
}

func hasPointerReceiver(f *types.Func) bool {
	receiver := f.Signature().Recv()
	if receiver == nil {
		return false
	}
	_, pointer := receiver.Type().(*types.Pointer)
	return pointer
}

// builtin evaluates len, min, max, or a function of math that has the name of an ONNX operator.
func (t *tracer) builtin(e *ast.CallExpr, name string, variables scope) value {
	op := bundle.Title(name)
	switch {
	case name == "len":
		elements, _ := t.evaluate(e.Args[0], variables).(list)
		return constant(float64(len(elements)))
	case unary[op] != nil:
		return apply(op, t.number(e.Args[0], variables))
	case binary[op] != nil:
		result := t.number(e.Args[0], variables)
		for _, argument := range e.Args[1:] {
			result = apply(op, result, t.number(argument, variables))
		}
		return result
	}
	return t.refuse(e)
}
