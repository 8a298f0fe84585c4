# RFC 8867, case 5.1: one call on a link whose capacity changes. The other cases extend this one.
traces:
  sources: ["steps:1Mbps:40s,2.5Mbps:20s,0.6Mbps:20s,1Mbps:20s"]
network: {rtt: 100ms, queue: 300ms, jitter: 15ms}
# The RFC's source follows any target at one size and frame rate.
video: {profile: none, min_bitrate: 150kbps, start_bitrate: 150kbps, max_bitrate: 1.5Mbps}
audio: {bitrate: 20kbps}
