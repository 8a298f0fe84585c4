# PPO on generated cellular, Wi-Fi and wired links. It needs no file, and under a minute on two cores.
traces:
  sources: [synthetic:mixed]

policy:
  step: 100ms
  history: 4
  features:
    - log_target:1
    - target_change
    - skipped:2
    - received_over_target
    - sent_over_target:2
    - busy_over_target
    - busy_age:1
    - slow_busy_over_target:1
    - busy_spread:1
    - loss
    - slow_loss:1
    - log_queue_delay
    - log_standing_queue
    - log_overdue
    - log_pacer_delay:1
    - log_min_rtt:1
  action: {map: scale, range: 2, skip: true}
  hidden: [64, 64]

reward:
  name: timely

agent:
  name: ppo

train:
  steps: 4000000
  vary:
    network.rtt: log 10ms..300ms
    network.queue: log 10pkt..1000pkt
    network.loss: 0 | 0 | log 0.001..0.05
    train.episode: 15s..45s
