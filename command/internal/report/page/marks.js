// Draws series. A series is {name, kind, style, points}, and a point {x, y}, with xLow, xHigh, yLow
// and yHigh if it has intervals. `ink` turns the name of a colour in the style sheet into a paint.

const dashes = [null, "7 3", "2 3", "9 3 2 3"];
const shapes = [
  "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0z", "M0-5.5 5.5 4h-11z", "M0-6 6 0 0 6-6 0z",
  "M0 5.5 5.5-4h-11z", "M-2-5.5h4v3.5h3.5v4h-3.5v3.5h-4v-3.5h-3.5v-4h3.5z",
];
const colours = 7; // --series-0 and so on

// Shape and dash differ as well as colour, for print and for readers who see few colours.
const nthStyle = (n) => ({ colour: `series-${n % colours}`, dash: dashes[Math.floor(n / 2) % dashes.length], shape: shapes[n % shapes.length] });
const baselineStyle = { colour: "baseline", dash: null, shape: "M-4-4h8v8h-8z" };
const pageInk = (name) => `var(--${name})`;

const stroke = (style, ink, width = 1.8) =>
  ({ fill: "none", stroke: ink(style.colour), "stroke-width": style.width ?? width, "stroke-dasharray": style.dash, "stroke-linejoin": "round" });
const marker = (style, ink, x, y) =>
  svg("path", { d: style.shape, transform: `translate(${x} ${y})`, fill: ink(style.colour), stroke: ink("card"), "stroke-width": 1 });

// route returns a path through pixels, with a gap at each null. A stepped one holds each y until the next x.
const route = (pixels, stepped) =>
  pixels.map((p, i) => (!p ? "" : !pixels[i - 1] ? `M${p}h0` : stepped ? `H${p[0]}V${p[1]}` : `L${p}`)).join("");

function curve({ kind, style, points }, x, y, ink) {
  const stepped = kind === "steps";
  const pixels = (key, list) => list.map((p) => (p[key] == null ? null : [x.at(p.x), y.at(p[key])]));
  const banded = points.filter((p) => p.yLow != null);
  const back = pixels("yLow", banded).reverse().map((p) => (stepped ? `V${p[1]}H${p[0]}` : `L${p}`)).join("");
  return [
    banded.length > 1 && svg("path", { d: `${route(pixels("yHigh", banded), stepped)}${back}z`, fill: ink(style.colour), "fill-opacity": 0.16 }),
    svg("path", { d: route(pixels("y", points), stepped), ...stroke(style, ink), "stroke-linecap": style.dash ? null : "round" }),
    points.length === 1 && marker(style, ink, x.at(points[0].x), y.at(points[0].y)),
  ];
}

const painters = {
  line: curve,
  steps: curve,
  // An area is a backdrop: it does not stretch the axis, and is cut off at the top.
  area: ({ style, points }, x, y, ink) =>
    svg("path", { d: `${route(points.map((p) => [x.at(p.x), Math.max(y.at(p.y), y.end)]), true)}V${y.at(0)}H${x.at(points[0].x)}z`, fill: ink(style.colour) }),
  spans: ({ style, points }, x, y, ink) =>
    svg("path", { d: points.map((p) => `M${x.at(p.x)} ${y.at(p.y) - 5}h${Math.max(x.at(p.xHigh) - x.at(p.x), 1)}v10H${x.at(p.x)}z`).join(""), fill: ink(style.colour) }),
  marks: ({ style, points }, x, y, ink) =>
    points.map((p) => {
      const across = p.xLow == null ? "" : `M${x.at(p.xLow)} ${y.at(p.y)}H${x.at(p.xHigh)}`;
      const up = p.yLow == null ? "" : `M${x.at(p.x)} ${y.at(p.yLow)}V${y.at(p.yHigh)}`;
      return [svg("path", { d: across + up, ...stroke({ ...style, dash: null }, ink) }), marker(style, ink, x.at(p.x), y.at(p.y))];
    }),
};

const keyWidth = 26;

// key draws a series' sample for a legend, from (0, 0) rightwards. With no kind it has both line and shape.
function key({ kind, style }, ink) {
  if (kind === "area") return svg("rect", { y: -6, width: keyWidth, height: 12, fill: ink(style.colour) });
  return [
    svg("path", { d: `M0 0h${keyWidth}`, ...stroke(kind === "marks" ? { ...style, dash: null } : style, ink, 2) }),
    (kind === "marks" || !kind) && marker(style, ink, keyWidth / 2, 0),
  ];
}

const swatch = (series) =>
  svg("svg", { class: "swatch", viewBox: `0 -7 ${keyWidth} 14`, width: keyWidth, height: 14, "aria-hidden": "true" }, key(series, pageInk));
