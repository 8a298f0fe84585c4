// Reads the data, and shows one comparison at a time. The address names it, so that it can be linked to.

const data = JSON.parse(document.getElementById("data").textContent);

function main() {
  const comparisons = data.comparisons ?? [], holder = document.getElementById("comparison");
  const address = (i) => `#comparison-${i + 1}`;
  const links = comparisons.map((c, i) => html("a", { href: address(i) }, html("b", {}, c.name || `Comparison ${i + 1}`), html("span", {}, c.verdict)));
  if (links.length > 1) holder.before(html("nav", { id: "overview", class: "card wide", "aria-label": "Comparisons" }, links));
  const show = () => {
    const shown = Math.max(comparisons.findIndex((_, i) => address(i) === location.hash), 0);
    links.forEach((link, i) => (i === shown ? link.setAttribute("aria-current", "true") : link.removeAttribute("aria-current")));
    replace(holder, comparisons.length ? comparisonCards(comparisons[shown]) : html("p", { class: "card wide verdict" }, "There are no results."));
  };
  addEventListener("hashchange", () => {
    show();
    document.getElementById("verdict")?.scrollIntoView({ block: "nearest" });
  });
  show();
  document.querySelector("header").append(themeButton());
}

function themeButton() {
  const system = matchMedia("(prefers-color-scheme: dark)"), root = document.documentElement.style;
  const other = () => ((root.colorScheme ? root.colorScheme === "dark" : system.matches) ? "light" : "dark");
  const name = () => (button.textContent = `${capital(other())} theme`);
  const button = html("button", { id: "theme", type: "button", click: () => { root.colorScheme = other(); name(); } });
  system.addEventListener("change", name);
  name();
  return button;
}
