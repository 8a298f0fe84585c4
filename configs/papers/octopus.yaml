about: Octopus (Chen et al., SEC 2023). What is a network worth that drops the right messages?
set: {video.profile: none, network.queue: 375kB, network.rtt: 60ms, video.max_bitrate: 15Mbps, eval.calls: 20, eval.seeds: 3, reward.weights.loss: 0}
seeds: 3
traces:
  train: [synthetic:mixed]
  test: [synthetic:mixed]
  5g: ["steps:160Mbps:8s,40Mbps:2s,220Mbps:10s,90Mbps:5s,15Mbps:1s,130Mbps:4s"]

train:
  octopus-ppo: {config: octopus-ppo}

compare:
  frame-rate:
    about: Section 6.1. Video of one quality, of which the freshest frame counts.
    set: {video.fixed_quality: 2.5Mbps, video.keyframe_interval: 267ms}
    grid: {network.rtt: [60ms, 120ms]}
    baseline: OctoBBR
    metrics: [aoi_p99_ms, aoi_p50_ms, frame_delay_p99_ms]
    policies:
      Octopus: {policy: bbr, set: {video.codec: svc-temporal, network.discipline: octopus}}
      OctoBBR: {policy: bbr, set: {video.codec: svc-temporal}}
      # The top of its ladder is this video at its full frame rate.
      AWStream: {policy: awstream, set: {video.max_bitrate: 5Mbps}}
      Salsify*: {policy: salsify}
      PDrop: {policy: bbr, set: {video.codec: svc-temporal, network.discipline: pdrop}, grid: {network.queue: [50kB, 150kB, 375kB]}}
  adaptive:
    about: The same layers, with a quality that follows the estimate.
    set: {video.codec: svc-temporal, video.max_bitrate: 8Mbps}
    baseline: OctoBBR
    metrics: [aoi_p99_ms, aoi_p50_ms, frame_delay_p99_ms, ssim_db]
    policies:
      Octopus: {policy: bbr, set: {network.discipline: octopus}}
      OctoBBR: {policy: bbr}
  quality:
    about: Section 6.2. Three quality layers at a steady frame rate.
    grid: {network.rtt: [60ms, 120ms]}
    baseline: WebRTC
    metrics: &quality [frame_delay_p99_ms, sqi_ssim, ssim_db, reward]
    policies:
      Octopus: &octopus {policy: bbr, set: {video.codec: svc-quality, network.discipline: octopus}}
      Octopus with slack: &slack {policy: bbr, set: {video.codec: svc-quality, network.discipline: octopus, messages.slack: "300ms,200ms,100ms"}}
      OctoBBR: &octobbr {policy: bbr, set: {video.codec: svc-quality}}
      WebRTC: {policy: gcc}
      Salsify: {policy: salsify}
      PDrop: {policy: bbr, set: {video.codec: svc-quality, network.discipline: pdrop}, grid: {network.queue: [50kB, 150kB, 375kB]}}
  volumetric:
    about: Section 6.3. A point cloud of 137 Mbit/s.
    traces: 5g
    set: {video.codec: volumetric, video.fps: 20, video.max_bitrate: 200Mbps, video.start_bitrate: 10Mbps, network.queue: 500pkt, eval.duration: 6min}
    baseline: ViVo
    metrics: *quality
    policies:
      Octopus: {policy: bbr, set: {network.discipline: octopus}}
      OctoBBR: {policy: bbr}
      ViVo: {policy: vivo, set: {video.layering: 0, video.spare_layers: 0, messages.dropper: -1}}
  legacy:
    about: Section 7.3. A switch that knows nothing of Octopus, shared with a backlogged BBR flow.
    traces: fixed:12Mbps
    set: {network.rtt: 120ms, cross.tcp: 1, cross.tcp_algorithm: bbr, eval.seeds: 10}
    baseline: WebRTC
    metrics: *quality
    policies: {OctoBBR: *octobbr, WebRTC: {policy: gcc}, Salsify: {policy: salsify}}
  two-bottlenecks:
    about: Section 7.3. Such a switch of 12 Mbit/s, and then the cellular link.
    set: {network.rtt: 120ms, network.before.rate: 12Mbps, network.before.queue: 375kB}
    baseline: WebRTC
    metrics: *quality
    policies: &all {Octopus: *octopus, Octopus with slack: *slack, WebRTC: {policy: gcc}, Salsify: {policy: salsify}}
  two-streams:
    about: Section 7.4. Two such streams in one queue.
    set: {network.rtt: 120ms, cross.calls: 1}
    baseline: WebRTC
    metrics: [frame_delay_p99_ms, sqi_ssim, ssim_db, fairness]
    policies: *all
  learned:
    about: Beyond the paper. A sending rate that is learned above an Octopus queue.
    set: {video.codec: svc-quality, network.discipline: octopus}
    baseline: bbr
    metrics: [reward, frame_delay_p99_ms, sqi_ssim, ssim_db]
    policies:
      bbr: {policy: bbr}
      octopus-ppo: {set: {sender.pacing_factor: 3}}
