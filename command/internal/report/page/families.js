// Results by family of traces: a figure, and the same figures as a table.

function familyFigure(c) {
  const groups = c.policies[0].byGroup;
  if (!groups?.length) return null;
  const offered = statistics.filter((s) => !s.paired || (c.baseline && c.policies.length > 1));
  let name = c.headline[0], statistic = offered.find((s) => s.paired) ?? offered[0];
  const rules = { "Difference from the baseline": 0, "Ratio to the baseline": 1, "Probability of improvement": 0.5 };

  const build = () => {
    const policies = c.shown().filter((p) => !statistic.paired || p.name !== c.baseline), rule = rules[statistic.name];
    const offset = (i) => (i + 1) / (policies.length + 1) - 0.5; // the policies share each family's row
    const points = (p, i) => p.byGroup.flatMap((row, g) => (statistic.of(row, name) ? [{ ...along("x", statistic.of(row, name)), y: g + offset(i) }] : []));
    const label = `${metricTitle(name)}: ${statistic.name.toLowerCase().replace("the baseline", () => c.baseline)}`;
    return onePanel({ label, rule, include: [rule] }, { categories: groups.map((g) => g.group) },
      policies.map((p, i) => seriesOf(p, "marks", points(p, i))), { height: groups.length * (policies.length * 11 + 14) });
  };
  const numbers = table("Results by trace family", () => {
    const policies = c.shown(), cells = resultColumn(groups.flatMap((_, g) => policies.map((p) => p.byGroup[g])), name, statistic);
    return {
      columns: [{ id: "family", title: "Family" }, { id: "calls", title: "Calls" }, ...policies.map((p) => ({ id: `policy ${p.name}`, title: p.name }))],
      rows: groups.map((row, g) => [{ value: row.group, content: html("div", {}, row.group) }, { value: row.calls, content: fixed(row.calls, 0) },
        ...cells.slice(g * policies.length, (g + 1) * policies.length)]),
    };
  });
  const draw = () => [card, numbers].forEach((part) => part.draw());
  const card = figure({
    id: "families", title: "By trace family", wide: true, build,
    caption: `A family is a folder of traces, or one kind that a generator makes. Bars are 95% intervals.${groups.length < c.groups ? ` These are the ${groups.length} largest of ${fixed(c.groups, 0)}.` : ""}`,
    controls: () => [metricMenu("Metric", c.headline, name, (chosen) => { name = chosen; draw(); }), menu("Statistic", offered.map((s) => [s, s.name]), statistic, (s) => { statistic = s; draw(); })],
    footer: html("details", {}, html("summary", {}, "As a table"), numbers.node),
  });
  return { node: card.node, draw };
}
