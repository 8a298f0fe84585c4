about: Syntra (Pan et al.). What is a controller worth that is synthesised from a model and an objective?
set: {video.profile: none, network.rtt: 50ms, network.queue: 10000pkt, eval.calls: 20}
seeds: 1
traces:
  test: [synthetic:cellular]

# No training learns from traces. The variants plan to depth 8, which takes seconds.
train:
  syntra: {config: syntra}
  depth 4: {config: syntra, set: {agent.depth: 4}}
  depth 8: {config: syntra, set: {agent.depth: 8}}
  paper's bounds: {config: syntra, set: {agent.depth: 8, policy.model.converged_latency: 2}}
  probing first:
    config: syntra
    set: {agent.depth: 8, policy.model.converged_latency: 2, agent.goals: "loss,latency,upper_bound,lower_bound,skips,quality"}
  free target: {config: syntra, set: {agent.depth: 8, policy.model.change: 1000}}
  no jitter: {config: syntra, set: {agent.depth: 8, policy.model.jitter: 0}}
  bound:
    config: syntra
    set: {agent.depth: 8, agent.goals: "loss,latency,upper_bound,lower_bound,skips,quality", policy.model.converged_latency: 2}
    grid: {policy.model.latency: [3, 5]}

compare:
  cellular:
    about: Section 7.2. Cellular links, with a deep buffer and with half a bandwidth-delay product.
    grid: {network.queue: [10000pkt, 0.5bdp]}
    metrics: &metrics [frame_delay_p95_ms, ssim_db, frame_delay_p50_ms]
    policies: [gcc, vegas, salsify, syntra]
  own-paths:
    about: Beyond the paper. The same links, each with its trace's own round trip and buffer.
    set: {network.rtt: auto, network.queue: auto}
    metrics: *metrics
    policies: [gcc, vegas, salsify, syntra]
  fixed:
    about: Section 7.4. A link of 3 Mbit/s.
    traces: fixed:3Mbps
    set: {eval.seeds: 5}
    metrics: *metrics
    policies: &micro
      gcc: {policy: gcc}
      salsify: {policy: salsify, set: {video.fps: 20}}
      syntra: {}
      syntra 20 fps: {policy: syntra, set: {video.fps: 20}}
  varying:
    about: Section 7.4. The link moves between 1.5 and 6 Mbit/s.
    traces: ["steps:6Mbps:37s,1.5Mbps:38s,6Mbps:37s,1.5Mbps:38s"]
    set: {eval.seeds: 5}
    metrics: *metrics
    policies: *micro
  aggregation:
    about: Section 7.4. Packets are handed over every 50 ms.
    traces: fixed:3Mbps
    set: {eval.seeds: 5, network.aggregation: 50ms}
    metrics: *metrics
    policies: *micro
  shallow:
    about: Section 7.4. A buffer of 9,375 bytes.
    traces: fixed:3Mbps
    set: {eval.seeds: 5, network.queue: 0.5bdp}
    metrics: *metrics
    policies: *micro
  ablations:
    about: The planner's depth, the goals and the model, one at a time.
    baseline: depth 8
    metrics: *metrics
    policies: [depth 8, syntra, depth 4, paper's bounds, probing first, free target, no jitter]
  latency-bound:
    about: Section 3.3. Does a tighter latency bound cause more skipping? Probing first has a bound of 4.
    traces: fixed:3Mbps
    set: {eval.seeds: 5}
    baseline: probing first
    metrics: *metrics
    policies: [probing first, bound]
  encoder:
    about: Section 3.3. Does a more variable encoder need more latency?
    traces: fixed:3Mbps
    set: {eval.seeds: 5}
    baseline: steady
    metrics: *metrics
    policies:
      steady: {policy: syntra, set: {video.scatter: 0}}
      scattered: {policy: syntra, grid: {video.scatter: [0.3, 0.6]}}
      keyframes: {policy: syntra, set: {video.keyframe_interval: 1s}}
