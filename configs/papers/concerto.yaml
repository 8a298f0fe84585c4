about: Concerto against the rules, and what its inputs, loss, regulariser and training links each do.
config: concerto
set: {video.profile: none}
seeds: 3
traces:
  train: [synthetic:mixed]
  test: [synthetic:mixed]

train:
  concerto: {config: concerto}
  concerto-small: {config: concerto-small}
  rl-v: {config: rl-v}
  # The others have the training of concerto and the layers of concerto-small.
  reference:
    set:
      policy: &small
        branches: {report_loss: conv 8 3x3, report_delay: conv 8 3x3, encode_rate: conv 8 3x3, throughput: conv 8 3x3}
        fusion: conv 16 1x1
        hidden: [64]
  two inputs:
    set:
      policy:
        features: [report_loss, report_delay]
        branches: {report_loss: conv 8 3x3, report_delay: conv 8 3x3, encode_rate: none, throughput: none}
        fusion: conv 16 1x1
        hidden: [64]
  cross-entropy: {set: {policy: *small, agent.network.loss: plain}}
  c=0: {set: {policy: *small, agent.network.overshoot: 0}}
  c=100: {set: {policy: *small, agent.network.overshoot: 100}}
  no regulariser: {set: {policy: *small, agent.network.smoothness: 0}}
  lambda=4: {set: {policy: *small, agent.network.smoothness: 4}}
  paced as gcc: {set: {policy: *small, policy.action.pacing: 1.1}}
  on cellular: {set: {policy: *small}, traces: "synthetic:cellular", seeds: 1}
  on wifi: {set: {policy: *small}, traces: "synthetic:wifi", seeds: 1}
  on wired: {set: {policy: *small}, traces: "synthetic:wired", seeds: 1}

compare:
  main:
    about: Figures 19 to 21, and Table 5.
    metrics: [qoe_p, qoe_d, video_mbps, ssim_db, frame_delay_mean_ms]
    policies: [gcc, salsify, rl-v, capacity, concerto, concerto-small]
  design:
    about: Table 3, on the small network.
    baseline: reference
    metrics: [qoe_p, video_mbps, frame_delay_mean_ms]
    policies: [reference, two inputs, cross-entropy, c=0, c=100, no regulariser, lambda=4, paced as gcc]
  overshoot:
    about: The reward is minus the share of seconds in which the target is above the capacity.
    set: {reward.name: tracking, reward.weights: {overshoot: 1, change: 0}}
    baseline: cross-entropy
    metrics: [reward]
    policies: [cross-entropy, c=0, reference, c=100]
  smoothness:
    about: The reward is minus the paper's smoothness metric, the mean change of the target in Mbit/s.
    set: {reward.name: tracking, reward.weights: {overshoot: 0, change: 1}}
    baseline: no regulariser
    metrics: [reward]
    policies: [no regulariser, reference, lambda=4]
  networks:
    about: Table 4. Read it by group.
    traces: "synthetic:mixed"
    set: {eval.calls: 300}
    baseline: reference
    metrics: [qoe_p]
    policies: [reference, on cellular, on wifi, on wired]
