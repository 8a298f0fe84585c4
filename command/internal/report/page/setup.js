// What it takes to repeat a comparison.

function setupCard(c) {
  const { calls, traces } = c.policies[0], trained = c.policies.filter((p) => p.learning);
  const facts = [
    ["Version", `rtcgym ${data.version}`],
    ["Calls", `${fixed(calls, 0)} for each policy${trained.some((p) => p.replicates > 1) ? " and training seed" : ""}, on ${count(traces, "trace")}`],
    ["Evaluation seeds", c.seeds.join(", ")],
    trained.length && ["Training seeds", trained.map((p) => html("div", {}, `${p.name}: its config’s seed${p.replicates > 1 ? ` and the next ${p.replicates - 1}` : ""}`))],
    c.policies.some((p) => p.settings) && ["Settings", c.policies.map((p) => p.settings && html("div", {}, `${p.name}: `, html("code", {}, p.settings.join(" "))))],
  ].filter(Boolean);
  const folded = (title, ...content) => html("details", {}, html("summary", {}, title), html("div", { class: "commands" }, content));
  const commands = c.policies.filter((p) => p.command);
  return {
    node: html("section", { id: "setup", class: "card wide" }, html("h2", {}, "Set-up"),
      html("dl", {}, facts.map(([term, value]) => [html("dt", {}, term), html("dd", {}, value)])),
      commands.length > 0 && folded("Commands that play all the calls again", commands.map((p) => copyable(p.command))),
      data.source && folded("The study", copyable(data.source)),
      c.configs?.map((config) => folded(c.configs.length > 1 ? `Resolved config of ${config.policies.join(", ")}` : "Resolved config", copyable(config.text)))),
  };
}
