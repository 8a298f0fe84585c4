// Command gen writes the AVX2 and AVX-512 kernels. It is a module of its own, so that avo is no
// dependency of rtcgym. Each kernel is written once, against [isa], for both vector widths.
package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("!purego")
	shared := declareConstants()
	avx2 := isa{constants: shared, name: "AVX2", lanes: 8, registers: []reg.VecPhysical{
		reg.Y0, reg.Y1, reg.Y2, reg.Y3, reg.Y4, reg.Y5, reg.Y6, reg.Y7,
		reg.Y8, reg.Y9, reg.Y10, reg.Y11, reg.Y12, reg.Y13, reg.Y14, reg.Y15,
	}}
	avx512 := isa{constants: shared, name: "AVX512", lanes: 16, registers: []reg.VecPhysical{
		reg.Z0, reg.Z1, reg.Z2, reg.Z3, reg.Z4, reg.Z5, reg.Z6, reg.Z7,
		reg.Z8, reg.Z9, reg.Z10, reg.Z11, reg.Z12, reg.Z13, reg.Z14, reg.Z15,
		reg.Z16, reg.Z17, reg.Z18, reg.Z19, reg.Z20, reg.Z21, reg.Z22, reg.Z23,
		reg.Z24, reg.Z25, reg.Z26, reg.Z27, reg.Z28, reg.Z29, reg.Z30, reg.Z31,
	}}
	panel(avx2, avx2Tiles)
	panel(avx512, avx512Tiles)
	for _, set := range []isa{avx2, avx512} {
		for _, kernel := range []func(isa){tanh, tanhGrad, relu, leakyReLU, reluGrad, adam, scale, standardise, spin} {
			kernel(set)
		}
	}
	transpose(avx2)
	sumSquares(avx2)
	build.Generate()
}

// constants are read-only data. A vector loaded from n lanes before the middle of edge has its
// first n lanes set.
type constants struct{ edge, one, sign operand.Mem }

// edgeMiddle is the offset in bytes at which edge turns from ones to zeros.
const edgeMiddle = 64

func declareConstants() constants {
	edge := build.GLOBL("edge", build.RODATA|build.NOPTR)
	for at := 0; at < edgeMiddle; at += 8 {
		build.DATA(at, operand.U64(math.MaxUint64))
	}
	build.DATA(2*edgeMiddle-8, operand.U64(0)) // the gap before it is zero too
	return constants{edge, build.ConstData("one", operand.F32(1)), build.ConstData("sign", operand.U32(1<<31))}
}
