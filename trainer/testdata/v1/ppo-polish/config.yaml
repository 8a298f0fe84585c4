version: 1
seed: 1
traces:
  sources: ['synthetic:genet']
  time_column: auto
  time_unit: auto
  rate_column: auto
  rate_unit: auto
  skip_broken: false
network:
  rtt: auto
  loss: auto
  queue: auto
  offset: 0s
  discipline: droptail
  burst_loss: 0
  burst_length: 5
  burst_density: 1
  jitter: 0s
  aggregation: 0s
  codel:
    target: 5ms
    interval: 100ms
  policer:
    rate: 0bps
    burst: 50kB
  before:
    trace: none
    rate: 0bps
    queue: 100pkt
    discipline: droptail
  after:
    trace: none
    rate: 0bps
    queue: 100pkt
    discipline: droptail
  return:
    trace: none
    rate: 0bps
    queue: 100pkt
    discipline: droptail
    loss: 0
    burst_loss: 0
    burst_length: 5
    burst_density: 1
    jitter: 0s
    aggregation: 0s
video:
  profile: none
  codec: h264
  fps: 30
  lag: 150ms
  keyframes: key-min
  keyframe_interval: auto
  scatter: 0.3
  keyframe_ratio: 6
  scene_length: 0s
  resync: 10
  fixed_quality: 0bps
  layering: 1
  spare_layers: 2
  min_bitrate: 50kbps
  start_bitrate: 300kbps
  max_bitrate: 8Mbps
  encode_time: 5ms
  decode_time: 3ms
  deadline: 200ms
messages:
  priority: []
  dropper: []
  bitrate: []
  slack: []
audio:
  bitrate: 0bps
  interval: 20ms
sender:
  pacing_factor: 1.1
  burst: 40ms
  max_queue: 2s
  fec: 0
  fec_frames: 1
  fec_last: false
  padding: false
receiver:
  feedback: 50ms
  nack: true
  keyframe_timeout: 3s
  playout: immediate
  min_playout: 0s
cross:
  calls: 0
  reverse_calls: 0
  controller: same
  stagger: 0s
  rtts: []
  pause_from: 0s
  pause_until: 0s
  tcp: 0
  short_tcp: 0
  tcp_algorithm: cubic
  short_size: 40kB
  short_idle: 10s
  lead: 0s
policy:
  step: 100ms
  features: ['log_target:1', received_over_target, log_queue_delay, loss, log_overdue]
  history: 1
  action:
    map: scale
    range: 2
    skip: false
    curve: 0
    also: []
    factors: []
    rates: []
    choices: 0
    log: false
    pacing: 0
  safeguard:
    sensitivity: 0
    hold: 0s
    penalty: 1
  round_trip: false
  model:
    jitter: 1
    loss_delay: 3
    frame_low: 0.5
    frame_high: 1
    change: 2
    window: 6
    spread: 2
    hold: 1s
    latency: 4
    converged_latency: 2
    parts: 1
    aim: 0.75
  branches: {}
  fusion: none
  hidden: [4]
  activation: tanh
reward:
  name: qoe
  weights: {}
train:
  steps: 160
  validations: 1
  keep_last: true
  checkpoint: 2s
  from: none
  episode: 2s
  holdout: 0.2
  validation_calls: 1
  vary: {}
eval:
  duration: 2s
  calls: 1
  safeguard: auto
  safeguard_hold: 0s
  videos: []
  seeds: 1
agent:
  name: ppo
  envs: 2
  horizon: 16
  epochs: 1
  minibatch: 16
  gamma: 0.95
  lambda: 0.9
  clip: 0.2
  learning_rate: 0.001
  schedule: linear
  entropy: 0
  entropy_schedule: constant
  max_grad_norm: 0.5
  initial_std: 0.5
  normalise_observations: true
  normalise_rewards: true
  critic_sees_truth: true
  polish:
    share: 0.7
    pairs: 2
    noise: 0.03
    rate: 0.005
