// Lays out a chart: a legend, then panels one above another that share an x axis.
// A chart is {x, panels: [{y, series, height, title, unit}]}. An axis has a label, what `scale` takes, and
// perhaps a `rule`, a value to mark with a line, and a `hint` to follow the label.

const font = { family: "Helvetica, Arial, sans-serif", size: 12 };
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `${font.size}px ${font.family}` });
const widthOf = (text) => ruler.measureText(text).width;

// shorten cuts the middle out of a text that is too wide, since names often differ only at an end.
function shorten(text, width) {
  const letters = [...text];
  for (let keep = Math.min(letters.length >> 1, 100); widthOf(text) > width && keep > 0; keep--) {
    text = `${letters.slice(0, keep).join("")}…${letters.slice(-keep).join("")}`;
  }
  return text;
}

function drawLegend(chart, left, right, ink) {
  const entries = new Map(chart.panels.flatMap((p) => p.series).filter((s) => s.kind !== "spans").map((s) => [s.name, s]));
  const line = 19;
  let [x, y] = [left, 11];
  const nodes = [...entries.values()].map((series) => {
    const name = shorten(series.name, right - left - keyWidth - 6);
    const width = keyWidth + 6 + widthOf(name);
    if (x > left && x + width > right) [x, y] = [left, y + line];
    const node = svg("g", { transform: `translate(${Math.round(x)} ${y})` }, key(series, ink), svg("text", { x: keyWidth + 6, y: 4 }, name));
    x += width + 16;
    return node;
  });
  return { node: svg("g", { class: "legend" }, nodes), bottom: y + line };
}

const valuesOf = (series, axis) => series.flatMap((s) => s.points.flatMap((p) => [p[axis], p[`${axis}Low`], p[`${axis}High`]]));

// drawChart returns the picture, and the scales and frame that a pointer needs to read it.
function drawChart(chart, width, ink) {
  const gap = 20, right = width - 16, legend = drawLegend(chart, 4, width - 4, ink);
  let bottom = legend.bottom - gap;
  const panels = chart.panels.map((panel) => {
    const top = bottom + gap + (panel.title ? 12 : 0);
    bottom = top + (panel.height ?? Math.min(Math.max(width * 0.5, 200), 280));
    const y = scale(panel.y, valuesOf(panel.series.filter((s) => s.kind !== "area"), "y"), bottom, top, 36);
    for (const tick of y.ticks) tick.label = shorten(tick.label, width / 4);
    return { ...panel, axis: panel.y, y, top, bottom };
  });
  const left = Math.ceil(Math.max(32, ...panels.flatMap((p) => p.y.ticks.map((t) => widthOf(t.label) + (p.axis.label ? 32 : 12)))));
  const x = scale(chart.x, valuesOf(panels.flatMap((p) => p.series), "x"), left, right, 56 + width / 30);

  const lines = (d, colour) => svg("path", { d, fill: "none", stroke: ink(colour) });
  const label = (text, x, y, anchor) => svg("text", { x, y, "text-anchor": anchor, fill: ink("muted") }, text);
  const drawPanel = ({ axis, y, top, bottom, series, title }) => {
    const between = axis.categories ? 0.5 : 0; // categories have lines between them, not through them
    return [
      lines(y.ticks.map((t) => `M${left} ${y.at(t.value - between)}H${right}`).join("") + x.ticks.map((t) => `M${x.at(t.value)} ${top}V${bottom}`).join(""), "grid"),
      title && svg("text", { x: left, y: top - 6, "font-weight": "bold" }, shorten(title, (right - left) * 0.9)),
      y.ticks.map((t) => label(t.label, left - 7, y.at(t.value) + 4, "end")),
      axis.label && svg("text", { transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, shorten(axis.label, bottom - top + 2 * gap)),
      chart.x.rule != null && lines(`M${x.at(chart.x.rule)} ${top}V${bottom}`, "baseline"),
      lines(`M${left} ${bottom}H${right}`, "axis"),
      series.map((s) => svg("g", { class: "series" }, s.points.length > 0 && painters[s.kind](s, x, y, ink))),
    ];
  };
  const height = bottom + 44, title = shorten([chart.x.label, chart.x.hint].filter(Boolean).join(", "), width - 8);
  const node = svg("svg", { viewBox: `0 0 ${width} ${height}`, width, height, "font-family": font.family, "font-size": font.size, fill: ink("text") },
    svg("rect", { width, height, fill: ink("card") }), legend.node, panels.map(drawPanel),
    x.ticks.map((t) => label(t.label, x.at(t.value), bottom + 17, "middle")),
    svg("text", { x: Math.min((left + right) / 2, width - 4 - widthOf(title) / 2), y: bottom + 37, "text-anchor": "middle" }, title));
  return { node, x, panels, left, right, top: legend.bottom, bottom };
}
