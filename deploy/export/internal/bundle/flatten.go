package bundle

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"io/fs"
	"slices"
	"strconv"
	"strings"
)

// Library is some packages of a module, each after those that it imports.
type Library struct {
	Files   fs.FS
	Module  string
	Folders []string
}

// flatten returns the library's declarations as those of one package. A name that is taken gains
// its package's in front: features.Video becomes featuresVideo. Replaced types are left out, with their methods.
func (l Library) flatten(taken, replaced []string) (string, error) {
	c, names := newChecker(), map[types.Object]string{}
	var b strings.Builder
	for _, folder := range l.Folders {
		texts, err := l.read(folder)
		if err != nil {
			return "", err
		}
		path := l.Module + "/" + folder
		files, err := c.check(path, texts...)
		if err != nil {
			return "", err
		}
		pkg := c.packages[path]
		for _, name := range pkg.Scope().Names() {
			object := pkg.Scope().Lookup(name)
			if slices.Contains(taken, name) && !slices.Contains(replaced, name) {
				name = pkg.Name() + Title(name)
			}
			names[object], taken = name, append(taken, name)
		}
		for _, f := range files {
			edits := c.renames(f, names)
			for _, d := range f.Decls {
				if g, ok := d.(*ast.GenDecl); ok && g.Tok == token.IMPORT || slices.Contains(replaced, owner(d)) {
					continue
				}
				from, to := extent(d)
				b.WriteString(c.text(from, to, edits) + "\n\n")
			}
			b.WriteString(c.lift(f, edits))
		}
	}
	return b.String(), nil
}

// owner returns the name of the type that a declaration defines or gives a method, if it does either.
func owner(d ast.Decl) string {
	switch d := d.(type) {
	case *ast.FuncDecl:
		if d.Recv != nil {
			return strings.TrimPrefix(types.ExprString(d.Recv.List[0].Type), "*")
		}
	case *ast.GenDecl:
		if d.Tok == token.TYPE && len(d.Specs) == 1 {
			return d.Specs[0].(*ast.TypeSpec).Name.Name
		}
	}
	return ""
}

func (l Library) read(folder string) (texts []string, err error) {
	paths, err := fs.Glob(l.Files, folder+"/*.go")
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		data, err := fs.ReadFile(l.Files, path)
		if err != nil {
			return nil, err
		}
		if !strings.HasSuffix(path, "_test.go") {
			texts = append(texts, string(data))
		}
	}
	return texts, nil
}

func (c *checker) renames(f *ast.File, names map[types.Object]string) (edits []edit) {
	ast.Inspect(f, func(n ast.Node) bool {
		id, _ := n.(*ast.Ident)
		if qualified, ok := n.(*ast.SelectorExpr); ok {
			id = qualified.Sel
		}
		// An embedded field both defines a field and uses a type.
		name, found := names[cmp.Or(c.info.Uses[id], c.info.Defs[id])]
		if found {
			edits = append(edits, edit{n.Pos(), n.End(), name})
		}
		return !found
	})
	return edits
}

// lift gives each entry of a table of functions a declaration, so that one can be used without the
// rest. An entry is a literal such as {"log_target", unit, doc, func...}, and becomes
// valueOfLogTarget. If its type has a method fill that calls the entry's function as cell, a copy of
// that becomes fillLogTarget.
func (c *checker) lift(f *ast.File, edits []edit) string {
	var b strings.Builder
	text := func(from, to ast.Node) string { return c.text(from.Pos(), to.End(), edits) }
	for n := range ast.Preorder(f) {
		entry, ok := n.(*ast.CompositeLit)
		if !ok || len(entry.Elts) != 4 {
			continue
		}
		quoted, ok := entry.Elts[0].(*ast.BasicLit)
		if !ok || quoted.Kind != token.STRING {
			continue
		}
		key, _ := strconv.Unquote(quoted.Value) // it has been parsed
		name := Title(key)
		switch value := entry.Elts[3].(type) {
		case *ast.FuncLit:
			fmt.Fprintf(&b, "\nfunc valueOf%s%s\n", name, text(value.Type.Params, value))
		case *ast.SelectorExpr: // a method, as in (*Window).LossRate
			fmt.Fprintf(&b, "\nfunc valueOf%s(w %s) float64 { return w.%s() }\n", name, text(ast.Unparen(value.X), ast.Unparen(value.X)), value.Sel.Name)
		}
		for _, d := range f.Decls {
			fill, ok := d.(*ast.FuncDecl)
			if ok && fill.Name.Name == "fill" && fill.Recv != nil && types.Identical(c.info.TypeOf(fill.Recv.List[0].Type), types.NewPointer(c.info.TypeOf(entry))) {
				body := strings.ReplaceAll(text(fill.Type.Params, fill), fill.Recv.List[0].Names[0].Name+".cell(", "valueOf"+name+"(")
				fmt.Fprintf(&b, "\nfunc fill%s%s\n", name, body)
			}
		}
	}
	return b.String()
}

// Title turns log_target into LogTarget.
func Title(name string) (title string) {
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return r == '_' }) {
		title += strings.ToUpper(word[:1]) + word[1:]
	}
	return title
}
