package nn

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/policy/nn/internal/kernel"
)

// trainingStep returns one step of regression on a fixed batch.
func trainingStep(n *Network, batch int, rng *rand.Rand) func() {
	pass, adam, grad := n.NewPass(batch), NewAdam(len(n.Params())), make([]float32, len(n.Params()))
	x, target := random(rng, batch*n.spec.Inputs), random(rng, batch*n.spec.Outputs)
	dOut, scale := make([]float32, len(target)), 2/float32(len(target))
	return func() {
		for i, y := range pass.Forward(x) {
			dOut[i] = scale * (y - target[i])
		}
		pass.Backward(grad, dOut)
		ClipNorm(grad, 0.5)
		adam.Step(n.Params(), grad, 1e-4)
	}
}

// flop counts the operations in the products of a step, which does passes times those of Forward.
func flop(n *Network, batch, passes int) int {
	// No gradient is taken at the input, which spares the first layer a product.
	return 2 * batch * (passes*len(n.params) - passes/3*n.layers[0].size())
}

// benchmark times a step on typical policies.
func benchmark(b *testing.B, batches []int, passes int, prepare func(*Network, int, *rand.Rand) func()) {
	for _, name := range Kernels() {
		for _, spec := range []Spec{
			{Inputs: 30, Hidden: []int{32, 16}, Activation: Tanh, Outputs: 1},
			{Inputs: 50, Hidden: []int{64, 64}, Activation: Tanh, Outputs: 9},
			{Inputs: 150, Hidden: []int{128, 64, 32}, Activation: LeakyReLU, Outputs: 25},
			{Inputs: 64, Hidden: []int{128, 64, 32}, Activation: Tanh, Outputs: 32},
		} {
			for _, batch := range batches {
				b.Run(fmt.Sprintf("%s/%v/%d", name, spec.widths(), batch), func(b *testing.B) {
					rng := rand.New(rand.NewPCG(1, 2))
					n := build(b, spec, name, rng)
					step := prepare(n, batch, rng)
					for b.Loop() {
						step()
					}
					b.ReportMetric(float64(flop(n, batch, passes))*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
				})
			}
		}
	}
}

func BenchmarkForward(b *testing.B) {
	benchmark(b, []int{1, 16, 256}, 1, func(n *Network, batch int, rng *rand.Rand) func() {
		pass, x := n.NewPass(batch), random(rng, batch*n.spec.Inputs)
		return func() { pass.Forward(x) }
	})
}

func BenchmarkTrainingStep(b *testing.B) { benchmark(b, []int{256, 1024}, 3, trainingStep) }

// BenchmarkShareOfPeak lets some work take turns with a loop of nothing but fused multiply-adds, which
// does as many operations. The fastest turn of each counts, as the one that was least disturbed.
func BenchmarkShareOfPeak(b *testing.B) {
	for _, set := range kernel.Available() {
		if set == kernel.Go {
			continue
		}
		rng := rand.New(rand.NewPCG(1, 2))
		const m, k, n = blockRows, 128, 64
		product := kernel.Product{M: m, K: k, N: n, C: kernel.Aligned(m * n), A: random(rng, m*k), ARow: k, ACol: 1, B: kernel.Aligned(k * n), Start: random(rng, n)}
		copy(product.B, random(rng, k*n))
		net := build(b, Spec{Inputs: 64, Hidden: []int{128, 64, 32}, Activation: Tanh, Outputs: 32}, set.String(), rng)
		for _, work := range []struct {
			name string
			flop int
			do   func()
		}{
			{"product", 2 * m * k * n, func() { set.Mul(&product) }},
			{"step", flop(net, 256, 3), trainingStep(net, 256, rng)},
		} {
			b.Run(set.String()+"/"+work.name, func(b *testing.B) {
				var peak, rate float64
				for b.Loop() {
					start := time.Now()
					spun := set.Spin(work.flop / set.Spin(1))
					middle := time.Now()
					work.do()
					rate, peak = max(rate, float64(work.flop)/float64(time.Since(middle))), max(peak, float64(spun)/float64(middle.Sub(start)))
				}
				b.ReportMetric(peak, "peak-GFLOP/s")
				b.ReportMetric(rate, "GFLOP/s")
				b.ReportMetric(100*rate/peak, "%-of-peak")
			})
		}
	}
}
