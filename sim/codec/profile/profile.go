// Package profile stores what a real encoder made of a clip: each frame's size and quality at
// several quantisers, as a keyframe and as a predicted frame, and at several sizes.
package profile

// Rung is one frame encoded at one quantiser.
type Rung struct {
	QP     float64 // on H.264's scale, whichever the encoder: the step doubles with every 6
	Size   int     // bytes
	SSIMdB float64
	PSNR   float64 // dB
}

// Frame is one frame of the clip. Its rungs go from the finest quantiser to the coarsest.
type Frame struct {
	Complexity float64 // the mean absolute difference of its luma from the previous frame's, 0 to 255
	Cut        bool    // it opens a new scene
	Key        []Rung
	Predicted  []Rung // from the previous frame at the same quantiser; the first frame has none
}

// Profile is a clip of at least two frames, each measured at the same two or more quantisers.
type Profile struct {
	Notes  []string // the clip, the encoder and the credit
	Frames []Frame  // at the full size

	// A profile of version 1 has none of these.
	Encoder string // x264, vp8 or vp9
	Size    Size   // of Frames, and of the display
	Smaller []Scaled
}

// Scaled is the clip encoded at a smaller size, with its quality taken after scaling back to the display's.
type Scaled struct {
	Size   Size
	Frames []Frame
}

// Sizes returns the clip at each of its sizes, from the largest.
func (p *Profile) Sizes() []Scaled { return append([]Scaled{{p.Size, p.Frames}}, p.Smaller...) }
