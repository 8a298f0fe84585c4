# A shared 1080p screen: long idle stretches, and then large frames. The size stays, and the frame rate gives way.
extends: conference

video: {profile: screen, height: 1080, fps: 15}
audio: {bitrate: 0bps}
eval: {deadline: 1s}

reward:
  weights: {deadline: 1, max_delay: 3}
