package nn

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
)

// Layer describes the layer of a [Branch], or the one that fuses branches. A convolution has a
// stride of 1 and, like PyTorch's, does not flip its kernel. The zero value is no layer.
type Layer struct {
	Units int // or filters
	// Rows and Cols are the kernel's size. A dense layer has neither. A 1-D convolution has no Cols:
	// it spans all the columns, and moves along the rows.
	Rows int
	Cols int
	// Same surrounds the input with zeros so that the output has its size. The kernel's sides are odd.
	Same bool
}

var layerText = regexp.MustCompile(`^(?:dense (\d{1,6})|conv (\d{1,6}) ([1-9]\d{0,5})(?: ?[x×] ?([1-9]\d{0,5}))?( same)?)$`)

// UnmarshalText reads "dense 128", "conv 128 4" (128 filters of width 4), "conv 64 3x3",
// "conv 64 3x3 same" or "none".
func (l *Layer) UnmarshalText(text []byte) error {
	words := strings.Join(strings.Fields(strings.ToLower(string(text))), " ")
	if words == "none" {
		*l = Layer{}
		return nil
	}
	m := layerText.FindStringSubmatch(words)
	if m == nil {
		return input.Errorf("%q is not a layer; write it like dense 128, conv 128 4, conv 64 3x3, conv 64 3x3 same, or none", text)
	}
	number := func(digits string) int {
		n, _ := strconv.Atoi(digits) // a part that is left out is zero
		return n
	}
	*l = Layer{Units: number(m[1] + m[2]), Rows: number(m[3]), Cols: number(m[4]), Same: m[5] != ""}
	return l.check()
}

// MarshalText returns what [Layer.UnmarshalText] reads.
func (l Layer) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

func (l Layer) String() string {
	switch {
	case l == Layer{}:
		return "none"
	case l.Rows == 0:
		return fmt.Sprintf("dense %d", l.Units)
	}
	text := fmt.Sprintf("conv %d %d", l.Units, l.Rows)
	if l.Cols != 0 {
		text += fmt.Sprintf("x%d", l.Cols)
	}
	if l.Same {
		text += " same"
	}
	return text
}

func (l Layer) check() error {
	switch {
	case l.Units < 1 || l.Units > maxWidth:
		return input.Errorf("a layer has %d units; use 1 to %d", l.Units, maxWidth)
	case min(l.Rows, l.Cols) < 0 || max(l.Rows, l.Cols) > maxWidth || l.Rows == 0 && (l.Cols != 0 || l.Same):
		return input.Errorf("a kernel is %dx%d; use sides of 1 to %d", l.Rows, l.Cols, maxWidth)
	case l.Same && (l.Rows%2 == 0 || l.Cols > 0 && l.Cols%2 == 0):
		return input.Errorf("%q has no middle cell; use odd sides, or leave out same", l)
	}
	return nil
}

// Geometry is a layer as PyTorch's Conv2d would be told it. Each pair is rows, then columns.
type Geometry struct{ Kernel, Padding, Output [2]int }

// over returns the layer's geometry on an array. A dense layer is a kernel that covers it all.
func (l Layer) over(rows, cols int) (g Geometry) {
	sides := [2]int{l.Rows, l.Cols}
	for i, size := range [2]int{rows, cols} {
		if g.Kernel[i] = sides[i]; sides[i] == 0 {
			g.Kernel[i] = size
		} else if l.Same {
			g.Padding[i] = sides[i] / 2
		}
		g.Output[i] = size + 2*g.Padding[i] - g.Kernel[i] + 1
	}
	return g
}

func (g Geometry) taps() int      { return g.Kernel[0] * g.Kernel[1] }
func (g Geometry) positions() int { return g.Output[0] * g.Output[1] }
