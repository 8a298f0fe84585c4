package kernel

import "math"

// AdamStep holds the factors of one step of Adam. Rest1 and Rest2 are 1-Beta1 and 1-Beta2.
// The NEON kernel reads the fields in this order.
type AdamStep struct{ Beta1, Rest1, Beta2, Rest2, Rate, Eps float32 }

// tiny is where a decaying mean is cut to zero: far below Adam's epsilon, and far enough above
// the denormal numbers (1e-38) that its product with a learning rate is not one either.
const tiny = 1e-30

// Adam updates the means m and v with grad, and takes Rate·m/(√v + Eps) from params.
func (s Set) Adam(params, grad, m, v []float32, c *AdamStep) {
	sameLength(params, grad)
	sameLength(params, m)
	sameLength(params, v)
	if s.adam(params, grad, m, v, c) {
		return
	}
	for i, g := range grad {
		m[i] = flush(float32(c.Beta1*m[i]) + float32(c.Rest1*g))
		v[i] = flush(float32(c.Beta2*v[i]) + float32(c.Rest2*g*g))
		params[i] -= c.Rate * m[i] / (float32(math.Sqrt(float64(v[i]))) + c.Eps)
	}
}

func flush(x float32) float32 {
	if float32(math.Abs(float64(x))) < tiny {
		return 0
	}
	return x
}

// squareLanes is the number of partial sums in SumSquares. It is the same in every set.
const squareLanes = 16

// SumSquares returns Σx². A float32's square is exact in float64, so fusing changes nothing.
func (s Set) SumSquares(x []float32) (sum float64) {
	var lanes [squareLanes]float64
	for i, v := range x[s.sumSquares(&lanes, x):] {
		lanes[i%squareLanes] += float64(v) * float64(v)
	}
	for _, part := range lanes {
		sum += part
	}
	return sum
}

// Scale multiplies x by factor.
func (s Set) Scale(x []float32, factor float32) {
	if s.scale(x, factor) {
		return
	}
	for i := range x {
		x[i] *= factor
	}
}

// Standardise sets dst to (x-mean)·invStd, held within ±clip.
func (s Set) Standardise(dst, x, mean, invStd []float32, clip float32) {
	sameLength(dst, x)
	sameLength(dst, mean)
	sameLength(dst, invStd)
	if s.standardise(dst, x, mean, invStd, clip) {
		return
	}
	for i, v := range x {
		dst[i] = clamp((v-mean[i])*invStd[i], clip)
	}
}
