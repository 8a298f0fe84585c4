package codec

import "github.com/rtcgym/rtcgym/internal/quick"

// The constants of libwebrtc's FrameDropper.
const (
	// The bucket overflows at bucketLevel seconds of the target, and holds at most bucketCap.
	bucketLevel, bucketCap = 0.5, 3
	// A keyframe, or a frame of largeFrame times the mean size, is poured in over spreadTime seconds,
	// and at least minSpread frames.
	largeFrame, spreadTime, minSpread = 3, 0.5, 5
	// The weights of the newest frame in the mean size, and in the share of keyframes.
	sizeWeight, keyWeight = 0.1, 0.01
	// The share to drop moves by dropWeight, or by twice that when the bucket is farOver its level.
	dropWeight, farOver = 0.1, 1.3
	// longestDrop is the most seconds of frames that are dropped in a row.
	longestDrop = 4
	// Below this, a share counts as zero.
	leastShare = 1e-5
)

// dropper is libwebrtc's frame dropper: a bucket that the encoder fills and the target drains. While
// it overflows, the share of frames to drop rises, and those frames are spaced evenly.
type dropper struct {
	level    float64 // bytes
	target   float64 // bytes a second
	over     bool
	meanSize float64 // of predicted frames
	keyShare float64

	chunk  float64 // bytes of a large frame, to be poured in with each of the next chunks frames
	chunks int

	share float64 // of frames to drop
	run   int     // the frames dropped in a row while most are, or minus those since a drop while most are kept
}

// drops drains the bucket for one frame, and reports whether to drop that frame.
func (d *dropper) drops(target, fps float64) bool {
	if target < d.target && d.level > bucketLevel*target {
		d.level *= target / d.target
	}
	d.target = target
	d.level -= target / fps
	if d.chunks > 0 {
		d.level += d.chunk
		d.chunks--
	}
	d.level = quick.Clamp(d.level, 0, bucketCap*target)

	over := d.level > bucketLevel*target
	switch {
	case over && d.level > farOver*bucketLevel*target:
		d.share += 2 * dropWeight * (1 - d.share)
	case over:
		d.share += dropWeight * (1 - d.share)
	case d.share < leastShare:
		d.over = false
		return false
	default:
		d.share -= dropWeight * d.share
	}
	if over && !d.over {
		d.run = 0 // so that this frame is dropped
	}
	d.over = over
	return d.space(fps)
}

// space reports whether the share to drop falls on this frame.
func (d *dropper) space(fps float64) bool {
	run := max(d.run, -d.run)
	if d.share >= 0.5 {
		drop := run < int(min(d.share/max(1-d.share, leastShare)+0.5, longestDrop*fps))
		d.run = 0
		if drop {
			d.run = run + 1
		}
		return drop
	}
	d.run = 0
	if run < int((1-d.share)/d.share+0.5) {
		d.run = -run - 1
	}
	return run == 0
}

// fill pours in a frame that was encoded.
func (d *dropper) fill(size float64, key bool, fps float64) {
	large := key || d.meanSize > 0 && size > largeFrame*d.meanSize
	if key {
		d.keyShare += keyWeight * (1 - d.keyShare)
	} else if d.keyShare > leastShare {
		d.keyShare -= keyWeight * d.keyShare
	}
	if large && d.chunks == 0 {
		spread := max(spreadTime*fps, minSpread)
		if key {
			spread = min(spread, 1/d.keyShare) // to be done by the next
		}
		d.chunks = int(spread + 0.5)
		d.chunk = size / float64(d.chunks)
		return
	}
	d.level += size
	switch {
	case key:
	case d.meanSize == 0:
		d.meanSize = size
	default:
		d.meanSize += sizeWeight * (size - d.meanSize)
	}
}
