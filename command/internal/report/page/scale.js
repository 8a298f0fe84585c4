// Maps values to pixels, and picks an axis's ticks.

// scale fits an axis to values, between two pixels. The axis may have:
//   log         for a logarithmic scale
//   include     values that must be on it, such as zero
//   tight       to end at the values, and not at the next round number
//   categories  names for the values 0, 1, 2, ..., which then run from `to` towards `from`
function scale(axis, values, from, to, spacing) {
  if (axis.categories) {
    const at = (v) => to + ((v + 0.5) / axis.categories.length) * (from - to);
    return { at, ticks: axis.categories.map((label, value) => ({ value, label })) };
  }
  const usable = values.concat(axis.include ?? []).filter((v) => v != null && (!axis.log || v > 0));
  const low = usable.reduce((a, b) => Math.min(a, b), usable[0] ?? 1);
  const high = usable.reduce((a, b) => Math.max(a, b), low);
  const most = Math.max(Math.abs(to - from) / spacing, 2);
  const { ends, ticks } = axis.log ? logTicks(low, high, most) : linearTicks(low, high, most, axis.tight);
  const warp = axis.log ? (v) => Math.log(Math.max(v, ends[0])) : (v) => v;
  const [a, b] = ends.map(warp);
  return {
    at: (v) => Math.round((from + ((warp(v) - a) / (b - a)) * (to - from)) * 10) / 10,
    end: to,
    ticks: ticks.map((value) => ({ value, label: tickLabel(value) })),
  };
}

function linearTicks(low, high, most, tight) {
  if (high - low <= Math.abs(high) * 1e-6) [low, high] = high ? [low - Math.abs(low) / 10, high + Math.abs(high) / 10] : [0, 1];
  const decade = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = decade * [1, 2, 5, 10].find((m) => (high - low) / (m * decade) <= most * 1.001);
  const slack = 1e-6; // of a step, for rounding
  const first = tight ? Math.ceil(low / step - slack) : Math.floor(low / step + slack);
  const last = tight ? Math.floor(high / step + slack) : Math.ceil(high / step - slack);
  const ticks = Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
  return { ends: tight ? [low, high] : [ticks[0], ticks.at(-1)], ticks };
}

function logTicks(low, high, most) {
  const rounds = [];
  for (let power = Math.floor(Math.log10(low)) - 1; power <= Math.ceil(Math.log10(high)) + 1; power++) {
    for (const m of [1, 2, 5]) rounds.push({ m, power, value: +`${m}e${power}` });
  }
  const first = rounds.findLastIndex((r) => r.value <= low);
  const within = rounds.slice(first, Math.max(rounds.findIndex((r) => r.value >= high), first + 1) + 1);
  const stride = Math.ceil(within.length / 3 / (most + 1));
  const shown = within.length <= Math.max(most + 1, 6) ? within : within.filter((r) => r.m === 1 && r.power % stride === 0);
  return { ends: [within[0].value, within.at(-1).value], ticks: shown.map((r) => r.value) };
}
