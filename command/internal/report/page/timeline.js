// Single calls, second by second, with the commands that play them again.

function timelineChart(lines) {
  const sampled = (line, values) => values.map((y, i) => ({ x: +(i * line.step).toFixed(3), y }));
  // The last sample is held until the call's end.
  const held = (line, values) => [...sampled(line, values), { x: line.length, y: values.at(-1) }];
  const series = (line, kind, points, reading) => ({ name: line.name, style: { ...line.style, dash: null, width: 1.4 }, kind, points, reading: `${line.name} ${reading}` });
  // The rates share a scale. A link far wider than any sender would flatten them, and is cut off.
  const peak = (key) => Math.max(0, ...lines.map((line) => Math.max(...line[key])));
  const fastest = Math.max(peak("sent"), peak("target")), ceiling = Math.max(fastest, Math.min(peak("capacity"), 2 * fastest));
  const rates = lines.map((line) => ({
    y: { label: "Rate (Mbit/s)", include: [0, ceiling] }, unit: " Mbit/s", height: lines.length > 2 ? 100 : 130, title: line.name,
    series: [
      { name: "Capacity", kind: "area", style: { colour: "capacity" }, points: held(line, line.capacity) },
      { name: "Target", kind: "steps", style: { colour: "text", dash: "3 2", width: 1 }, points: held(line, line.target), reading: `${line.name} target` },
      series(line, "steps", held(line, line.sent), "sent"),
    ],
  }));
  const stalls = (line, y) => (line.stalls ?? []).flatMap((x, i, all) => (i % 2 ? [] : [{ x, xHigh: all[i + 1], y }]));
  const delays = lines.flatMap((line) => line.delay).filter((d) => d != null);
  const sized = lines.filter((line) => line.heights);
  const sizes = ({ heights, length }) => [...heights.flatMap((x, i) => (i % 2 ? [] : [{ x, y: heights[i + 1] }])), { x: length, y: heights.at(-1) }];
  const heights = { y: { label: "Height (pixels)", include: [0] }, unit: " pixels", height: 100, series: sized.map((line) => series(line, "steps", sizes(line), "height")) };
  return {
    x: { label: "Time (s)", include: [0], tight: true },
    panels: [
      ...rates,
      ...(sized.length ? [heights] : []),
      { y: { label: "Frame delay (ms)", log: delays.every((d) => d > 0) }, unit: " ms", height: 130, series: lines.map((line) => series(line, "line", sampled(line, line.delay), "delay")) },
      { y: { label: "Loss (%)", include: [0, 1] }, unit: "%", height: 72, series: lines.map((line) => series(line, "steps", held(line, line.loss), "loss")) },
      { y: { label: "Stalls", categories: lines.map(() => "") }, height: 16 * Math.max(lines.length, 1), series: lines.map((line, i) => series(line, "spans", stalls(line, i), "stall")) },
    ],
  };
}

function timelineFigure(c) {
  if (!c.calls) return null;
  const first = c.headline[0], styles = new Map(c.policies.map((p) => [p.name, p.style]));
  const linesOf = (call) => call.timelines.map((i) => c.timelines[i]).map((line) => ({ ...line, name: line.policy, style: styles.get(line.policy) }));
  const describe = (call) => {
    const [line, baseline] = linesOf(call), trace = shorten(call.trace, 360);
    if (call.reason !== "worst") return `${capital(call.reason)}: ${trace}`;
    const score = line.scores[0] - (baseline?.scores[0] ?? 0);
    return `Worst for ${line.name}, ${metric(first).words} ${baseline ? signed(score, decimalsFor(score)) : number(score)}: ${trace}`;
  };
  let call = c.calls[0];
  const shown = () => linesOf(call).filter((line) => !switchedOff.has(line.name));
  const scores = table("This call’s results", () => ({
    columns: [{ id: "policy", title: "Policy" }, ...c.headline.map(metricColumn)],
    rows: shown().map((line) => [
      nameCell(line, line.replicate > 0 && `seed ${line.replicate}`),
      ...line.scores.map((value) => ({ value, content: number(value) }))]),
  }));
  const commands = html("div", { class: "commands" }), origin = html("p", { class: "note" });
  const draw = () => {
    replace(origin, `Trace: ${call.trace}. Family: ${call.group}.`);
    const replays = shown().filter((line) => line.command);
    replace(commands, replays.length > 0 && html("h3", {}, "Play this call again"), replays.map((line) => copyable(line.command)));
    [card, scores].forEach((part) => part.draw());
  };
  const ranking = c.calls.some((call) => call.reason === "worst") &&
    ` The worst calls are ranked by ${metric(first).words}${c.baseline && c.policies.length > 1 ? ` against ${c.baseline}` : ""}.`;
  const card = figure({
    id: "timeline", title: ranking ? "The worst calls" : "Timeline", wide: true,
    caption: ["The sent rate is in each policy’s colour. Delay is that of the slowest frame shown in each sample.", ranking],
    controls: () => menu("Call", c.calls.map((call) => [call, describe(call)]), call, (chosen) => { call = chosen; draw(); }),
    build: () => timelineChart(shown()), footer: [scores.node, origin, commands],
  });
  draw();
  return { node: card.node, draw };
}
