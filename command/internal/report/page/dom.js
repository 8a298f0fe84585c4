// Builds elements. Strings only ever become text nodes or attribute values, never markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  return replace(node, children);
}

// replace gives a node new children. Nested lists are flattened, and blanks left out.
function replace(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(Boolean).map((child) => (typeof child === "string" ? legible(child) : child)));
  return node;
}

// legible replaces the characters that show as nothing on a page, and that XML forbids.
const legible = (text) => text.replace(/[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g, "\ufffd");

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// menu returns a labelled choice among [value, text] pairs.
function menu(label, options, chosen, onChange) {
  const select = html("select", { name: label, change: () => onChange(options[select.selectedIndex][0]) },
    options.map(([value, text]) => html("option", { selected: value === chosen }, text)));
  return html("label", { class: "menu" }, html("span", {}, label), select);
}

function checkbox(label, checked, onChange) {
  return html("label", { class: "check" },
    html("input", { type: "checkbox", name: label, checked, change: (e) => onChange(e.target.checked) }), label);
}

// copyable returns a block of text with a button that copies it.
function copyable(text) {
  const code = html("code", {}, text);
  const copy = async () => {
    getSelection().selectAllChildren(code); // so that it can be copied by hand where the clipboard is closed
    button.textContent = await (navigator.clipboard?.writeText(text) ?? Promise.reject()).then(() => "Copied", () => "Selected");
    setTimeout(() => (button.textContent = "Copy"), 1500);
  };
  const button = html("button", { type: "button", click: copy }, "Copy");
  return html("div", { class: "copyable" }, html("pre", { tabindex: 0 }, code), button);
}
