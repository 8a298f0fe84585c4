package imitation

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/seeds"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/tree"
)

// explainSteps are enough to give an agreement to about a point.
const explainSteps = 20_000

type rewarder = func(newController func() control.Controller) (float64, error)

// Explain implements [agents.Explainer] for a tree. It gives reward and agreement against size, the
// features' importance, and pictures.
func (a *Agent) Explain(best policy.Model, reward rewarder) (e agents.Explanation, err error) {
	t, isTree := best.(*tree.Tree)
	student, grows := a.student.(*treeStudent)
	if !isTree || !grows || a.setup.Interface == nil {
		return e, nil
	}
	var summary, dot, svg bytes.Buffer
	w, legend := tabwriter.NewWriter(&summary, 0, 0, 2, ' ', 0), a.setup.Interface.Legend()
	if err := a.writeSizes(w, t, student, reward); err != nil {
		return e, err
	}
	writeImportance(w, t, a.setup.Interface.Layout.Names())
	err = errors.Join(w.Flush(), t.WriteDot(&dot, legend), t.WriteSVG(&svg, legend))
	return agents.Explanation{Summary: summary.String(), Files: map[string][]byte{"tree.dot": dot.Bytes(), "tree.svg": svg.Bytes()}}, err
}

// writeSizes sets the best tree beside the last round's, pruned to other sizes.
func (a *Agent) writeSizes(w *tabwriter.Writer, best *tree.Tree, student *treeStudent, reward rewarder) error {
	fresh, _, err := a.collect(best, 0, min(explainSteps, a.cfg.RoundSteps), seeds.Derive(a.setup.Seed, explainStream))
	if err != nil {
		return err
	}
	fmt.Fprintln(w, "policy\tleaves\tdepth\tagreement\tmistake_cost\tvalidation reward")
	grown, trees := student.grow(a.data), []*tree.Tree{best}
	for leaves := overgrowth * student.cfg.Leaves; leaves >= 2; leaves /= 2 {
		if t := grown.Prune(leaves); len(trees) == 1 || t.Leaves() < trees[len(trees)-1].Leaves() {
			trees = append(trees, t)
		}
	}
	name := "best tree"
	for _, t := range trees {
		r, err := reward((&policy.Policy{Interface: a.setup.Interface, Model: t}).NewController)
		if err != nil {
			return err
		}
		s := judgeAll(t, fresh)
		fmt.Fprintf(w, "%s\t%d\t%d\t%.3f\t%.4f\t%.2f\n", name, t.Leaves(), t.Depth(), s.agreed/s.steps, s.cost/s.steps, r)
		name = "last tree"
	}
	for _, other := range [][2]string{{"expert", a.expert}, {"gcc", "gcc"}} {
		if other[1] == "" || a.setup.Controller == nil {
			continue
		}
		newController, err := a.setup.Controller(other[1])
		if err != nil {
			return err
		}
		r, err := reward(newController)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%s\t\t\t\t\t%.2f\n", other[0], r)
	}
	fmt.Fprintf(w, "Agreement with the expert is on %d new steps of the best tree's own calls.\n\n", fresh.Len())
	return nil
}

func judgeAll(m policy.Model, data *Dataset) (t tally) {
	space, evaluate := data.Spaces.Actions, m.NewEvaluator()
	action := make([]float32, space.Width())
	for i := range data.Len() {
		s := data.At(i)
		space.Best(action, evaluate(s.Observation))
		t.judge(space, action, &s)
	}
	return t
}

// writeImportance lists the features that the tree tests, each with its whole history.
func writeImportance(w *tabwriter.Writer, t *tree.Tree, names []string) {
	shares := map[string]float64{}
	for input, share := range t.Importance() {
		if feature, _, _ := strings.Cut(names[input], "["); share > 0 {
			shares[feature] += share
		}
	}
	fmt.Fprintln(w, "feature\timportance")
	for _, feature := range slices.SortedFunc(maps.Keys(shares), func(a, b string) int {
		return cmp.Or(cmp.Compare(shares[b], shares[a]), cmp.Compare(a, b))
	}) {
		fmt.Fprintf(w, "%s\t%.3f\n", feature, shares[feature])
	}
}
