// The verdict, and the tables of results.

const verdictSigns = { better: "✓", worse: "✗", "within noise": "≈" };

// Each statistic finds its estimate in a row. Only headline metrics have any but the mean.
const statistics = [
  { name: "Mean", of: (row, name) => row.metrics[name], versus: true },
  { name: "Median", of: (row, name) => row.headline[name]?.median },
  { name: "Interquartile mean", of: (row, name) => row.headline[name]?.iqm },
  { name: "Difference from the baseline", paired: true, of: (row, name) => row.headline[name]?.versus_baseline?.difference },
  { name: "Ratio to the baseline", paired: true, of: (row, name) => row.headline[name]?.versus_baseline?.ratio },
  { name: "Probability of improvement", paired: true, of: (row, name) => row.headline[name]?.versus_baseline?.probability_of_improvement },
];

const estimateCell = (e, decimals, more = {}) => {
  const write = (v) => fixed(v, decimals), value = e?.mean ?? e?.value;
  return { value, class: more.class, content: [html("span", {}, write(value)), e?.ci95 && html("small", {}, range(...e.ci95, write)), more.content] };
};

// resultColumn returns the cells of a metric, all with the decimals that suit their middle one.
function resultColumn(rows, name, statistic) {
  const sizes = rows.map((row) => statistic.of(row, name)).map((e) => Math.abs(e?.mean ?? e?.value ?? 0)).filter(Boolean).sort((a, b) => a - b);
  const decimals = Math.min(decimalsFor(sizes[sizes.length >> 1]), 4);
  return rows.map((row) => {
    const detail = statistic.versus && row.headline[name], versus = detail?.versus_baseline;
    return estimateCell(statistic.of(row, name), decimals, {
      class: detail?.best && rows.length > 1 && "best",
      content: versus && html("small", { class: versus.verdict, title: `${capital(versus.verdict)}. ${range(...(versus.difference.ci95 ?? []))}` },
        `${signed(versus.difference.mean, decimals)} `, versus.difference.ci95 && html("span", { role: "img", "aria-label": versus.verdict }, verdictSigns[versus.verdict])),
    });
  });
}

// nameCell lets a name that is a path wrap at its slashes.
const nameCell = (p, ...notes) => ({
  value: p.name,
  content: html("div", {}, swatch(p), html("span", {}, p.name.split(/(?<=\/)/).map((part) => [part, html("wbr")]), notes.map((note) => note && html("small", {}, note)))),
});
const policyCell = (c, p) => nameCell(p, p.name === c.baseline && "baseline", p.replicates > 1 && count(p.replicates, "seed"));

const metricColumn = (name) => ({ id: name, title: metricTitle(name), hint: `${name}: ${direction(name)}` });

function verdictCard(c) {
  const heading = [c.name && html("h2", {}, c.name), html("p", { class: "verdict" }, c.verdict), c.caveat && html("p", { class: "caveat" }, c.caveat), c.about && html("p", { class: "note" }, c.about)];
  if (!c.policies.length) return { node: html("section", { id: "verdict", class: "card wide" }, heading) };
  let statistic = statistics[0], all = false;
  const { node, draw } = table("Results", () => {
    const names = all && statistic.versus ? telling(c) : c.headline, rows = c.shown();
    const columns = names.map((name) => resultColumn(rows, name, statistic));
    return { columns: [{ id: "policy", title: "Policy" }, ...names.map(metricColumn)], rows: rows.map((p, i) => [policyCell(c, p), ...columns.map((cells) => cells[i])]) };
  });
  const compared = c.baseline && c.policies.length > 1;
  const every = checkbox("Every metric", all, (on) => { all = on; draw(); });
  const choose = (s) => { statistic = s; every.hidden = !s.versus; draw(); };
  const controls = html("div", { class: "controls" }, menu("Statistic", statistics.filter((s) => compared || !s.paired).map((s) => [s, s.name]), statistic, choose), every);
  const guide = html("p", { class: "note" }, "Under each figure is its 95% interval. The best mean is bold. ", compared && [
    `Last comes the difference from ${c.baseline} on the same calls: `,
    html("span", { class: "better" }, "✓\u00a0better"), ", ", html("span", { class: "worse" }, "✗\u00a0worse"), " or ≈\u00a0within noise."]);
  return { node: html("section", { id: "verdict", class: "card wide" }, heading, controls, node, guide), draw };
}

function flowCard(c) {
  const flows = [...new Set(c.policies.flatMap((p) => p.flows ?? []).map((f) => f.name))];
  if (!flows.length) return null;
  const { node, draw } = table("Flows", () => ({
    columns: [{ id: "policy", title: "Policy" }, metricColumn("fairness"), ...flows.map((name) => ({ id: name, title: name }))],
    rows: c.shown().map((p) => [policyCell(c, p), estimateCell(p.metrics.fairness, 3), ...flows.map((name) => estimateCell(p.flows?.find((f) => f.name === name)?.mbps, 2))]),
  }));
  const note = html("p", { class: "note" }, "Mbit/s of each flow while all were sending. Call 1 is the one that is scored.");
  return { node: html("section", { id: "flows", class: "card wide" }, html("h2", {}, "Sharing the link"), note, node), draw };
}
