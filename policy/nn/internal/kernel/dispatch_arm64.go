//go:build !purego

package kernel

// Each method here does the work and returns true, unless the set is Go. The assembly takes whole
// vectors, and leaves the last few values to Go, which rounds alike.

// lanes is the number of values in a vector.
const lanes = 4

// Every arm64 processor that Go runs on has NEON.
func vectorSets() []Set { return []Set{NEON} }

// whole returns the length of the whole vectors in x.
func whole(x []float32) int { return len(x) &^ (lanes - 1) }

// panel is some columns of a [Product]. The assembly reads the fields in this order. Strides are in bytes.
type panel struct {
	c, a, b, start               *float32
	m, k                         int
	stride, aRow, aCol, startRow int
}

func (s Set) mul(p *Product) bool {
	if s == Go {
		return false
	}
	columns := panel{a: &p.A[0], m: p.M, k: p.K, stride: 4 * p.N, aRow: 4 * p.ARow, aCol: 4 * p.ACol, startRow: 4 * p.StartRow}
	for j := 0; j < p.N; {
		columns.c, columns.b, columns.start = &p.C[j], &p.B[j], &p.Start[j]
		switch left := p.N - j; {
		case left >= 16:
			panel16NEON(&columns)
			j += 16
		case left >= 4:
			panel4NEON(&columns)
			j += 4
		default:
			panel1NEON(&columns)
			j++
		}
	}
	return true
}

// tanh pads the last values to a vector, as Go would not round them alike.
func (s Set) tanh(y []float32) bool {
	if s == Go {
		return false
	}
	n := whole(y)
	if tanhNEON(y[:n], &tanhFit); n < len(y) {
		var last [lanes]float32
		copy(last[:], y[n:])
		tanhNEON(last[:], &tanhFit)
		copy(y[n:], last[:])
	}
	return true
}

func (s Set) tanhGrad(d, y []float32) bool {
	if n := whole(d); s == NEON {
		tanhGradNEON(d[:n], y)
		Go.TanhGrad(d[n:], y[n:])
	}
	return s != Go
}

func (s Set) relu(y []float32) bool {
	if n := whole(y); s == NEON {
		reluNEON(y[:n])
		Go.ReLU(y[n:])
	}
	return s != Go
}

// leakyReLU is its own gradient's kernel, as a zero times the slope stays what it is.
func (s Set) leakyReLU(y []float32, slope float32) bool { return s.reluGrad(y, y, slope) }

func (s Set) reluGrad(d, y []float32, slope float32) bool {
	if n := whole(d); s == NEON {
		reluGradNEON(d[:n], y, slope)
		Go.ReLUGrad(d[n:], y[n:], slope)
	}
	return s != Go
}

func (s Set) adam(params, grad, m, v []float32, c *AdamStep) bool {
	if n := whole(params); s == NEON {
		adamNEON(params[:n], grad, m, v, c, tiny)
		Go.Adam(params[n:], grad[n:], m[n:], v[n:], c)
	}
	return s != Go
}

func (s Set) scale(x []float32, factor float32) bool {
	if n := whole(x); s == NEON {
		scaleNEON(x[:n], factor)
		Go.Scale(x[n:], factor)
	}
	return s != Go
}

func (s Set) standardise(dst, x, mean, invStd []float32, clip float32) bool {
	if n := whole(dst); s == NEON {
		standardiseNEON(dst[:n], x, mean, invStd, clip)
		Go.Standardise(dst[n:], x[n:], mean[n:], invStd[n:], clip)
	}
	return s != Go
}

// blockSide is that of the square that transposeBlock takes.
const blockSide = lanes

func transposeBlock(dst, src *float32, dstStride, srcStride int) {
	transposeBlockNEON(dst, src, dstStride, srcStride)
}

func sumGroups(lanes *[squareLanes]float64, x *float32, groups int) { sumSquaresNEON(lanes, x, groups) }

func (Set) spin(rounds int) int { return spinNEON(rounds) }
