package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/rtcgym/rtcgym/command/internal/report"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// printTable aligns the first `left` columns to the left and the others to the right. A nil row is a blank line.
func printTable(w io.Writer, left int, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i := range row {
			row[i] = strings.ReplaceAll(printable(row[i]), "\n", "?")
			widths[i] = max(widths[i], runewidth.StringWidth(row[i]))
		}
	}
	for _, row := range rows {
		for i, cell := range row {
			if row[i] = runewidth.FillLeft(cell, widths[i]); i < left {
				row[i] = runewidth.FillRight(cell, widths[i])
			}
		}
		fmt.Fprintln(w, strings.TrimRight(strings.Join(row, "  "), " "))
	}
}

// The marks behind a mean.
const (
	bestMark = "*"
	tiedMark = "~"
)

// decimals returns how many a metric is shown with.
func decimals(metric string) int {
	switch {
	case strings.HasSuffix(metric, "_ms") || metric == metrics.Height.String():
		return 0
	case metric == metrics.FPS.String() || metric == metrics.TimelyFPS.String() || strings.HasSuffix(metric, "_per_min"):
		return 1
	case strings.HasSuffix(metric, "_mbps") || strings.HasSuffix(metric, "_db") || metric == metrics.Reward.String():
		return 2
	}
	return 3
}

// printResults prints the means of all calls, then of each group if there are several and they are
// asked for, and last the verdict of the report.
func printResults(w io.Writer, c report.Comparison, byGroup bool) {
	s := c.Summary
	var groups []string
	for _, r := range s.Results {
		if !slices.Contains(groups, r.Group) {
			groups = append(groups, r.Group)
		}
	}
	several := len(s.Results) > len(groups)
	if len(groups) == 2 || !byGroup {
		groups = groups[:1]
	}
	rest := s.Headline
	if len(c.Table.Metrics) == 0 { // the usual ones are too many for one line
		viewer := slices.Index(rest, metrics.Reward.String())
		printMeans(w, s.Results, groups, rest[:viewer], several)
		fmt.Fprintln(w)
		rest = rest[viewer:]
	}
	printMeans(w, s.Results, groups, rest, several)
	if several {
		fmt.Fprintf(w, "%s best   %s within noise of the best\n", bestMark, tiedMark)
	}
	printVersus(w, s)
	printFlows(w, s.Results)
	if several {
		verdict, caveat := c.Verdict()
		fmt.Fprintf(w, "\n%s\n", printable(strings.TrimSpace(verdict+"\n"+caveat)))
	}
}

func printMeans(w io.Writer, rows []evaluate.Row, groups, names []string, marked bool) {
	table := [][]string{{"group", "policy", "calls"}}
	for _, name := range names {
		table[0] = append(table[0], name+" ")
	}
	for i, group := range groups {
		if i > 0 {
			table = append(table, nil)
		}
		for _, r := range rows {
			if r.Group == group {
				table = append(table, resultLine(&r, names, marked))
			}
		}
	}
	printTable(w, 2, table)
}

func resultLine(r *evaluate.Row, headline []string, marked bool) []string {
	line := []string{r.Group, r.Policy, fmt.Sprint(r.Calls)}
	if r.Replicates > 1 {
		line[2] = fmt.Sprintf("%dx%d", r.Replicates, r.Calls)
	}
	for _, name := range headline {
		mark := " "
		if d := r.Headline[name]; marked && d.Best {
			mark = bestMark
		} else if d.Tied {
			mark = tiedMark
		}
		line = append(line, fmt.Sprintf("%.*f%s", decimals(name), r.Metrics[name].Mean, mark))
	}
	return line
}

// printVersus prints each policy's paired difference from the baseline, in the first headline metric.
func printVersus(w io.Writer, s *evaluate.Summary) {
	name := s.Headline[0]
	table := [][]string{{"against " + s.Baseline, "verdict", name, "ci95", "share of calls won"}}
	for _, r := range s.Results {
		v, places := r.Headline[name].Versus, decimals(name)+1
		if r.Group != evaluate.All || v == nil {
			continue
		}
		verdict, interval := "too few calls", "none"
		if ci := v.Difference.CI95; ci != nil {
			verdict, interval = string(v.Verdict), fmt.Sprintf("%+.*f to %+.*f", places, ci[0], places, ci[1])
		}
		table = append(table, []string{r.Policy, verdict, fmt.Sprintf("%+.*f", places, v.Difference.Mean), interval, fmt.Sprintf("%.2f", v.Improvement.Value)})
	}
	if len(table) > 1 {
		fmt.Fprintln(w)
		printTable(w, 2, table)
	}
}

// printFlows prints how several flows shared the link, over all calls.
func printFlows(w io.Writer, rows []evaluate.Row) {
	table := [][]string{{"policy", metrics.Fairness.String(), metrics.LinkUtilization.String()}}
	first := len(table[0])
	for _, r := range rows {
		for _, f := range r.Flows {
			if !slices.Contains(table[0], f.Name) {
				table[0] = append(table[0], f.Name)
			}
		}
	}
	if len(table[0]) == first {
		return
	}
	for _, r := range rows {
		if r.Group != evaluate.All {
			continue
		}
		line := make([]string, len(table[0]))
		copy(line, []string{r.Policy, fmt.Sprintf("%.3f", r.Metrics[table[0][1]].Mean), fmt.Sprintf("%.3f", r.Metrics[table[0][2]].Mean)})
		for _, f := range r.Flows {
			line[slices.Index(table[0], f.Name)] = fmt.Sprintf("%.2f", f.Rate.Mean)
		}
		table = append(table, line)
	}
	fmt.Fprintln(w, "\nMbit/s of each flow while all were sending; call 1 is the one scored above:")
	printTable(w, 1, table)
}

// wrapWords lists words in indented lines that fit a terminal.
func wrapWords(words []string) string {
	const width = 92
	lines := []string{" "}
	for _, word := range words {
		if len(lines[len(lines)-1])+len(word) >= width {
			lines = append(lines, " ")
		}
		lines[len(lines)-1] += " " + word
	}
	return strings.Join(lines, "\n")
}
