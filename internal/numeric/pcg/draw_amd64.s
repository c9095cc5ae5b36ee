//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// The state is in BX and AX.
//
// func draw(s *Source, numbers []uint64, picks, items []uint32)
TEXT ·draw(SB), NOSPLIT, $0-80
	MOVQ s+0(FP), SI
	MOVQ Source_high(SI), BX
	MOVQ Source_low(SI), AX
	MOVQ $const_multiplierHigh, R8
	MOVQ $const_multiplierLow, R9
	MOVQ $const_incrementHigh, R10
	MOVQ $const_incrementLow, R11
	MOVQ $const_outputMultiplier, R12
	MOVQ numbers_len+16(FP), CX
	MOVQ numbers_base+8(FP), DI
	LEAQ (DI)(CX*8), DI
	MOVQ picks_base+32(FP), R14
	LEAQ (R14)(CX*4), R14
	MOVQ items_base+56(FP), R15
	MOVQ items_len+64(FP), SI
	NEGQ CX
	JEQ done
next:
	// Source.next
	MOVQ AX, R13
	IMULQ R8, R13
	IMULQ R9, BX
	MULQ R9
	ADDQ R11, AX
	ADCQ R10, DX
	ADDQ R13, DX
	ADDQ DX, BX

	// Source.output
	MOVQ BX, DX
	SHRQ $32, DX
	XORQ BX, DX
	IMULQ R12, DX
	MOVQ DX, R13
	SHRQ $48, R13
	XORQ R13, DX
	MOVQ AX, R13
	ORQ $1, R13
	IMULQ R13, DX
	MOVQ DX, (DI)(CX*8)

	// The pick
	MOVL DX, DX
	IMULQ SI, DX
	SHRQ $32, DX
	MOVL (R15)(DX*4), DX
	MOVL DX, (R14)(CX*4)
	INCQ CX
	JNE next
done:
	MOVQ s+0(FP), SI
	MOVQ BX, Source_high(SI)
	MOVQ AX, Source_low(SI)
	RET
