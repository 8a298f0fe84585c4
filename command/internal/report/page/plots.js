// The figures that sum up all of a comparison's calls.

const onePanel = (x, y, series, more) => ({ x, panels: [{ y, series, ...more }] });
const seriesOf = (p, kind, points) => ({ name: p.name, style: p.style, kind, points });
const pointsOf = ({ x, y }) => (x ?? []).map((x, i) => ({ x, y: y[i] }));
const shareAxis = (label) => ({ label, include: [0, 1] });

function tradeoffFigure(c) {
  const names = telling(c);
  let x = "late_ratio", y = "timely_mbps";
  // Quality and delay count only the frames that were shown, so each point also says how many those were, and how late.
  const extra = (p) => ["late_ratio", "fps", "stall_ratio"].filter((name) => name !== x && name !== y).map((name) => [metricTitle(name), number(p.metrics[name].mean)]);
  const axis = (name) => metricAxis(name, c.shown().map((p) => p.metrics[name].mean));
  return figure({
    id: "tradeoff", title: "One metric against another", caption: "Each policy’s mean over the calls, with 95% intervals.",
    controls: (draw) => [metricMenu("Up", names, y, (name) => { y = name; draw(); }), metricMenu("Across", names, x, (name) => { x = name; draw(); })],
    build: () => onePanel({ ...axis(x), hint: direction(x) }, axis(y),
      c.shown().map((p) => seriesOf(p, "marks", [{ ...along("x", p.metrics[x]), ...along("y", p.metrics[y]), extra: extra(p) }]))),
  });
}

function distributionFigure(c) {
  if (c.policies[0].calls < 2) return null;
  const names = telling(c).filter((name) => c.policies[0].sorted[name]);
  let name = "late_ratio";
  const cdf = (values) => [{ x: values[0], y: 0 }, ...values.map((x, i) => ({ x, y: (i + 1) / values.length }))];
  return figure({
    id: "distribution", title: "Distribution over calls", caption: "The share of calls at or below each value (CDF).",
    controls: (draw) => metricMenu("Metric", names, name, (chosen) => { name = chosen; draw(); }),
    build: () => onePanel(metricAxis(name, c.shown().flatMap((p) => p.sorted[name])), shareAxis("Share of calls"),
      c.shown().map((p) => seriesOf(p, "steps", cdf(p.sorted[name])))),
  });
}

function tailFigure(c) {
  if (!c.policies.some((p) => p.slower.x?.length)) return null;
  let fitted = false;
  const law = (p) => {
    const { from_ms: from, share, exponent, ks_distance: distance } = p.delay_tail, least = p.slower.y.at(-1);
    const points = p.slower.x.filter((x) => x >= from).map((x) => ({ x, y: share * (x / from) ** -exponent })).filter((point) => point.y >= least);
    return { name: `${p.name}: exponent ${number(exponent)}, KS ${fixed(distance, 2)}`, kind: "line", style: { ...p.style, dash: "2 2", width: 1.6 }, points };
  };
  return figure({
    id: "tails", title: "Frame delay tails", caption: "All shown frames together, on log-log axes.",
    controls: (draw) => checkbox("Fit a power law to the slowest tenth", fitted, (on) => { fitted = on; draw(); }),
    build: () => onePanel({ label: "Frame delay (ms)", log: true }, { label: "Share of frames that are slower", log: true, include: [1] },
      c.shown().flatMap((p) => [seriesOf(p, "steps", pointsOf(p.slower)), ...(fitted && p.delay_tail ? [law(p)] : [])])),
  });
}

function profileFigure(c) {
  const { profile, calls } = c.policies[0];
  if (!profile || calls < 2) return null;
  let banded = c.policies.length <= 3; // more bands hide one another
  const point = (e) => along("y", banded ? e : { mean: e.mean });
  return figure({
    id: "profile", title: "Performance profile", caption: `The share of calls whose ${metric(profile.metric).words} is above each threshold; ${direction(profile.metric)}.`,
    controls: (draw) => checkbox("95% intervals", banded, (on) => { banded = on; draw(); }),
    build: () => onePanel(metricAxis(profile.metric, profile.thresholds), shareAxis("Share of calls above"),
      c.shown().map((p) => seriesOf(p, "line", p.profile.thresholds.map((x, i) => ({ x, ...point(p.profile.share_above[i]) }))))),
  });
}

const stepAxis = { label: "Training steps", include: [0], tight: true };

function learningFigure(c) {
  if (!c.policies.some((p) => p.learning)) return null;
  const seeded = c.policies.some((p) => p.learning && p.replicates > 1);
  let banded = seeded;
  const point = (e) => along("y", banded ? e : { mean: e.mean });
  return figure({
    id: "learning", title: "Learning curves", caption: `Reward on the validation calls${seeded ? ", as a mean over training seeds" : ""}.`,
    controls: (draw) => seeded && checkbox("95% intervals over seeds", banded, (on) => { banded = on; draw(); }),
    build: () => onePanel(stepAxis, { label: "Validation reward" },
      c.shown().filter((p) => p.learning).map((p) => seriesOf(p, "line", p.learning.steps.map((x, i) => ({ x, ...point(p.learning.reward[i]) }))))),
  });
}

function trainingFigure() {
  if (!data.training) return null;
  let curve = data.training.find((curve) => curve.name === "reward") ?? data.training[0];
  return figure({
    id: "training", title: "Training", caption: "The agent’s own figures, round by round.",
    controls: (draw) => menu("Figure", data.training.map((curve) => [curve, curve.name]), curve, (chosen) => { curve = chosen; draw(); }),
    build: () => onePanel(stepAxis, { label: curve.name }, [{ name: curve.name, kind: "line", style: nthStyle(0), points: pointsOf(curve) }]),
  });
}
