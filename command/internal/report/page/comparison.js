// Puts together the cards of one comparison, and the switches for its policies.

const switchedOff = new Set(); // by name, so that it holds across comparisons

// comparisonCards gives each card's maker the comparison, with `shown`, which returns the policies
// that are switched on. A maker returns {node, draw}, or nothing if it has nothing to show.
function comparisonCards(comparison) {
  let styled = 0;
  const policies = (comparison.policies ?? []).map((p) =>
    ({ ...p, name: p.policy, style: p.policy === comparison.baseline ? baselineStyle : nthStyle(styled++) }));
  const c = { ...comparison, policies, shown: () => policies.filter((p) => !switchedOff.has(p.name)) };
  if (!policies.length) return verdictCard(c).node;

  const halves = [tradeoffFigure, distributionFigure, tailFigure, profileFigure, learningFigure, trainingFigure].map((make) => make(c)).filter(Boolean);
  if (halves.length % 2) halves.at(-1).node.classList.add("wide");
  const timeline = timelineFigure(c), rest = [...halves, familyFigure(c), flowCard(c)];
  const cards = [verdictCard(c), policies[0].calls === 1 ? [timeline, rest] : [rest, timeline], setupCard(c)].flat(2).filter(Boolean);
  return [policies.length > 1 && switches(policies, () => cards.forEach((card) => card.draw?.())), cards.map((card) => card.node)];
}

function switches(policies, onChange) {
  const button = (p) => {
    const click = (e) => {
      if (!switchedOff.delete(p.name)) switchedOff.add(p.name);
      e.currentTarget.setAttribute("aria-pressed", !switchedOff.has(p.name));
      onChange();
    };
    return html("button", { type: "button", title: "Show or hide this policy", "aria-pressed": String(!switchedOff.has(p.name)), click }, swatch(p), p.name);
  };
  return html("div", { id: "policies", class: policies.length > 12 && "many", role: "group", "aria-label": "Policies to show" }, policies.map(button));
}
