package nn

import (
	"github.com/rtcgym/rtcgym/internal/layers"
	"github.com/rtcgym/rtcgym/policy/nn/internal/kernel"
)

// dense is the layer y = activation(x·W + b). Its parameters start at offset: W as in×out, so
// that the kernels read it where it lies, then b.
type dense struct {
	in, out, offset int
	activation      Activation

	// The layer as PyTorch stores it.
	name  string
	shape []int // of its weights
	order []int // the index there of each input; nil if they are the same
}

func (l *dense) size() int { return (l.in + 1) * l.out }

// split returns the layer's part of the parameters, or of their gradient.
func (l *dense) split(flat []float32) (weights, bias []float32) {
	own := flat[l.offset:][:l.size()]
	return own[:l.in*l.out], own[l.in*l.out:]
}

// forward computes y for some rows of x.
func (l *dense) forward(k kernel.Set, y, x, params []float32, rows int) {
	weights, bias := l.split(params)
	k.Mul(&kernel.Product{
		M: rows, K: l.in, N: l.out,
		C: y, A: x, ARow: l.in, ACol: 1, B: weights, Start: bias,
	})
	switch l.activation {
	case Tanh:
		k.Tanh(y)
	case ReLU:
		k.ReLU(y)
	case LeakyReLU:
		k.LeakyReLU(y, layers.LeakySlope)
	}
}

// throughActivation turns d from the gradient at y into the gradient at x·W + b.
func (l *dense) throughActivation(k kernel.Set, d, y []float32) {
	switch l.activation {
	case Tanh:
		k.TanhGrad(d, y)
	case ReLU:
		k.ReLUGrad(d, y, 0)
	case LeakyReLU:
		k.ReLUGrad(d, y, layers.LeakySlope)
	}
}

// accumulate adds xᵀ·d to the gradient of W, and the rows of d to that of b.
func (l *dense) accumulate(k kernel.Set, grad, x, d []float32, rows int) {
	weights, bias := l.split(grad)
	k.Mul(&kernel.Product{
		M: l.in, K: rows, N: l.out,
		C: weights, A: x, ARow: 1, ACol: l.in, B: d, Start: weights, StartRow: l.out,
	})
	k.Mul(&kernel.Product{M: 1, K: rows, N: l.out, C: bias, A: []float32{1}, B: d, Start: bias})
}

// wideInputGrad computes dx = d·Wᵀ as (W·dᵀ)ᵀ, which spares a layer with many more inputs than
// rows the transposing of W. The scratch holds rows×(in+out) values.
func (l *dense) wideInputGrad(k kernel.Set, dx, d, params, scratch, zeros []float32, rows int) {
	weights, _ := l.split(params)
	dxT, dT := scratch[:rows*l.in], scratch[rows*l.in:][:rows*l.out]
	k.Transpose(dT, d, rows, l.out)
	k.Mul(&kernel.Product{M: l.in, K: l.out, N: rows, C: dxT, A: weights, ARow: l.out, ACol: 1, B: dT, Start: zeros})
	k.Transpose(dx, dxT, l.in, rows)
}

// inputGrad computes dx = d·Wᵀ.
func (l *dense) inputGrad(k kernel.Set, dx, d, transposed, zeros []float32, rows int) {
	k.Mul(&kernel.Product{
		M: rows, K: l.out, N: l.in,
		C: dx, A: d, ARow: l.out, ACol: 1, B: transposed, Start: zeros,
	})
}
