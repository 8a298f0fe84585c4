package codec

// A tuning is how an encoder runs under libwebrtc. Each quantiser is the H.264 QP of the same step.
type tuning struct {
	low, high float64 // the quality scaler's thresholds
	coarsest  float64 // of a profile's rungs that a replay uses
	spend     float64 // the share of its target that a replay aims at
}

// modelCoarsest is the fixed quantiser that matches libvpx at its coarsest, on the same clips as VP8's thresholds.
const modelCoarsest = 40

var (
	x264 = tuning{low: 24, high: 37, coarsest: 57, spend: replaySpend}
	// The indices 29, 95 and 106 of 127 have the steps of QP 28.3, 41.5 and 43.4. At a constant bitrate
	// libvpx does better than its frame headers say, and the thresholds are the fixed quantisers that match it
	// on the clips of testdata/encoders, other than the cockatoo.
	vp8 = tuning{low: 27.9, high: 38.8, coarsest: 43.4, spend: 0.99}
	// The indices 149, 205 and 224 of 255.
	vp9 = tuning{low: 33.8, high: 42.8, coarsest: 45.9, spend: replaySpend}

	tunings = map[string]*tuning{"x264": &x264, "vp8": &vp8, "vp9": &vp9}
)
