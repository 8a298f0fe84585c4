package main

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// table has a row for each policy in each scene, and one value in each cell.
type table struct {
	heading  string // of the column that names the scene or the family; empty for no such column
	scenes   []scene
	byFamily bool // each family of traces has rows of its own, before those of all calls
	policies []string
	columns  []metrics.Metric
	versus   bool // a last column holds the first metric's change from gcc's, with its interval
}

func (t table) measure(ctx context.Context, m *measurer) (string, error) {
	var text strings.Builder
	t.writeHead(&text)
	for _, s := range t.scenes {
		summary, err := m.play(ctx, s, t.policies, t.columns...)
		if err != nil {
			return "", err
		}
		t.writeScene(&text, s.label, summary.Results)
	}
	return text.String(), nil
}

func (t table) writeHead(text *strings.Builder) {
	var cells []string
	if t.heading != "" {
		cells = append(cells, t.heading)
	}
	cells = append(cells, "Policy")
	for _, m := range t.columns {
		cells = append(cells, "`"+m.String()+"`")
	}
	if t.versus {
		cells = append(cells, "`"+t.columns[0].String()+"` against `gcc`")
	}
	writeRow(text, cells)
	text.WriteString(strings.Repeat("|---", len(cells)) + "|\n")
}

func (t table) writeScene(text *strings.Builder, label string, rows []evaluate.Row) {
	var groups []string
	for _, r := range rows {
		if t.byFamily && r.Group != evaluate.All && !slices.Contains(groups, r.Group) {
			groups = append(groups, r.Group)
		}
	}
	for _, group := range append(groups, evaluate.All) {
		title := "`" + path.Base(group) + "`"
		if group == evaluate.All {
			title = cmp.Or(label, "All")
		}
		t.writeGroup(text, title, slices.DeleteFunc(slices.Clone(rows), func(r evaluate.Row) bool { return r.Group != group }))
	}
}

func (t table) writeGroup(text *strings.Builder, title string, rows []evaluate.Row) {
	for _, r := range rows {
		var cells []string
		if t.heading != "" {
			cells = append(cells, title)
			title = ""
		}
		cells = append(cells, policyCell(r.Policy))
		for _, m := range t.columns {
			cells = append(cells, meanCell(m, &r, rows))
		}
		if t.versus {
			cells = append(cells, change(r.Headline[t.columns[0].String()].Versus))
		}
		writeRow(text, cells)
	}
}

func writeRow(text *strings.Builder, cells []string) {
	text.WriteString("| " + strings.Join(cells, " | ") + " |\n")
}

func policyCell(name string) string {
	if strings.HasPrefix(name, quickstart) {
		return name
	}
	return "`" + name + "`"
}

// meanCell is bold for the best mean as it is printed, unless all are the same. The oracle does not compete.
func meanCell(m metrics.Metric, r *evaluate.Row, rivals []evaluate.Row) string {
	var means []float64
	for _, rival := range rivals {
		if rival.Policy != "oracle" {
			means = append(means, rival.Metrics[m.String()].Mean)
		}
	}
	best, worst := format(m, slices.Max(means)), format(m, slices.Min(means))
	if m.LowerIsBetter() {
		best, worst = worst, best
	}
	cell := format(m, r.Metrics[m.String()].Mean)
	if cell == best && best != worst && r.Policy != "oracle" {
		return "**" + cell + "**"
	}
	return cell
}

func format(m metrics.Metric, v float64) string {
	decimals := 2
	switch name := m.String(); {
	case strings.HasSuffix(name, "_ms"), m == metrics.Height:
		decimals = 0
	case strings.HasSuffix(name, "fps"), strings.HasSuffix(name, "_db"), strings.HasSuffix(name, "_per_min"):
		decimals = 1
	case strings.HasSuffix(name, "_ratio"), m == metrics.LossRate:
		decimals = 3
	}
	return fmt.Sprintf("%.*f", decimals, v)
}

// change writes a ratio to the baseline as a percentage, with its 95% interval.
func change(v *evaluate.Versus) string {
	if v == nil || v.Ratio == nil {
		return ""
	}
	if v.Ratio.CI95 == nil {
		return percent(v.Ratio.Value)
	}
	return fmt.Sprintf("%s (%s to %s)", percent(v.Ratio.Value), percent(v.Ratio.CI95[0]), percent(v.Ratio.CI95[1]))
}

func percent(ratio float64) string {
	text := fmt.Sprintf("%+.0f%%", 100*(ratio-1))
	if text[1:] == "0%" {
		return "0%"
	}
	return strings.Replace(text, "-", "−", 1)
}
