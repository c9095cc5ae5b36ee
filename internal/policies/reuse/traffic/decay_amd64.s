//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// Reads a table at the first 11 bits of each lane of X1, into X2.
#define LOOK_UP(table) \
	MOVQ table(BX), CX; \
	VPSRLD $21, X1, X1; \
	VMOVD X1, AX; \
	VMOVSS (CX)(AX*4), X2; \
	VPEXTRD $1, X1, AX; \
	VINSERTPS $0x10, (CX)(AX*4), X2, X2; \
	VPEXTRD $2, X1, AX; \
	VINSERTPS $0x20, (CX)(AX*4), X2, X2; \
	VPEXTRD $3, X1, AX; \
	VINSERTPS $0x30, (CX)(AX*4), X2, X2

// Applies an operation to X0 and one of the inputs.
#define WITH(operation, input) \
	VBROADCASTSS input(BX), X3; \
	operation X3, X0, X0

// Each lane is a span. The exponents are never positive and the counts never below 1, so each clamp has one side.
//
// func decayCountsAVX2(u *Unit, counts, logs *[DecayedCounts]float32, in *decayInputs, gap float32)
TEXT ·decayCountsAVX2(SB), NOSPLIT, $0-36
	MOVQ u+0(FP), AX
	MOVQ counts+8(FP), SI
	MOVQ logs+16(FP), DI
	MOVQ in+24(FP), BX

	// Unit.Decay
	VBROADCASTSS gap+32(FP), X0
	VMULPS Unit_decayRates(AX), X0, X0
	WITH(VMAXPS, decayInputs_leastExponent)
	WITH(VMULPS, decayInputs_stepsPerOctave)
	VCVTTPS2DQ X0, X0
	VPSLLD $21, X0, X1
	LOOK_UP(decayInputs_exp2Table)
	VPSRAD $11, X0, X0
	VPSLLD $23, X0, X0
	VPADDD X2, X0, X0

#ifdef GOAMD64_v3
	// The compiler fuses the product and the sum too.
	VBROADCASTSS decayInputs_one(BX), X3
	VFMADD132PS (SI), X3, X0
#else
	VMULPS (SI), X0, X0
	WITH(VADDPS, decayInputs_one)
#endif
	VMOVUPS X0, (SI)

	// ScaledLog
	VPSLLD $9, X0, X1
	LOOK_UP(decayInputs_log2Table)
	VPSRLD $23, X0, X0
	WITH(VPSUBD, decayInputs_exponentBias)
	VCVTDQ2PS X0, X0
	VADDPS X2, X0, X0
	WITH(VMULPS, decayInputs_logScale)
	WITH(VMINPS, decayInputs_logBound)
	VMOVUPS X0, (DI)
	RET
