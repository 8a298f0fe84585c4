package kernel

// rational is the function x·P(x²)/Q(x²) of x held within ±limit. The highest power comes first.
// The NEON kernel reads the fields in this order.
type rational struct {
	limit float32
	p     [7]float32
	q     [4]float32
}

// tanhFit has the coefficients of Eigen's 13/6 approximation, which reaches 1 near the limit.
var tanhFit = rational{
	limit: 7.90531110763549805,
	p: [...]float32{
		-2.76076847742355e-16, 2.00018790482477e-13, -8.60467152213735e-11, 5.12229709037114e-08,
		1.48572235717979e-05, 6.37261928875436e-04, 4.89352455891786e-03,
	},
	q: [...]float32{1.19825839466702e-06, 1.18534705686654e-04, 2.26843463243900e-03, 4.89352518554385e-03},
}

// Tanh replaces y by tanh y, to about 5e-7. Like all the activations, it keeps a NaN.
func (s Set) Tanh(y []float32) {
	if s.tanh(y) {
		return
	}
	p, q := &tanhFit.p, &tanhFit.q
	for i, x := range y {
		x = clamp(x, tanhFit.limit)
		z := x * x
		above := (((((p[0]*z+p[1])*z+p[2])*z+p[3])*z+p[4])*z+p[5])*z + p[6]
		below := ((q[0]*z+q[1])*z+q[2])*z + q[3]
		y[i] = clamp(x*above/below, 1)
	}
}

// TanhGrad multiplies d by 1-y², the slope of tanh where it gave y.
func (s Set) TanhGrad(d, y []float32) {
	sameLength(d, y)
	if s.tanhGrad(d, y) {
		return
	}
	for i, v := range y {
		d[i] *= 1 - float32(v*v)
	}
}

// ReLU zeroes the negative elements of y.
func (s Set) ReLU(y []float32) {
	if s.relu(y) {
		return
	}
	for i, v := range y {
		if v < 0 {
			y[i] = 0
		}
	}
}

// LeakyReLU multiplies the negative elements of y by slope, which is between 0 and 1.
func (s Set) LeakyReLU(y []float32, slope float32) {
	if s.leakyReLU(y, slope) {
		return
	}
	for i, v := range y {
		if v < 0 {
			y[i] = v * slope
		}
	}
}

// ReLUGrad multiplies d by slope wherever y is zero or less.
func (s Set) ReLUGrad(d, y []float32, slope float32) {
	sameLength(d, y)
	if s.reluGrad(d, y, slope) {
		return
	}
	for i, v := range y {
		if v <= 0 {
			d[i] *= slope
		}
	}
}

// clamp holds x within ±limit, and keeps a NaN.
func clamp(x, limit float32) float32 {
	switch {
	case x > limit:
		return limit
	case x < -limit:
		return -limit
	}
	return x
}
