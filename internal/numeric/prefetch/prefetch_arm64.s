//go:build !noasm

#include "textflag.h"

// func line(address unsafe.Pointer)
TEXT ·line(SB), NOSPLIT, $0-8
	MOVD address+0(FP), R0
	PRFM (R0), PLDL1KEEP
	RET

// func lines(start unsafe.Pointer, stride uintptr, indices []uint32)
TEXT ·lines(SB), NOSPLIT, $0-40
	MOVD start+0(FP), R0
	MOVD stride+8(FP), R1
	MOVD indices_base+16(FP), R2
	MOVD indices_len+24(FP), R3
	CBZ  R3, done

next:
	MOVWU.P 4(R2), R4
	MUL     R1, R4
	ADD     R0, R4
	PRFM    (R4), PLDL1KEEP
	SUB     $1, R3
	CBNZ    R3, next

done:
	RET
