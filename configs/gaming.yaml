# Cloud gaming: 1080p at 60 frames a second and up to 30 Mbit/s, with no jitter buffer and a tight deadline.
extends: quickstart

video: {profile: game, height: 1080, fps: 60, min_bitrate: 500kbps, start_bitrate: 3Mbps, max_bitrate: 30Mbps, lag: 50ms}
audio: {bitrate: 128kbps, interval: 10ms}
sender: {burst: 10ms}
eval: {deadline: 150ms}

reward:
  weights: {deadline: 0.15}

train:
  vary:
    network.rtt: log 10ms..80ms
