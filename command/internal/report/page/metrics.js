// Names metrics, and reads their estimates.

const metric = (name) => data.metrics.find((m) => m.name === name);
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function metricTitle(name) {
  const { words, unit } = metric(name);
  return (/^p\d/.test(words) ? words : capital(words)) + (unit && ` (${unit})`);
}

const direction = (name) => `${metric(name).lowerIsBetter ? "lower" : "higher"} is better`;
const metricMenu = (label, names, chosen, onChange) => menu(label, names.map((name) => [name, metricTitle(name)]), chosen, onChange);

// along returns an estimate or a statistic as one coordinate of a point.
const along = (axis, e) => ({ [axis]: e.mean ?? e.value, [`${axis}Low`]: e.ci95?.[0], [`${axis}High`]: e.ci95?.[1] });

// telling returns the headline metrics, and then those of the others that are not the same for every call.
function telling(c) {
  const varies = (name) => c.policies.some(({ metrics: { [name]: e } }) => e.ci95?.[0] !== e.ci95?.[1] || e.mean !== c.policies[0].metrics[name].mean || (!e.ci95 && e.mean));
  return [...c.headline, ...data.metrics.map((m) => m.name).filter((name) => !c.headline.includes(name) && varies(name))];
}

// Delays often span decades, and are then drawn on a logarithmic axis.
function metricAxis(name, values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { label: metricTitle(name), log: metric(name).unit === "ms" && low > 0 && high > 10 * low };
}
