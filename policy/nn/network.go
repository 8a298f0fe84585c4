// Package nn computes small float32 neural networks and their gradients, without allocating in
// a step.
//
// A [Network] holds the parameters in one flat slice, a [Pass] runs batches forward and backward
// through it, and [Adam] updates it. The arithmetic runs on AVX-512, AVX2 or pure Go kernels; see
// [Kernel]. Slices of the wrong length are a mistake of the calling program, and panic.
package nn

import (
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/rtcgym/rtcgym/policy/nn/internal/kernel"
)

// Network is a stack of layers and their parameters. Any number of goroutines may read it, each
// through its own [Pass], while none writes to it.
type Network struct {
	spec    Spec
	stem    *stem // nil without branches
	layers  []dense
	params  []float32
	kernels kernel.Set
}

// New returns a network whose parameters are all zero. It fails if spec is invalid, or if
// RTCGYM_KERNEL names a kernel that this processor does not have.
func New(spec Spec) (*Network, error) {
	if errKernel != nil {
		return nil, errKernel
	}
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	n := &Network{spec: spec.clone(), kernels: chosen}
	widths, size := spec.widths(), 0
	var order []int
	if len(spec.Branches) > 0 {
		n.stem = newStem(spec)
		widths[0], size, order = n.stem.width, n.stem.size, n.stem.order
	}
	for i := range len(widths) - 1 {
		l := dense{in: widths[i], out: widths[i+1], offset: size, activation: Linear, name: strconv.Itoa(i)}
		l.shape, l.order, order = []int{l.out, l.in}, order, nil
		if i < len(spec.Hidden) {
			l.activation = spec.Activation
		}
		n.layers = append(n.layers, l)
		size += l.size()
	}
	n.params = kernel.Aligned(size)
	return n, nil
}

// all returns every layer that has parameters, from the inputs on.
func (n *Network) all() (layers []dense) {
	if n.stem != nil {
		for _, c := range n.stem.convs {
			layers = append(layers, c.dense)
		}
	}
	return append(layers, n.layers...)
}

// BranchWidth returns how many values the branches and their fusion hold for each row of a pass.
func (n *Network) BranchWidth() (width int) {
	if n.stem == nil {
		return 0
	}
	if n.stem.fusion != nil {
		width = n.stem.fusion.inWidth
	}
	return width + n.stem.width
}

// Spec returns a copy of the network's description.
func (n *Network) Spec() Spec { return n.spec.clone() }

// Params returns the live parameters, which the caller may change between passes. Their order is
// that of the gradient and otherwise unspecified; [Network.Tensors] gives the portable form.
func (n *Network) Params() []float32 { return n.params }

// Clone returns a network with its own copy of the parameters.
func (n *Network) Clone() *Network {
	c := *n
	c.params = kernel.Aligned(len(n.params))
	copy(c.params, n.params)
	return &c
}

// Init draws orthogonal weights, scaled by √2 in the hidden layers and by outputGain in the last,
// and zeroes the biases.
func (n *Network) Init(rng *rand.Rand, outputGain float64) {
	layers := n.all()
	for i, l := range layers {
		gain := math.Sqrt2
		if i == len(layers)-1 {
			gain = outputGain
		}
		weights, bias := l.split(n.params)
		orthogonal(weights, l.in, l.out, gain, rng)
		clear(bias)
	}
}
