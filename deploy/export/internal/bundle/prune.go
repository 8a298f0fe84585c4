package bundle

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// pruner finds the declarations that a program needs.
type pruner struct {
	*checker
	absent   []string
	declared map[types.Object]ast.Node // a function, a spec, or a group of constants that count with iota
	needed   map[ast.Node]bool
	edits    []edit
}

func newPruner(c *checker, f *ast.File, absent []string) *pruner {
	p := &pruner{checker: c, absent: absent, declared: map[types.Object]ast.Node{}, needed: map[ast.Node]bool{}}
	for _, d := range f.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			p.declared[c.info.Defs[d.Name]] = d
		case *ast.GenDecl:
			counts := slices.ContainsFunc(d.Specs, func(s ast.Spec) bool {
				v, ok := s.(*ast.ValueSpec)
				return ok && d.Tok == token.CONST && v.Values == nil
			})
			for _, s := range d.Specs {
				switch s := s.(type) {
				case *ast.TypeSpec:
					p.declared[c.info.Defs[s.Name]] = s
				case *ast.ValueSpec:
					for _, name := range s.Names {
						if p.declared[c.info.Defs[name]] = s; counts {
							p.declared[c.info.Defs[name]] = d
						}
					}
				}
			}
		}
	}
	return p
}

// need marks an object's declaration, and all that it uses.
func (p *pruner) need(object types.Object) {
	declaration := p.declared[object]
	if declaration == nil || p.needed[declaration] {
		return
	}
	p.needed[declaration] = true
	ast.Inspect(declaration, func(n ast.Node) bool {
		if id, ok := n.(*ast.Ident); ok {
			p.need(p.info.Uses[id])
		}
		return !p.drop(n)
	})
}

// drop removes a node, and reports so, if it only serves an absent type: a field of that type, a
// value for one, or a statement under "if x != nil".
func (p *pruner) drop(n ast.Node) bool {
	var subject ast.Expr
	switch n := n.(type) {
	case *ast.Field:
		subject = n.Type
	case *ast.KeyValueExpr:
		subject = n.Value
	case *ast.AssignStmt:
		if len(n.Rhs) == 1 {
			subject = n.Rhs[0]
		}
	case *ast.IfStmt:
		test, _ := n.Cond.(*ast.BinaryExpr)
		for test != nil && test.Op == token.LAND {
			test, _ = test.X.(*ast.BinaryExpr)
		}
		if test != nil && test.Op == token.NEQ && n.Else == nil && p.info.Types[test.Y].IsNil() {
			subject = test.X
		}
	}
	if subject == nil {
		return false
	}
	pointer, ok := p.info.TypeOf(subject).(*types.Pointer)
	if !ok || !slices.Contains(p.absent, types.TypeString(pointer.Elem(), func(*types.Package) string { return "" })) {
		return false
	}
	from, to := extent(n)
	if _, ok := n.(*ast.KeyValueExpr); ok && p.text(to, to+1, nil) == "," {
		to++
	}
	p.edits = append(p.edits, edit{from, to, ""})
	return true
}

// extent returns the span of a node with its comments.
func extent(n ast.Node) (from, to token.Pos) {
	var before, after *ast.CommentGroup
	switch n := n.(type) {
	case *ast.Field:
		before, after = n.Doc, n.Comment
	case *ast.ValueSpec:
		before, after = n.Doc, n.Comment
	case *ast.TypeSpec:
		before, after = n.Doc, n.Comment
	case *ast.FuncDecl:
		before = n.Doc
	case *ast.GenDecl:
		before = n.Doc
		if !n.Lparen.IsValid() {
			_, to = extent(n.Specs[0]) // which has any comment at the line's end
		}
	}
	from = n.Pos()
	to = max(to, n.End())
	if before != nil {
		from = before.Pos()
	}
	if after != nil {
		to = after.End()
	}
	return from, to
}

// kept returns the source of what is needed.
func (p *pruner) kept(f *ast.File) string {
	var b strings.Builder
	for _, d := range f.Decls {
		keep := p.needed[d]
		if group, ok := d.(*ast.GenDecl); ok && !keep {
			for _, s := range group.Specs {
				if from, to := extent(s); p.needed[s] {
					keep = true
				} else {
					p.edits = append(p.edits, edit{from, to, ""})
				}
			}
		}
		if keep {
			from, to := extent(d)
			b.WriteString(p.text(from, to, p.edits) + "\n\n")
		}
	}
	return b.String()
}
