# The built-in policy general: PPO on widely varied generated links, paid for never falling behind GCC.
traces:
  sources: [synthetic:mixed, synthetic:wide]

policy:
  step: 50ms
  history: 2
  features:
    - log_target:1
    - target_change
    - skipped
    - received_over_target
    - sent_over_target
    - busy_over_target
    - busy_age:1
    - slow_busy_over_target:1
    - busy_spread:1
    - loss
    - log_queue_delay
    - log_standing_queue
    - log_overdue
    - log_pacer_delay
    - log_min_rtt:1
    - call_age:1
    - brief_received_over_target:1
    - brief_busy_over_target:1
    - busy_share:1
    - low_busy_over_target:1
    - high_busy_over_target:1
    - peak_queue:1
    - peak_overdue:1
    - long_overdue:1
    - queue_age:1
    - slow_standing_queue:1
    - slow_ripple:1
    - idle_loss:1
    - log_slow_loss:1
    - log_backlog:1
  action: {map: scale, range: 3, curve: 0.75, skip: true, also: [pacing, window]}
  hidden: [64, 64]

reward:
  name: steady

agent:
  name: ppo
  envs: 128
  horizon: 128
  minibatch: 1024
  epochs: 2
  initial_std: 0.4
  gamma: 0.99
  lambda: 0.95
  entropy: 0.003
  entropy_schedule: linear
  polish: {share: 0.5, pairs: 128, noise: 0.02, rate: 0.002}

train:
  steps: 64000000
  keep_last: true
  validations: 10
  checkpoint: 30s
  vary:
    network.rtt: auto | log 10ms..300ms
    network.queue: 100pkt | 100pkt | log 8pkt..20pkt | log 20pkt..500pkt
    network.loss: 0 | 0 | 0 | 0 | log 0.001..0.03 | 0.02..0.1
    network.jitter: 0ms | 0ms | 0ms | 0ms | log 1ms..30ms | 10ms..40ms
    network.aggregation: 0ms | 0ms | 0ms | 0ms | log 1ms..15ms
    video.max_bitrate: 8Mbps | log 1Mbps..25Mbps
    video.lag: 150ms | log 50ms..500ms
    video.profile: none | none | none | talking | busy | still
    # One call in six meets a GCC call, and one in eight a TCP flow.
    cross.calls: 0 | 0 | 0 | 0 | 0 | 1
    cross.tcp: 0 | 0 | 0 | 0 | 0 | 0 | 0 | 1
    train.episode: log 20s..120s
