# A 720p camera in a browser: audio, a jitter buffer, and Chrome's limits. It trains as the quickstart does.
extends: quickstart

video: {profile: camera, height: 720, min_bitrate: 30kbps, start_bitrate: 300kbps, max_bitrate: 2.5Mbps}
audio: {bitrate: 32kbps}
sender: {clock_tick: 1ms}
receiver: {playout: adaptive}
