version: 1
seed: 1
traces:
  sources: ['synthetic:mixed']
network:
  rtt: auto
  loss: auto
  queue: auto
  offset: 0s
  discipline: droptail
video:
  codec: h264
  fps: 30
  lag: 150ms
  scatter: 0.2
  keyframe_ratio: 5
  min_bitrate: 50kbps
  start_bitrate: 300kbps
  max_bitrate: 8Mbps
  encode_time: 5ms
  decode_time: 3ms
sender:
  pacing_factor: 1.1
  burst: 40ms
  max_queue: 2s
receiver:
  feedback: 50ms
  nack: true
  keyframe_timeout: 3s
policy:
  step: 100ms
  features: ['log_target:1', received_over_target, log_queue_delay, loss, log_overdue]
  history: 1
  action:
    map: scale
    range: 2
    skip: false
    factors: []
    rates: []
  hidden: [4]
  activation: tanh
reward:
  name: qoe
  weights: {}
train:
  steps: 640
  validations: 2
  checkpoint: 0s
  episode: 2s
  holdout: 0.2
  validation_calls: 2
  vary: {}
eval:
  duration: 2s
  calls: 2
agent:
  name: ppo
  envs: 4
  horizon: 16
  epochs: 1
  minibatch: 32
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
