// Package formula turns the Go source of an action map into ONNX, so that the map needs no twin.
//
// It runs the source on formulas in place of numbers, and takes both ways at an if that depends on the
// action or the window. The source may have numbers, booleans, structs and lists of constants; =, :=, var,
// if and return; functions and methods that have one result; + - * /, comparisons and logic; and min,
// max, len and the common functions of math. It has no loop, switch or pointer, but for the window.
//
// In ONNX every number is a float32, also an integer or a time, and Round takes a half to the even side.
package formula

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/rtcgym/rtcgym/deploy/export/internal/bundle"
)

// value is a *Node, a record, a list or the window. None is changed once it is made.
type value any

type (
	record map[string]value
	list   []*Node
	window struct{}
)

// scope holds the variables of the function in hand.
type scope map[types.Object]value

type tracer struct {
	*bundle.Program
	readable  []string
	functions map[types.Object]*ast.FuncDecl
	globals   map[types.Object]ast.Expr
	result    types.Type // of the function in hand
	err       error
}

// Trace runs a program's one entry, a method from an action of the given width and a window to a struct.
// It returns a formula for each field that is not always zero, under a path such as "FEC.Ratio".
// Readable names the fields and methods of the window that formulas may depend on.
func Trace(p *bundle.Program, width int, readable []string) (map[string]*Node, error) {
	t := &tracer{Program: p, readable: readable, functions: map[types.Object]*ast.FuncDecl{}, globals: map[types.Object]ast.Expr{}}
	for n := range ast.Preorder(p.File) {
		switch n := n.(type) {
		case *ast.FuncDecl:
			t.functions[p.Info.Defs[n.Name]] = n
		case *ast.ValueSpec:
			if len(n.Names) == 1 && len(n.Values) == 1 {
				t.globals[p.Info.Defs[n.Names[0]]] = n.Values[0]
			}
		}
	}
	action := make(list, width)
	for i := range action {
		action[i] = &Node{op: actionOp, number: float64(i)}
	}
	fields := map[string]*Node{}
	collect(fields, "", t.invoke(p.Entries[0], record{}, []value{action, window{}}))
	return fields, t.err
}

func collect(fields map[string]*Node, path string, v value) {
	switch v := v.(type) {
	case record:
		if path != "" {
			path += "."
		}
		for name, field := range v {
			collect(fields, path+name, field)
		}
	case *Node:
		if !same(v, constant(0)) {
			fields[path] = v
		}
	}
}

// refuse records the first construct that has no formula, and returns a value to go on with.
func (t *tracer) refuse(n ast.Node) *Node {
	if t.err == nil {
		t.err = fmt.Errorf("there is no formula for %q", t.Line(n.Pos()))
	}
	return constant(0)
}

// zero returns the zero value of a type.
func zero(typ types.Type) value {
	switch typ := typ.Underlying().(type) {
	case *types.Basic:
		return constant(0)
	case *types.Struct:
		r := record{}
		for field := range typ.Fields() {
			r[field.Name()] = zero(field.Type())
		}
		return r
	}
	return list(nil)
}

func (t *tracer) invoke(f *types.Func, receiver value, arguments []value) value {
	variables := scope{}
	if f.Signature().Recv() != nil {
		variables[f.Signature().Recv()] = receiver
	}
	for i, argument := range arguments {
		variables[f.Signature().Params().At(i)] = argument
	}
	outer := t.result
	t.result = f.Signature().Results().At(0).Type()
	result := t.run(t.functions[f].Body.List, variables)
	t.result = outer
	return result
}

// run returns what a function does that has these statements left.
func (t *tracer) run(statements []ast.Stmt, variables scope) value {
	for i, s := range statements {
		rest := statements[i+1:]
		switch s := s.(type) {
		case nil: // what an if leaves out
		case *ast.BlockStmt:
			return t.run(slices.Concat(s.List, rest), variables)
		case *ast.IfStmt:
			return t.branch(s, rest, variables)
		case *ast.ReturnStmt:
			if len(s.Results) != 1 {
				return t.refuse(s)
			}
			return t.evaluate(s.Results[0], variables)
		default:
			t.simple(s, variables)
		}
	}
	return nil
}

// branch runs the rest of the function after each way of an if, and merges the results.
func (t *tracer) branch(s *ast.IfStmt, rest []ast.Stmt, variables scope) value {
	if s.Init != nil {
		t.simple(s.Init, variables)
	}
	way := func(first ast.Stmt) value {
		return t.run(slices.Concat([]ast.Stmt{first}, rest), maps.Clone(variables))
	}
	test := t.number(s.Cond, variables)
	switch {
	case test.IsTrue():
		return way(s.Body)
	case test.isConstant():
		return way(s.Else)
	}
	return t.merge(s, test, way(s.Body), way(s.Else), t.result)
}

// merge returns yes where the test holds, and no elsewhere.
func (t *tracer) merge(at ast.Node, test *Node, yes, no value, typ types.Type) value {
	if t.err != nil { // the values may not be of the type
		return yes
	}
	switch typ := typ.Underlying().(type) {
	case *types.Struct:
		merged := record{}
		for field := range typ.Fields() {
			name := field.Name()
			merged[name] = t.merge(at, test, yes.(record)[name], no.(record)[name], field.Type())
		}
		return merged
	case *types.Basic:
		a, b := yes.(*Node), no.(*Node)
		switch {
		case same(a, b):
			return a
		case typ.Info()&types.IsBoolean != 0: // runtimes have no Where for these
			return apply("Or", apply("And", test, a), apply("And", apply("Not", test), b))
		}
		return &Node{op: "Where", operands: []*Node{test, a, b}}
	}
	a, _ := yes.(list)
	b, _ := no.(list)
	if !slices.EqualFunc(a, b, same) {
		return t.refuse(at)
	}
	return yes
}

// simple runs an assignment or a declaration.
func (t *tracer) simple(s ast.Stmt, variables scope) {
	switch s := s.(type) {
	case *ast.AssignStmt:
		if len(s.Lhs) == 1 && (s.Tok == token.ASSIGN || s.Tok == token.DEFINE) {
			t.assign(s.Lhs[0], t.evaluate(s.Rhs[0], variables), variables)
			return
		}
	case *ast.DeclStmt:
		specs := s.Decl.(*ast.GenDecl).Specs
		if v, ok := specs[0].(*ast.ValueSpec); ok && len(specs) == 1 && v.Values == nil {
			for _, name := range v.Names {
				t.assign(name, zero(t.Info.TypeOf(name)), variables)
			}
			return
		}
	}
	t.refuse(s)
}

// assign sets a variable, or a field within one.
func (t *tracer) assign(place ast.Expr, v value, variables scope) {
	switch place := place.(type) {
	case *ast.Ident:
		variables[t.Info.ObjectOf(place)] = v
		return
	case *ast.SelectorExpr:
		if whole, ok := t.evaluate(place.X, variables).(record); ok && whole[place.Sel.Name] != nil {
			changed := maps.Clone(whole)
			changed[place.Sel.Name] = v
			t.assign(place.X, changed, variables)
			return
		}
	}
	t.refuse(place)
}
