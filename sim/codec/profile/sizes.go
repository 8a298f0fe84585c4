package profile

import "fmt"

// MaxSizes is the most sizes that a ladder has.
const MaxSizes = 12

// leastPixels is libwebrtc's kDefaultMinPixelsPerFrame.
const leastPixels = 320 * 180

// Size is the size of a picture, in pixels.
type Size struct{ Width, Height int }

// Pixels returns the area.
func (s Size) Pixels() int { return s.Width * s.Height }

func (s Size) String() string { return fmt.Sprintf("%dx%d", s.Width, s.Height) }

// AppendLadder appends the sizes that libwebrtc scales a source to, from its own down: for 720p
// those are 540p, 360p, 270p and 180p. The steps are 3/4 and 2/3 in turn, but begin with one of 2/3
// if both sides divide by 3, and with two if they divide by 9 (VideoAdapter). There is a further step
// while 3/5 of the area is at least 320x180 (VideoStreamAdapter). Sides are rounded to even numbers.
func AppendLadder(dst []Size, source Size) []Size {
	thirds := 0 // the steps of 2/3 before the next of 3/4
	for _, divisor := range [...]int{3, 9} {
		if source.Width%divisor == 0 && source.Height%divisor == 0 {
			thirds++
		}
	}
	size, numerator, denominator := source, 1, 1
	for range MaxSizes {
		dst = append(dst, size)
		if size.Pixels()*3/5 < leastPixels {
			break
		}
		if thirds > 0 {
			numerator *= 2
			denominator *= 3
			thirds--
		} else {
			numerator *= 3
			denominator *= 4
			thirds = 1
		}
		even := func(side int) int { return max((side*numerator+denominator)/(2*denominator), 1) * 2 }
		size = Size{even(source.Width), even(source.Height)}
	}
	return dst
}
