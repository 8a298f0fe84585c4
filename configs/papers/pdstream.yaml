about: What pseudo-dual keyframes do to frame delay, at a fixed bitrate and under four controllers.
config: pdstream
seeds: 3
traces:
  train: [synthetic:pdstream]
  test: [synthetic:pdstream]
set:
  video.profile: none
  receiver.playout: adaptive
  sender.pacing_factor: 1.1 # outside a dual stage
  train.steps: 600000
  train.validations: 6
  train.validation_calls: 64

train:
  pdstream: {config: pdstream, set: {sender.pacing_factor: 1}}
  pdstream at 1.1: {config: pdstream}
  dual onrl: {config: onrl, set: {video.keyframes: pseudo-dual}}
  dual loki: {config: loki, set: {video.keyframes: pseudo-dual}}
  loose loki: {config: loki, set: {video.keyframes: cbr-loose, sender.pacing_factor: 2.5}}

compare:
  fixed:
    about: Table I and Figure 14, at 1.5 Mbit/s on a link of 1.1 times that. The paper's baselines pace at 2.5 times the target.
    traces: fixed:1.65Mbps
    set: {eval.seeds: 20}
    grid:
      receiver.playout: [adaptive, immediate]
    metrics: [frame_delay_p97_ms, frame_delay_mean_ms, psnr_db, network_delay_ms, pacing_delay_ms, jitter_buffer_delay_ms]
    policies:
      cbr-loose: {policy: "fixed:1.5Mbps", set: {video.keyframes: cbr-loose, sender.pacing_factor: 2.5}}
      cbr-strict: {policy: "fixed:1.5Mbps", set: {video.keyframes: cbr-strict, sender.pacing_factor: 2.5}}
      key-min: {policy: "fixed:1.5Mbps", set: {video.keyframes: key-min, sender.pacing_factor: 2.5}}
      pseudo-dual: {policy: "fixed:1.5Mbps"}
      pseudo-dual at 1: {policy: "fixed:1.5Mbps", set: {sender.pacing_factor: 1}}
  changing:
    about: Table II and Figure 15, on links that change.
    baseline: loose gcc
    metrics: [frame_delay_p97_ms, frame_delay_mean_ms, psnr_db, video_mbps, loss_rate, reward]
    policies:
      loose gcc: {policy: gcc, set: {video.keyframes: cbr-loose}}
      loose loki: {set: {video.keyframes: cbr-loose, sender.pacing_factor: 2.5}}
      dual gcc: {policy: gcc}
      dual onrl: {policy: dual onrl}
      dual loki: {policy: dual loki}
      pdstream: {set: {sender.pacing_factor: 1}}
      pdstream at 1.1: {}
