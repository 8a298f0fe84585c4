package bundle

import (
	"errors"
	"fmt"
	"go/ast"
	"go/format"
	"go/token"
	"go/types"
	"regexp"
	"strings"
)

// Main is the hand-written part of a program.
type Main struct {
	// Source is declarations, which name the library's without their packages.
	Source string
	// Type names the type whose exported methods are the program's interface.
	Type string
	// Keep names what else must be kept.
	Keep []string
	// Absent names the types to which every pointer is nil. The code behind such a pointer is left out.
	Absent []string
	// Replace names the library's types that Source declares anew. The library's code then uses those.
	Replace []string
}

// Program is one file that has passed the type checker.
type Program struct {
	Source  string // formatted, and without the package clause
	File    *ast.File
	Info    *types.Info
	Entries []*types.Func // the exported methods of the main type

	checker *checker
}

const clause = "package bundle\n\n"

// Bundle returns the main source with what it needs of the library.
func (l Library) Bundle(m Main) (*Program, error) {
	c := newChecker()
	if _, err := c.check("main", clause+m.Source); err != nil {
		return nil, err
	}
	flat, err := l.flatten(c.packages["main"].Scope().Names(), m.Replace)
	if err != nil {
		return nil, err
	}
	files, err := c.check("whole", clause+"import (\"math\"; \"time\")\n"+m.Source+flat)
	if err != nil {
		return nil, err
	}
	p, scope := newPruner(c, files[0], m.Absent), c.packages["whole"].Scope()
	for _, method := range entries(scope, m.Type) {
		p.need(method)
	}
	for _, name := range m.Keep {
		p.need(scope.Lookup(name))
	}
	return finish(p.kept(files[0]), m.Type)
}

func entries(scope *types.Scope, typeName string) (methods []*types.Func) {
	for method := range scope.Lookup(typeName).Type().(*types.Named).Methods() {
		if method.Exported() {
			methods = append(methods, method)
		}
	}
	return methods
}

var comments = regexp.MustCompile(`//.*`)

// finish adds the imports, and checks the result.
func finish(source, typeName string) (*Program, error) {
	imports := ""
	for _, path := range []string{"math", "time"} {
		if regexp.MustCompile(`\b` + path + `\.[A-Z]`).MatchString(comments.ReplaceAllString(source, "")) {
			imports += fmt.Sprintf("%q\n", path)
		}
	}
	formatted, err := format.Source([]byte(clause + "import (\n" + imports + ")\n\n" + source))
	if err != nil {
		return nil, err
	}
	c := newChecker()
	files, err := c.check("bundle", string(formatted))
	if err != nil {
		return nil, err
	}
	p := &Program{strings.TrimPrefix(string(formatted), clause), files[0], c.info, entries(c.packages["bundle"].Scope(), typeName), c}
	var first types.Error
	if len(c.errs) > 0 && errors.As(c.errs[0], &first) {
		return nil, fmt.Errorf("%s, in %q; exported code may use only math and time", first.Msg, p.Line(first.Pos))
	}
	return p, nil
}

// Line returns the line of source at a position.
func (p *Program) Line(at token.Pos) string {
	file := p.checker.files.File(at)
	return strings.TrimSpace(strings.Split(p.checker.texts[file], "\n")[file.Line(at)-1])
}
