// Turns numbers into text.

const formats = new Map();

// fixed writes a number with the given decimals, and a true minus sign.
function fixed(value, decimals) {
  if (value == null) return "–";
  if (!formats.has(decimals)) {
    formats.set(decimals, new Intl.NumberFormat("en-GB", { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" }));
  }
  return formats.get(decimals).format(value).replace("-", "−");
}

// decimalsFor returns the decimals that show three figures of a number, up to six.
const decimalsFor = (value) => (value ? Math.min(Math.max(2 - Math.floor(Math.log10(Math.abs(value))), 0), 6) : 0);

const number = (value) => (value && Math.abs(value) < 1e-4 ? value.toExponential(1) : fixed(value, decimalsFor(value)));
const signed = (value, decimals) => (value > 0 ? "+" : value < 0 ? "−" : "") + fixed(Math.abs(value), decimals);
const count = (n, noun) => `${fixed(n, 0)} ${noun}${n === 1 ? "" : "s"}`;
const range = (low, high, write = number) => (low == null ? "" : `${write(low)} to ${write(high)}`);

// tickLabel writes a round number in as few characters as it takes.
function tickLabel(value) {
  const [size, suffix] = [[1e9, "G"], [1e6, "M"], [1e3, "k"]].find(([size]) => Math.abs(value) >= Math.max(size, 1e4)) ?? [1, ""];
  return String(+(value / size).toPrecision(8)).replace("-", "−") + suffix;
}
