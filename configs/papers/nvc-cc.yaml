about: NVC-CC against rules, Aurora and OnRL over a codec that tolerates loss, and what a safeguard costs in learning.
config: nvc-cc
seeds: 3
traces:
  train: [synthetic:genet]
  test: [synthetic:genet]
  other: [synthetic:mixed] # the paper's are Pantheon's: --traces other=FOLDER
set:
  video.profile: none
  # Most of the learning is over within a tenth of the budget, so validate often.
  train.validations: 30
  train.validation_calls: 32

train:
  nvc-cc: {config: nvc-cc}
  nvc-cc guarded:
    # A first switch costs a tenth of the range of quality.
    set: {policy.safeguard: {sensitivity: 1, penalty: 0.1}}
  aurora: {config: aurora}
  onrl:
    config: onrl
    set:
      # The call of nvc-cc, and a grid that reaches the fastest link.
      video: {codec: nvc, fps: 25, keyframes: cbr-strict, keyframe_interval: 0s, lag: 0s, encode_time: 0ms, decode_time: 0ms,
              min_bitrate: 500kbps, start_bitrate: 2.4Mbps, max_bitrate: 12Mbps}
      sender: {padding: true, burst: 0ms}
      policy.action: {rates: [500kbps, 6Mbps], log: true}
  one link:
    config: onrl
    traces: fixed:1.5Mbps
    set: {network.queue: 30kB, train.steps: 150000, train.validations: 18, train.validation_calls: 4}
    grid:
      policy.safeguard.sensitivity: [0, 1, 2, 4]

compare:
  synthetic:
    about: Figure 11 and Table 3, on new links from the training distribution.
    metrics: [ssim_db, frame_delay_p98_ms, stalls_per_s, throughput_mbps, loss_rate, reward]
    policies:
      gcc: {policy: gcc}
      salsify: {}
      fbra: {policy: fbra}
      oracle: {policy: oracle}
      aurora: {policy: aurora}
      onrl: {policy: onrl}
      nvc-cc: {policy: nvc-cc}
  learned:
    about: The same calls, against each learned baseline.
    baseline: nvc-cc
    metrics: [ssim_db, frame_delay_p98_ms, stalls_per_s, reward]
    policies: [onrl, aurora, nvc-cc]
  other links:
    about: Figure 12, on links unlike those of training.
    traces: other
    metrics: [ssim_db, frame_delay_p98_ms, stalls_per_s, reward]
    policies:
      gcc: {policy: gcc}
      salsify: {}
      fbra: {policy: fbra}
      aurora: {policy: aurora}
      onrl: {policy: onrl}
      nvc-cc: {policy: nvc-cc}

  # Figure 10. Each learner has a reward of its own, and so a target of its own.
  nvc-cc learning: {metrics: [reward], policies: [nvc-cc]}
  aurora learning: {metrics: [reward], policies: [aurora]}
  onrl learning: {metrics: [reward], policies: [onrl]}
  guarded learning:
    about: NVC-CC with and without a safeguard, on one reward and to one target.
    metrics: [reward, ssim_db, fallback_ratio]
    policies: [nvc-cc, nvc-cc guarded]

  safeguard:
    about: Figure 7. OnRL learns one link under safeguards of growing sensitivity.
    config: onrl
    traces: fixed:1.5Mbps
    set: {network.queue: 30kB, eval.seeds: 10}
    metrics: [reward, fallback_ratio, fallback_switches_per_s]
    target: 56 # a tenth below where the unguarded policy ends
    policies: [one link]
