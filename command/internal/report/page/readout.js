// Shows a chart's values under the pointer, or where the arrow keys have led.

// pointAt returns the point of a series that stands for an x.
function pointAt({ kind, points }, x) {
  if (kind === "spans") return points.find((p) => p.x <= x && x <= p.xHigh);
  if (kind !== "line") return points.findLast((p) => p.x <= x);
  return points.reduce((best, p) => (Math.abs(p.x - x) < Math.abs(best.x - x) ? p : best), points[0]);
}

const withInterval = (p, axis) => number(p[axis]) + (p[`${axis}Low`] == null ? "" : ` (${range(p[`${axis}Low`], p[`${axis}High`])})`);

// A reader has `stops` for the keys, finds the stop `near` a pixel, and `reads` a stop.
function markReader(chart, { x, panels: [panel] }) {
  const stops = panel.series.flatMap((series) => series.points.map((point) => ({ series, point, at: [x.at(point.x), panel.y.at(point.y)] })));
  const distance = (stop, px, py) => Math.hypot(stop.at[0] - px, stop.at[1] - py);
  return {
    stops,
    near: (px, py) => stops.reduce((best, s) => (distance(s, px, py) < distance(best, px, py) ? s : best)),
    read: ({ series, point, at }) => ({
      at,
      cursor: svg("circle", { cx: at[0], cy: at[1], r: 9 }),
      title: [swatch(series), series.name],
      rows: [
        panel.axis.categories ? ["Traces", panel.axis.categories[Math.round(point.y)]] : [panel.axis.label, withInterval(point, "y")],
        [chart.x.label, withInterval(point, "x")],
        ...(point.extra ?? []),
      ],
    }),
  };
}

function curveReader(chart, { x, panels, top, bottom }) {
  const stops = [...new Set(panels.flatMap((p) => p.series).flatMap((s) => s.points.map((p) => p.x)))].sort((a, b) => a - b);
  const row = (panel, series, value) => {
    const p = pointAt(series, value);
    const text = p?.y == null ? null : series.kind === "spans" ? `${number(p.xHigh - p.x)} s` : withInterval(p, "y") + (panel.unit ?? "");
    return text && [[swatch(series), series.reading ?? series.name], text];
  };
  return {
    stops,
    near: (px) => stops.reduce((best, v) => (Math.abs(x.at(v) - px) < Math.abs(x.at(best) - px) ? v : best)),
    read: (value) => ({
      at: [x.at(value), top],
      cursor: svg("path", { d: `M${x.at(value)} ${top}V${bottom}` }),
      title: `${chart.x.label}: ${number(value)}`,
      // Panels may repeat a series, as they do the capacity.
      rows: [...new Map(panels.flatMap((panel) => panel.series.map((s) => [s.reading ?? s.name, row(panel, s, value)]))).values()].filter(Boolean),
    }),
  };
}

// withReadout returns the drawn chart in a frame that takes the pointer and the keyboard.
function withReadout(chart, drawn, name) {
  const reader = (chart.panels[0].series[0]?.kind === "marks" ? markReader : curveReader)(chart, drawn);
  const tip = html("div", { class: "tip", role: "status" });
  const cursor = drawn.node.appendChild(svg("g", { class: "cursor" }));
  let index = -1;
  const hide = () => [tip, cursor].forEach((node) => replace(node));
  const show = (to, py) => {
    index = Math.min(Math.max(to, 0), reader.stops.length - 1);
    const { at, title, rows, cursor: mark } = reader.read(reader.stops[index]);
    replace(cursor, mark);
    replace(tip, html("b", {}, title), rows.map(([what, value]) => html("div", {}, html("span", {}, what), html("span", {}, value))));
    const beside = at[0] > frame.clientWidth / 2 ? at[0] - 14 - tip.offsetWidth : at[0] + 14;
    tip.style.left = `${Math.max(Math.min(beside, frame.clientWidth - tip.offsetWidth), 0)}px`;
    tip.style.top = `${Math.max(Math.min((py ?? at[1]) + 14, frame.clientHeight - tip.offsetHeight), 0)}px`;
  };
  const point = (e) => {
    const box = drawn.node.getBoundingClientRect(), [px, py] = [e.clientX - box.left, e.clientY - box.top];
    show(reader.stops.indexOf(reader.near(px, py)), py);
  };
  const press = (e) => {
    const stride = e.shiftKey ? 10 : 1;
    const to = { ArrowRight: index + stride, ArrowLeft: index - stride, Home: 0, End: Infinity }[e.key];
    if (e.key === "Escape") hide();
    if (to == null) return;
    e.preventDefault();
    show(to);
  };
  const listeners = reader.stops.length && { pointermove: point, pointerdown: point, keydown: press, blur: hide, pointerleave: (e) => e.pointerType === "touch" || hide() };
  const frame = html("div", { class: "plot", tabindex: 0, role: "group", "aria-label": `${name}. The left and right arrow keys read its values.`, ...listeners }, drawn.node, tip);
  return frame;
}
