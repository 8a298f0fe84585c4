// Package kernel holds the arithmetic of networks, in pure Go and in assembly.
//
// Each operation checks its lengths, offers the work to the assembly, and otherwise does it in
// Go. AVX2 and AVX-512 come from one generator, and NEON is written out. All three round alike at
// every step, so they agree bit for bit. So does Go, except in Mul and Tanh, where the assembly uses
// fused multiply-adds.
// Elsewhere, a float32 conversion around a product stops the compiler from fusing it.
package kernel

import "unsafe"

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../stubs_amd64.go -pkg kernel

// Set is a family of kernels. Only those that [Available] lists may be used.
type Set uint8

// The sets.
const (
	Go Set = iota
	AVX2
	AVX512
	NEON
)

func (s Set) String() string { return [...]string{"go", "avx2", "avx512", "neon"}[s] }

// Available lists the sets that can run here, fastest first.
func Available() []Set { return append(vectorSets(), Go) }

// Spin does rounds of fused multiply-adds that wait for neither memory nor each other, and returns
// the number of floating-point operations: none for Go. Its rate is the processor's peak.
func (s Set) Spin(rounds int) (flop int) {
	if s == Go || rounds < 1 {
		return 0
	}
	return s.spin(rounds)
}

// Aligned returns n zeros that start on a cache line, so that vector loads do not straddle two.
func Aligned(n int) []float32 {
	const line = 64
	buffer := make([]float32, n+line/4)
	skip := -uintptr(unsafe.Pointer(&buffer[0])) % line / 4
	return buffer[skip:][:n:n]
}

func sameLength(a, b []float32) {
	if len(a) != len(b) {
		panic("nn: slices differ in length")
	}
}
