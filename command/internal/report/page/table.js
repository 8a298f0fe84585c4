// A table that sorts by any column.

// table returns a table and the function that draws it again. `build` returns {columns, rows}: a
// column is {id, title}, and a row a list of cells {value, content, class}, of which the first names the row.
function table(name, build) {
  const node = html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": name });
  let sorted = null, direction = 1;
  const order = (a, b) => (a == null || b == null ? (a == null) - (b == null) : direction * (typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : a - b));
  const draw = () => {
    const { columns, rows } = build();
    const by = columns.findIndex((c) => c.id === sorted);
    if (by >= 0) rows.sort((a, b) => order(a[by].value, b[by].value));
    const heading = (column, i) => {
      const sort = () => {
        [sorted, direction] = [column.id, i === by ? -direction : 1];
        draw();
        node.querySelectorAll("thead button")[i].focus();
      };
      return html("th", { scope: "col", "aria-sort": i === by && (direction > 0 ? "ascending" : "descending") },
        html("button", { type: "button", title: column.hint, click: sort }, column.title));
    };
    const cell = (c, i) => html(i ? "td" : "th", { scope: !i && "row", class: c.class }, c.content ?? c.value);
    const scrolled = node.scrollLeft;
    replace(node, html("table", {}, html("thead", {}, html("tr", {}, columns.map(heading))), html("tbody", {}, rows.map((row) => html("tr", {}, row.map(cell))))));
    node.scrollLeft = scrolled;
  };
  draw();
  return { node, draw };
}
