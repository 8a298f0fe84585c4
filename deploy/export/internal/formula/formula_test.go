package formula

import (
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/deploy/export/internal/bundle"
)

const declarations = `
type Window struct{ Target, Hidden float64 }
func (w *Window) Twice() float64 { return 2 * w.Target }
type Inner struct{ N int }
type Result struct { X float64; On bool; In Inner }
func (r *Result) bump() float64 { r.X = 1; return 0 }
var table = [...]float64{10, 20, 30}
type Main struct{}
func (Main) Run(a []float32, w *Window) Result {
	var r Result
`

func trace(t *testing.T, body string) (map[string]*Node, error) {
	t.Helper()
	p, err := bundle.Library{}.Bundle(bundle.Main{Source: declarations + body + "\nreturn r }", Type: "Main"})
	if err != nil {
		t.Fatal(err)
	}
	return Trace(p, 1, []string{"Target"})
}

// at works a formula out for an action, and a target of 100.
func at(n *Node, action float64) float64 {
	var x []float64
	for _, operand := range n.operands {
		x = append(x, at(operand, action))
	}
	switch n.op {
	case constantOp:
		return n.number
	case actionOp:
		return action
	case windowOp:
		return 100
	case lookupOp:
		return float64(n.table[int(x[0])])
	case "Where":
		return x[2-int(x[0])]
	}
	if len(x) == 1 {
		return unary[n.op](x[0])
	}
	return binary[n.op](x[0], x[1])
}

func TestFormulasGiveWhatGoWould(t *testing.T) {
	type fields = map[string]float64
	for body, cases := range map[string]map[float64]fields{
		"r.X = w.Twice() - math.Abs(float64(-a[0]))": {-3: {"X": 197}},
		"r.In.N = int(a[0]) / 2":                     {7.9: {"In.N": 3}, -3.5: {"In.N": -1}},
		"r.X = table[min(int(a[0]), len(table)-1)]":  {1: {"X": 20}, 9: {"X": 30}},
		"if a[0] >= 1 { r.On = true } else if x := a[0]; x != 0 { return Result{X: 5} }; r.X = 1": {
			1: {"X": 1, "On": 1}, 0: {"X": 1, "On": 0}, -1: {"X": 5, "On": 0},
		},
		"old := r; r.In.N = 4; r.X = float64(old.In.N + 1)": {0: {"X": 1, "In.N": 4}},
	} {
		formulas, err := trace(t, body)
		if err != nil {
			t.Fatal(err)
		}
		for action, want := range cases {
			got := fields{}
			for path, n := range formulas {
				got[path] = at(n, action)
			}
			if !maps.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
				t.Errorf("%s at %v: got %v, want %v", body, action, got, want)
			}
		}
	}
}

func TestABranchThatIsNeverTakenReadsAndSetsNothing(t *testing.T) {
	formulas, err := trace(t, "if r.On && a[0] > 0 { r.X = w.Target }")
	if err != nil || len(formulas) > 0 {
		t.Errorf("got %v, %v", formulas, err)
	}
}

func TestWhatHasNoFormulaIsRefused(t *testing.T) {
	for body, want := range map[string]string{
		"for range a { r.X = 1 }":         "for range a",
		"if a[0] > 0 { r.X = w.Hidden }":  "the window's Hidden",
		"r.X += 1":                        "r.X += 1",
		"r.In.N = int(a[0]) % 2":          "% 2",
		"r.X = float64(a[1])":             "a[1]",
		"r.In.N = int(r.bump())":          "bump",
		"r.X = math.Log1p(float64(a[0]))": "Log1p",
	} {
		if _, err := trace(t, body); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", body, err, want)
		}
	}
}
