package nn

import "github.com/rtcgym/rtcgym/policy/nn/internal/kernel"

// conv is a convolution, computed as a dense layer on the patch under the kernel at each position.
// Its input and output have their channels last.
type conv struct {
	dense
	positions, channels int
	taps                []int // for each position, the cell under each of the kernel's, or Zero
	inWidth             int   // values in one row of the input
	to                  place
	whole               bool // the patches are the input as it lies
}

// place says where a layer's output goes within the rows of a wider matrix.
type place struct{ width, offset, stride int } // stride is from one position to the next

// newConv returns a layer on an array whose i-th cell is at cell(i) in the input.
func newConv(l Layer, rows, cols, channels int, cell func(int) int) conv {
	g := l.over(rows, cols)
	c := conv{dense: dense{in: g.taps() * channels, out: l.Units}, positions: g.positions(), channels: channels}
	for position := range c.positions {
		for tap := range g.taps() {
			row := position/g.Output[1] + tap/g.Kernel[1] - g.Padding[0]
			col := position%g.Output[1] + tap%g.Kernel[1] - g.Padding[1]
			if row < 0 || row >= rows || col < 0 || col >= cols {
				c.taps = append(c.taps, Zero)
			} else {
				c.taps = append(c.taps, cell(row*cols+col))
			}
		}
	}
	return c
}

// patches returns a row for each position of each row of x. It may use buffer.
func (c *conv) patches(buffer, x []float32, rows int) []float32 {
	if c.whole {
		return x
	}
	n := c.channels
	for r := range rows {
		dst, src := block(buffer, len(c.taps)*n, r, 1), block(x, c.inWidth, r, 1)
		for i, cell := range c.taps {
			switch {
			case n == 1 && cell == Zero:
				dst[i] = 0
			case n == 1:
				dst[i] = src[cell]
			case cell == Zero:
				clear(dst[i*n:][:n])
			default:
				copy(dst[i*n:][:n], src[cell*n:])
			}
		}
	}
	return block(buffer, len(c.taps)*n, 0, rows)
}

// fold is the reverse of patches for a gradient: each cell of dx gets the sum over its copies.
func (c *conv) fold(dx, dPatches []float32, rows int) {
	clear(dx)
	n := c.channels
	for r := range rows {
		dst, src := block(dx, c.inWidth, r, 1), block(dPatches, len(c.taps)*n, r, 1)
		for i, cell := range c.taps {
			if cell == Zero {
				continue
			}
			sum := dst[cell*n:][:n]
			for j, d := range src[i*n:][:n] {
				sum[j] += d
			}
		}
	}
}

// scratch is room for the patches and the output of any one convolution.
type scratch struct{ patches, out []float32 }

// apply computes the layer for some rows of x, into its place in y.
func (c *conv) apply(k kernel.Set, s *scratch, y, x, params []float32, rows int) {
	out := block(s.out, c.out, 0, rows*c.positions)
	c.forward(k, out, c.patches(s.patches, x, rows), params, rows*c.positions)
	for r := range rows {
		for p := range c.positions {
			copy(y[r*c.to.width+c.to.offset+p*c.to.stride:], block(out, c.out, r*c.positions+p, 1))
		}
	}
}

// learn takes the gradient before the activation from the layer's place in d, adds the gradient of
// the parameters to grad, and returns what it took.
func (c *conv) learn(k kernel.Set, s *scratch, grad, x, d []float32, rows int) []float32 {
	own := block(s.out, c.out, 0, rows*c.positions)
	for r := range rows {
		for p := range c.positions {
			copy(block(own, c.out, r*c.positions+p, 1), d[r*c.to.width+c.to.offset+p*c.to.stride:])
		}
	}
	c.accumulate(k, grad, c.patches(s.patches, x, rows), own, rows*c.positions)
	return own
}
