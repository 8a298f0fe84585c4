version: 1
seed: 1
traces:
  sources: ['synthetic:mixed']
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
  max_bitrate: 2.5Mbps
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
  step: 1s
  features: [report_loss, report_delay, encode_rate, throughput]
  history: 4
  action:
    map: grid
    range: 2
    skip: false
    factors: []
    rates: [100kbps, 2.5Mbps]
    choices: 4
    log: false
    pacing: 2.5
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
  branches:
    encode_rate: conv 2 2
    report_delay: conv 2 2
    report_loss: conv 2 2
    throughput: conv 2 2
  fusion: none
  hidden: [4]
  activation: relu
reward:
  name: qoe
  weights: {}
train:
  steps: 64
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
  name: a3c
  actors: 2
  envs: 2
  horizon: 4
  rollouts: 2
  synchronous: true
  gamma: 0.7
  actor_rate: 0.0001
  critic_rate: 0.0002
  schedule: linear
  decay: 0.99
  entropy: 0.02
  final_entropy: 0.002
  max_grad_norm: 5
  initial_std: 0.5
  critic_sees_truth: true
