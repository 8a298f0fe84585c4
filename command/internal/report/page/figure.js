// A figure is a card with a chart that follows the card's width, and can be saved.

// paperInk returns a colour of the light theme as plain RGB, which any program can read.
function paperInk(name) {
  const probe = document.body.appendChild(html("i"));
  Object.assign(probe.style, { colorScheme: "light", color: pageInk(name) });
  const colour = getComputedStyle(probe).color;
  probe.remove();
  return colour;
}

function saveChart(chart, title, width) {
  const { node } = drawChart(chart, width, paperInk);
  node.prepend(svg("title", {}, title));
  const href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(node), "\n"], { type: "image/svg+xml" }));
  html("a", { href, download: `${title.toLowerCase().replace(/[^a-z0-9]+/g, "-")}.svg` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// figure returns a card and the function that draws it again. `build` returns the chart as it
// should be now, and `controls` is given the function to call after a change.
function figure({ id, title, caption, wide, controls, build, footer }) {
  const holder = html("div");
  let width = 0;
  const draw = () => {
    if (!width) return;
    const chart = build();
    replace(holder, withReadout(chart, drawChart(chart, width, pageInk), title));
  };
  new ResizeObserver(() => {
    if (holder.clientWidth === width) return;
    width = holder.clientWidth;
    requestAnimationFrame(draw); // drawing at once would resize what is being observed
  }).observe(holder);
  // Scaled to a paper's column or page, these widths give text of about 7 points.
  const save = html("button", { type: "button", class: "save", "aria-label": `Save SVG: ${title}`, click: () => saveChart(build(), title, wide ? 840 : 420) }, "Save SVG");
  const node = html("section", { id, class: wide ? "card wide" : "card" },
    html("div", { class: "heading" }, html("h2", {}, title), save),
    html("p", { class: "note" }, caption), html("div", { class: "controls" }, controls?.(draw)), holder, footer);
  return { node, draw };
}
