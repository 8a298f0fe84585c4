//go:build !purego

#include "textflag.h"

// The NEON kernels. They round as those for amd64 do, at every step.

// Go's assembler lacks most floating-point vector instructions, so these are encoded here. They take
// the numbers of registers that hold four float32 each, in Go's order: d = n op m.
#define OP(code, m, n, d) WORD $(code | (m)<<16 | (n)<<5 | (d))
#define VFADD(m, n, d)  OP(0x4e20d400, m, n, d)
#define VFSUB(m, n, d)  OP(0x4ea0d400, m, n, d)
#define VFMUL(m, n, d)  OP(0x6e20dc00, m, n, d)
#define VFDIV(m, n, d)  OP(0x6e20fc00, m, n, d)
#define VFMAX(m, n, d)  OP(0x4e20f400, m, n, d)
#define VFMIN(m, n, d)  OP(0x4ea0f400, m, n, d)
#define VFCMGE(m, n, d) OP(0x6e20e400, m, n, d)
#define VFCMGT(m, n, d) OP(0x6ea0e400, m, n, d)
#define VFACGT(m, n, d) OP(0x6ea0ec00, m, n, d) // |n| > |m|
#define VFSQRT(n, d)    OP(0x6ea1f800, 0, n, d)
#define VFNEG(n, d)     OP(0x6ea0f800, 0, n, d)
#define VFCVTL(n, d)    OP(0x0e617800, 0, n, d) // the lower two, to float64
#define VFCVTL2(n, d)   OP(0x4e617800, 0, n, d) // the upper two

#define ZERO(v) VEOR v.B16, v.B16, v.B16

// SCALAR broadcasts a float32 argument.
#define SCALAR(argument, v) MOVWU argument, R9; VDUP R9, v.S4

// CLAMP holds register x within registers 30 and 31, and keeps a NaN.
#define CLAMP(x) VFMIN(31, x, x); VFMAX(30, x, x)

// EACH and NEXT enclose a loop over R8 values, which are a multiple of four.
#define EACH CBZ R8, done; each:
#define NEXT SUBS $4, R8; BNE each; done: RET

// Products. PANEL goes down some columns of C, four rows at a time and then one, and keeps each tile in
// registers while all its terms are added. Each width defines how a row of a tile is loaded, stored and
// added to. Strides are in bytes.
#define c        R0
#define a        R1
#define b        R2
#define start    R3
#define rows     R4
#define terms    R5
#define stride   R6
#define aRow     R7
#define aCol     R8
#define startRow R9
#define term     R10 // the row of B
#define left     R11

#define BEGIN(from, v0, v1, v2, v3) \
	LOAD(start, v0, v1, v2, v3); ADD startRow, start; MOVD a, from; ADD aRow, a

#define ADDTERM(from, factor, v0, v1, v2, v3) \
	VLD1R.P (from)(aCol), [factor.S4]; FMA(factor, v0, v1, v2, v3)

#define FINISH(v0, v1, v2, v3) \
	STORE(c, v0, v1, v2, v3); ADD stride, c

#define PANEL \
four: \
	CMP $4, rows; BLT one; \
	BEGIN(R12, V0, V1, V2, V3); \
	BEGIN(R13, V4, V5, V6, V7); \
	BEGIN(R14, V8, V9, V10, V11); \
	BEGIN(R15, V12, V13, V14, V15); \
	MOVD b, term; MOVD terms, left; \
fourTerms: \
	LOAD(term, V16, V17, V18, V19); ADD stride, term; \
	ADDTERM(R12, V20, V0, V1, V2, V3); \
	ADDTERM(R13, V21, V4, V5, V6, V7); \
	ADDTERM(R14, V22, V8, V9, V10, V11); \
	ADDTERM(R15, V23, V12, V13, V14, V15); \
	SUBS $1, left; BNE fourTerms; \
	FINISH(V0, V1, V2, V3); \
	FINISH(V4, V5, V6, V7); \
	FINISH(V8, V9, V10, V11); \
	FINISH(V12, V13, V14, V15); \
	SUB $4, rows; B four; \
one: \
	CBZ rows, done; \
	BEGIN(R12, V0, V1, V2, V3); \
	MOVD b, term; MOVD terms, left; \
oneTerms: \
	LOAD(term, V16, V17, V18, V19); ADD stride, term; \
	ADDTERM(R12, V20, V0, V1, V2, V3); \
	SUBS $1, left; BNE oneTerms; \
	FINISH(V0, V1, V2, V3); \
	SUB $1, rows; B one; \
done: \
	RET

#define ARGUMENTS \
	MOVD p+0(FP), R10; \
	LDP 0(R10), (c, a); LDP 16(R10), (b, start); LDP 32(R10), (rows, terms); \
	LDP 48(R10), (stride, aRow); LDP 64(R10), (aCol, startRow)

#define LOAD(from, v0, v1, v2, v3) VLD1 (from), [v0.S4, v1.S4, v2.S4, v3.S4]
#define STORE(to, v0, v1, v2, v3)  VST1 [v0.S4, v1.S4, v2.S4, v3.S4], (to)
#define FMA(factor, v0, v1, v2, v3) \
	VFMLA V16.S4, factor.S4, v0.S4; VFMLA V17.S4, factor.S4, v1.S4; \
	VFMLA V18.S4, factor.S4, v2.S4; VFMLA V19.S4, factor.S4, v3.S4

// func panel16NEON(p *panel)
TEXT ·panel16NEON(SB), NOSPLIT, $0-8
	ARGUMENTS
	PANEL

#undef LOAD
#undef STORE
#undef FMA
#define LOAD(from, v0, v1, v2, v3)  VLD1 (from), [v0.S4]
#define STORE(to, v0, v1, v2, v3)   VST1 [v0.S4], (to)
#define FMA(factor, v0, v1, v2, v3) VFMLA V16.S4, factor.S4, v0.S4

// func panel4NEON(p *panel)
TEXT ·panel4NEON(SB), NOSPLIT, $0-8
	ARGUMENTS
	PANEL

#undef LOAD
#undef STORE
#define LOAD(from, v0, v1, v2, v3) VLD1R (from), [v0.S4]
#define STORE(to, v0, v1, v2, v3)  VST1 v0.S[0], (to)

// func panel1NEON(p *panel)
TEXT ·panel1NEON(SB), NOSPLIT, $0-8
	ARGUMENTS
	PANEL

// func transposeBlockNEON(dst, src *float32, dstStride, srcStride int)
TEXT ·transposeBlockNEON(SB), NOSPLIT, $0-32
	MOVD   dst+0(FP), R0
	MOVD   src+8(FP), R1
	MOVD   dstStride+16(FP), R2
	MOVD   srcStride+24(FP), R3
	VLD1.P (R1)(R3), [V0.S4]
	VLD1.P (R1)(R3), [V1.S4]
	VLD1.P (R1)(R3), [V2.S4]
	VLD1   (R1), [V3.S4]
	VZIP1  V2.S4, V0.S4, V4.S4
	VZIP2  V2.S4, V0.S4, V5.S4
	VZIP1  V3.S4, V1.S4, V6.S4
	VZIP2  V3.S4, V1.S4, V7.S4
	VZIP1  V6.S4, V4.S4, V0.S4
	VZIP2  V6.S4, V4.S4, V1.S4
	VZIP1  V7.S4, V5.S4, V2.S4
	VZIP2  V7.S4, V5.S4, V3.S4
	VST1.P [V0.S4], (R0)(R2)
	VST1.P [V1.S4], (R0)(R2)
	VST1.P [V2.S4], (R0)(R2)
	VST1   [V3.S4], (R0)
	RET

// HORNER sets next to coefficient + sum·V1.
#define HORNER(coefficient, sum, next) VMOV coefficient.B16, next.B16; VFMLA V1.S4, sum.S4, next.S4

// func tanhNEON(y []float32, fit *rational)
TEXT ·tanhNEON(SB), NOSPLIT, $0-32
	MOVD    y_base+0(FP), R0
	MOVD    y_len+8(FP), R8
	MOVD    fit+24(FP), R1
	VLD1R.P 4(R1), [V31.S4]
	VFNEG(31, 30)
	VLD4R.P 16(R1), [V16.S4, V17.S4, V18.S4, V19.S4]
	VLD3R.P 12(R1), [V20.S4, V21.S4, V22.S4]
	VLD4R   (R1), [V24.S4, V25.S4, V26.S4, V27.S4]
	EACH
	VLD1    (R0), [V0.S4]
	CLAMP(0)
	VFMUL(0, 0, 1)
	HORNER(V17, V16, V2)
	HORNER(V18, V2, V3)
	HORNER(V19, V3, V2)
	HORNER(V20, V2, V3)
	HORNER(V21, V3, V2)
	HORNER(V22, V2, V3)
	HORNER(V25, V24, V4)
	HORNER(V26, V4, V5)
	HORNER(V27, V5, V4)
	VFMUL(3, 0, 0)
	VFDIV(4, 0, 0)
	VST1.P  [V0.S4], 16(R0)
	NEXT

// func tanhGradNEON(d, y []float32)
TEXT ·tanhGradNEON(SB), NOSPLIT, $0-48
	MOVD   d_base+0(FP), R0
	MOVD   d_len+8(FP), R8
	MOVD   y_base+24(FP), R1
	FMOVS  $1.0, F31
	VDUP   V31.S[0], V31.S4
	EACH
	VLD1   (R0), [V0.S4]
	VLD1.P 16(R1), [V1.S4]
	VFMUL(1, 1, 1)
	VFSUB(1, 31, 1)
	VFMUL(1, 0, 0)
	VST1.P [V0.S4], 16(R0)
	NEXT

// func reluNEON(y []float32)
TEXT ·reluNEON(SB), NOSPLIT, $0-24
	MOVD   y_base+0(FP), R0
	MOVD   y_len+8(FP), R8
	ZERO(V30)
	EACH
	VLD1   (R0), [V0.S4]
	VFCMGT(0, 30, 2)
	VBIT   V2.B16, V30.B16, V0.B16
	VST1.P [V0.S4], 16(R0)
	NEXT

// func reluGradNEON(d, y []float32, slope float32)
TEXT ·reluGradNEON(SB), NOSPLIT, $0-52
	MOVD   d_base+0(FP), R0
	MOVD   d_len+8(FP), R8
	MOVD   y_base+24(FP), R1
	SCALAR(slope+48(FP), V31)
	ZERO(V30)
	EACH
	VLD1   (R0), [V0.S4]
	VLD1.P 16(R1), [V1.S4]
	VFCMGE(1, 30, 2)
	VFMUL(31, 0, 3)
	VBIT   V2.B16, V3.B16, V0.B16
	VST1.P [V0.S4], 16(R0)
	NEXT

// func scaleNEON(x []float32, factor float32)
TEXT ·scaleNEON(SB), NOSPLIT, $0-28
	MOVD   x_base+0(FP), R0
	MOVD   x_len+8(FP), R8
	SCALAR(factor+24(FP), V31)
	EACH
	VLD1   (R0), [V0.S4]
	VFMUL(31, 0, 0)
	VST1.P [V0.S4], 16(R0)
	NEXT

// func standardiseNEON(dst, x, mean, invStd []float32, clip float32)
TEXT ·standardiseNEON(SB), NOSPLIT, $0-100
	MOVD   dst_base+0(FP), R0
	MOVD   dst_len+8(FP), R8
	MOVD   x_base+24(FP), R1
	MOVD   mean_base+48(FP), R2
	MOVD   invStd_base+72(FP), R3
	SCALAR(clip+96(FP), V31)
	VFNEG(31, 30)
	EACH
	VLD1.P 16(R1), [V0.S4]
	VLD1.P 16(R2), [V1.S4]
	VLD1.P 16(R3), [V2.S4]
	VFSUB(1, 0, 0)
	VFMUL(2, 0, 0)
	CLAMP(0)
	VST1.P [V0.S4], 16(R0)
	NEXT

// BLEND moves the mean at an address to beta·mean + V1, or to zero if that is tiny. The mean's
// register is given by name and by number.
#define BLEND(at, beta, mean, n) \
	VLD1 (at), [mean.S4]; VFMUL(beta, n, n); VFADD(1, n, n); \
	VFACGT(n, 31, 1); VBIT V1.B16, V30.B16, mean.B16; VST1.P [mean.S4], 16(at)

// func adamNEON(params, grad, m, v []float32, step *AdamStep, tiny float32)
TEXT ·adamNEON(SB), NOSPLIT, $0-108
	MOVD    params_base+0(FP), R0
	MOVD    params_len+8(FP), R8
	MOVD    grad_base+24(FP), R1
	MOVD    m_base+48(FP), R2
	MOVD    v_base+72(FP), R3
	MOVD    step+96(FP), R4
	VLD4R.P 16(R4), [V16.S4, V17.S4, V18.S4, V19.S4] // Beta1, Rest1, Beta2, Rest2
	VLD2R   (R4), [V20.S4, V21.S4]                   // Rate, Eps
	SCALAR(tiny+104(FP), V31)
	ZERO(V30)
	EACH
	VLD1.P  16(R1), [V0.S4]
	VFMUL(17, 0, 1)
	BLEND(R2, 16, V2, 2)
	VFMUL(19, 0, 1)
	VFMUL(0, 1, 1)
	BLEND(R3, 18, V3, 3)
	VFSQRT(3, 3)
	VFADD(21, 3, 3)
	VFMUL(20, 2, 2)
	VFDIV(3, 2, 2)
	VLD1    (R0), [V0.S4]
	VFSUB(2, 0, 0)
	VST1.P  [V0.S4], 16(R0)
	NEXT

// SQUARES adds the squares of register n to two sums of two float64 each.
#define SQUARES(n, low, high) \
	VFCVTL(n, 4); VFMLA V4.D2, V4.D2, low.D2; VFCVTL2(n, 5); VFMLA V5.D2, V5.D2, high.D2

// func sumSquaresNEON(lanes *[16]float64, x *float32, groups int)
TEXT ·sumSquaresNEON(SB), NOSPLIT, $0-24
	MOVD lanes+0(FP), R0
	MOVD x+8(FP), R1
	MOVD groups+16(FP), R8
	ADD  $64, R0, R2
	VLD1 (R0), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1 (R2), [V20.D2, V21.D2, V22.D2, V23.D2]

group:
	VLD1.P 64(R1), [V0.S4, V1.S4, V2.S4, V3.S4]
	SQUARES(0, V16, V17)
	SQUARES(1, V18, V19)
	SQUARES(2, V20, V21)
	SQUARES(3, V22, V23)
	SUBS   $1, R8
	BNE    group
	VST1   [V16.D2, V17.D2, V18.D2, V19.D2], (R0)
	VST1   [V20.D2, V21.D2, V22.D2, V23.D2], (R2)
	RET

// func spinNEON(rounds int) (flop int)
TEXT ·spinNEON(SB), NOSPLIT, $0-16
	MOVD rounds+0(FP), R8
	MOVD $(20*4*2), R1
	MUL  R8, R1
	MOVD R1, flop+8(FP)
	ZERO(V31)

#define FOUR(op, v0, v1, v2, v3) op(v0); op(v1); op(v2); op(v3)
#define ALL(op) \
	FOUR(op, V0, V1, V2, V3); FOUR(op, V4, V5, V6, V7); FOUR(op, V8, V9, V10, V11); \
	FOUR(op, V12, V13, V14, V15); FOUR(op, V16, V17, V18, V19)
#define SPIN(sum) VFMLA V31.S4, V31.S4, sum.S4
	ALL(ZERO)

round:
	ALL(SPIN)
	SUBS $1, R8
	BNE  round
	RET
