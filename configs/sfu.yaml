# An SFU's link to one viewer. It forwards one of three simulcast layers, and pads to learn whether the next fits.
extends: conference

video: {max_bitrate: 4Mbps}
simulcast: {mode: sfu, rates: [150kbps, 500kbps, 1.7Mbps], heights: [180, 360, 720]}
