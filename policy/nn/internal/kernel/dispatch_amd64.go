//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// Each method here does the work in assembly and returns true, unless the set is Go. The calls
// are direct, because slices passed to a function value would escape to the heap.

func vectorSets() []Set {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return nil
	case !x.HasAVX512F || !x.HasAVX512DQ:
		return []Set{AVX2}
	}
	return []Set{AVX512, AVX2}
}

func (s Set) mul(p *Product) bool {
	if s == Go {
		return false
	}
	for j := 0; j < p.N; {
		c, a, b, start := &p.C[j], &p.A[0], &p.B[j], &p.Start[j]
		if s == AVX512 {
			j += panelAVX512(c, a, b, start, p.M, p.K, p.N-j, 4*p.N, 4*p.ARow, 4*p.ACol, 4*p.StartRow)
		} else {
			j += panelAVX2(c, a, b, start, p.M, p.K, p.N-j, 4*p.N, 4*p.ARow, 4*p.ACol, 4*p.StartRow)
		}
	}
	return true
}

// blockSide is that of the square that transposeBlock takes.
const blockSide = 8

func transposeBlock(dst, src *float32, dstStride, srcStride int) {
	transposeBlockAVX2(dst, src, dstStride, srcStride)
}

func sumGroups(lanes *[squareLanes]float64, x *float32, groups int) { sumSquaresAVX2(lanes, x, groups) }

func (s Set) spin(rounds int) int {
	if s == AVX512 {
		return spinAVX512(rounds)
	}
	return spinAVX2(rounds)
}

func (s Set) tanh(y []float32) bool {
	switch s {
	case AVX512:
		tanhAVX512(y, &tanhFit.p, &tanhFit.q, tanhFit.limit)
	case AVX2:
		tanhAVX2(y, &tanhFit.p, &tanhFit.q, tanhFit.limit)
	}
	return s != Go
}

func (s Set) tanhGrad(d, y []float32) bool {
	switch s {
	case AVX512:
		tanhGradAVX512(d, y)
	case AVX2:
		tanhGradAVX2(d, y)
	}
	return s != Go
}

func (s Set) relu(y []float32) bool {
	switch s {
	case AVX512:
		reluAVX512(y)
	case AVX2:
		reluAVX2(y)
	}
	return s != Go
}

func (s Set) leakyReLU(y []float32, slope float32) bool {
	switch s {
	case AVX512:
		leakyReLUAVX512(y, slope)
	case AVX2:
		leakyReLUAVX2(y, slope)
	}
	return s != Go
}

func (s Set) reluGrad(d, y []float32, slope float32) bool {
	switch s {
	case AVX512:
		reluGradAVX512(d, y, slope)
	case AVX2:
		reluGradAVX2(d, y, slope)
	}
	return s != Go
}

func (s Set) adam(params, grad, m, v []float32, c *AdamStep) bool {
	switch s {
	case AVX512:
		adamAVX512(params, grad, m, v, c.Beta1, c.Rest1, c.Beta2, c.Rest2, c.Rate, c.Eps, tiny)
	case AVX2:
		adamAVX2(params, grad, m, v, c.Beta1, c.Rest1, c.Beta2, c.Rest2, c.Rate, c.Eps, tiny)
	}
	return s != Go
}

func (s Set) scale(x []float32, factor float32) bool {
	switch s {
	case AVX512:
		scaleAVX512(x, factor)
	case AVX2:
		scaleAVX2(x, factor)
	}
	return s != Go
}

func (s Set) standardise(dst, x, mean, invStd []float32, clip float32) bool {
	switch s {
	case AVX512:
		standardiseAVX512(dst, x, mean, invStd, clip)
	case AVX2:
		standardiseAVX2(dst, x, mean, invStd, clip)
	}
	return s != Go
}
