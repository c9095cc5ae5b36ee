//go:build !noasm

#include "textflag.h"

// func rectifyGradientAVX2(gradient, y *float32, n int, slope float32)
TEXT ·rectifyGradientAVX2(SB), NOSPLIT, $0-28
	MOVQ gradient+0(FP), DI
	MOVQ y+8(FP), SI
	MOVQ n+16(FP), CX
	VBROADCASTSS slope+24(FP), Y3
	VXORPS Y4, Y4, Y4
	XORQ AX, AX
loop:
	VMOVUPS (DI)(AX*4), Y0
	VCMPPS $1, (SI)(AX*4), Y4, Y1 // 0 < y
	VMULPS Y0, Y3, Y2
	VBLENDVPS Y1, Y0, Y2, Y0
	VMOVUPS Y0, (DI)(AX*4)
	ADDQ $8, AX
	CMPQ AX, CX
	JLT loop
	VZEROUPPER
	RET

#define ADAM(lanes, g, m, v, beta1, rest1, beta2, rest2, rate, epsilon, floor) \
	VBROADCASTSS 0(BX), beta1; \
	VBROADCASTSS 4(BX), rest1; \
	VBROADCASTSS 8(BX), beta2; \
	VBROADCASTSS 12(BX), rest2; \
	VBROADCASTSS 16(BX), rate; \
	VBROADCASTSS 20(BX), epsilon; \
	VBROADCASTSS 24(BX), floor; \
	XORQ AX, AX; \
loop: \
	VMOVUPS (SI)(AX*4), g; \
	VMOVUPS (R8)(AX*4), m; \
	VMOVUPS (R9)(AX*4), v; \
	VFMADD213PS floor, beta1, m; \
	VFMADD231PS g, rest1, m; \
	VMULPS g, g, g; \
	VFMADD213PS floor, beta2, v; \
	VFMADD231PS g, rest2, v; \
	VMOVUPS m, (R8)(AX*4); \
	VMOVUPS v, (R9)(AX*4); \
	VSQRTPS v, v; \
	VADDPS epsilon, v, v; \
	VDIVPS v, m, m; \
	VFNMADD213PS (DI)(AX*4), rate, m; \
	VMOVUPS m, (DI)(AX*4); \
	ADDQ lanes, AX; \
	CMPQ AX, CX; \
	JLT loop; \
	VZEROUPPER

// func adamAVX2(weights, gradient, m, v *float32, n int, s *AdamStep)
TEXT ·adamAVX2(SB), NOSPLIT, $0-48
	MOVQ weights+0(FP), DI
	MOVQ gradient+8(FP), SI
	MOVQ m+16(FP), R8
	MOVQ v+24(FP), R9
	MOVQ n+32(FP), CX
	MOVQ s+40(FP), BX
	ADAM($8, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9)
	RET

// func adamAVX512(weights, gradient, m, v *float32, n int, s *AdamStep)
TEXT ·adamAVX512(SB), NOSPLIT, $0-48
	MOVQ weights+0(FP), DI
	MOVQ gradient+8(FP), SI
	MOVQ m+16(FP), R8
	MOVQ v+24(FP), R9
	MOVQ n+32(FP), CX
	MOVQ s+40(FP), BX
	ADAM($16, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, Z8, Z9)
	RET

// Loads rows r and r+4 of a block four wide into the halves of one register.
#define LOAD_PAIR(low, high, x, y) \
	VMOVUPS low, x; \
	VINSERTF128 $1, high, y, y

// Writes four columns of the eight rows at SI as four rows at DI.
#define TRANSPOSE_FOUR(offset) \
	LOAD_PAIR(offset(SI), offset(AX), X0, Y0); \
	LOAD_PAIR(offset(SI)(R8*1), offset(AX)(R8*1), X1, Y1); \
	LOAD_PAIR(offset(SI)(R8*2), offset(AX)(R8*2), X2, Y2); \
	LOAD_PAIR(offset(SI)(R10*1), offset(AX)(R10*1), X3, Y3); \
	VUNPCKLPS Y1, Y0, Y4; \
	VUNPCKHPS Y1, Y0, Y5; \
	VUNPCKLPS Y3, Y2, Y6; \
	VUNPCKHPS Y3, Y2, Y7; \
	VUNPCKLPD Y6, Y4, Y0; \
	VUNPCKHPD Y6, Y4, Y1; \
	VUNPCKLPD Y7, Y5, Y2; \
	VUNPCKHPD Y7, Y5, Y3; \
	VMOVUPS Y0, (DI); \
	VMOVUPS Y1, (DI)(R9*1); \
	VMOVUPS Y2, (DI)(R9*2); \
	VMOVUPS Y3, (DI)(R11*1); \
	LEAQ (DI)(R9*4), DI

// func transposeEightRows(to, from *float32, toStride, fromStride, quads int)
TEXT ·transposeEightRows(SB), NOSPLIT, $0-40
	MOVQ to+0(FP), DI
	MOVQ from+8(FP), SI
	MOVQ toStride+16(FP), R9
	MOVQ fromStride+24(FP), R8
	MOVQ quads+32(FP), CX
	SHLQ $2, R8
	SHLQ $2, R9
	LEAQ (R8)(R8*2), R10
	LEAQ (R9)(R9*2), R11
loop:
	LEAQ (SI)(R8*4), AX
	TRANSPOSE_FOUR(0)
	ADDQ $16, SI
	DECQ CX
	JNZ loop
	VZEROUPPER
	RET
