//go:build !purego

package kernel

// The first slice of a kernel gives the length, which is a multiple of [lanes].

//go:noescape
func panel16NEON(p *panel)

//go:noescape
func panel4NEON(p *panel)

//go:noescape
func panel1NEON(p *panel)

//go:noescape
func transposeBlockNEON(dst, src *float32, dstStride, srcStride int)

//go:noescape
func tanhNEON(y []float32, fit *rational)

//go:noescape
func tanhGradNEON(d, y []float32)

//go:noescape
func reluNEON(y []float32)

//go:noescape
func reluGradNEON(d, y []float32, slope float32)

//go:noescape
func scaleNEON(x []float32, factor float32)

//go:noescape
func standardiseNEON(dst, x, mean, invStd []float32, clip float32)

//go:noescape
func adamNEON(params, grad, m, v []float32, step *AdamStep, tiny float32)

//go:noescape
func sumSquaresNEON(lanes *[16]float64, x *float32, groups int)

func spinNEON(rounds int) (flop int)
