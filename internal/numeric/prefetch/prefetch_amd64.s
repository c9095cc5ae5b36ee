//go:build !noasm

#include "textflag.h"

// func line(address unsafe.Pointer)
TEXT ·line(SB), NOSPLIT, $0-8
	MOVQ       address+0(FP), AX
	PREFETCHT0 (AX)
	RET

// func lines(start unsafe.Pointer, stride uintptr, indices []uint32)
TEXT ·lines(SB), NOSPLIT, $0-40
	MOVQ  start+0(FP), AX
	MOVQ  stride+8(FP), BX
	MOVQ  indices_base+16(FP), SI
	MOVQ  indices_len+24(FP), CX
	TESTQ CX, CX
	JZ    done

next:
	MOVL       (SI), DX
	IMULQ      BX, DX
	PREFETCHT0 (AX)(DX*1)
	ADDQ       $4, SI
	DECQ       CX
	JNZ        next

done:
	RET
