//go:build !(amd64 || arm64) || purego

package kernel

// Without assembly, every offer of work is declined.

func vectorSets() []Set { return nil }

func (Set) mul(*Product) bool                                { return false }
func (Set) transpose(_, _ []float32, _, _ int) bool          { return false }
func (Set) tanh([]float32) bool                              { return false }
func (Set) tanhGrad(_, _ []float32) bool                     { return false }
func (Set) relu([]float32) bool                              { return false }
func (Set) leakyReLU([]float32, float32) bool                { return false }
func (Set) reluGrad(_, _ []float32, _ float32) bool          { return false }
func (Set) adam(_, _, _, _ []float32, _ *AdamStep) bool      { return false }
func (Set) sumSquares(*[squareLanes]float64, []float32) int  { return 0 }
func (Set) scale([]float32, float32) bool                    { return false }
func (Set) standardise(_, _, _, _ []float32, _ float32) bool { return false }
func (Set) spin(int) int                                     { return 0 }
