//go:build !amd64.v3 && !noasm

#include "go_asm.h"
#include "textflag.h"

// Each lane of a vector is a class. The frame has a row for each age bin, with these for each memory:
// the stretch that starts in the bin, and the bin in which the next one starts.
#define HITS 0
#define HELD 32
#define NEXT 64
#define RECENT 0
#define LASTING 96
#define ROW 192

#define ONE Y15
#define SCALE Y13
#define BOUND Y12
#define MINUS_BOUND Y11
#define EXPONENT_BIAS Y10

#define BROADCAST(bits, x, y) \
	MOVL bits, AX; \
	VMOVD AX, x; \
	VPBROADCASTD x, y

#define LOOK_UP_LANE(lane) \
	MOVL (4*lane)(SP), AX; \
	VBROADCASTSS (R13)(AX*4), Y14; \
	VPBLENDD $(1<<lane), Y14, Y1, Y1

// traffic.ScaledLog of Y0, with the table at R13. On many processors VGATHERDPS would be slower.
#define SCALED_LOG \
	VPSLLD $9, Y0, Y1; \
	VPSRLD $21, Y1, Y1; \
	VMOVDQU Y1, (SP); \
	LOOK_UP_LANE(0); LOOK_UP_LANE(1); LOOK_UP_LANE(2); LOOK_UP_LANE(3); \
	LOOK_UP_LANE(4); LOOK_UP_LANE(5); LOOK_UP_LANE(6); LOOK_UP_LANE(7); \
	VPSRLD $23, Y0, Y0; \
	VPSUBD EXPONENT_BIAS, Y0, Y0; \
	VCVTDQ2PS Y0, Y0; \
	VADDPS Y1, Y0, Y0; \
	VMULPS SCALE, Y0, Y0; \
	VMAXPS MINUS_BOUND, Y0, Y0; \
	VMINPS BOUND, Y0, Y0

#define STORE_FOUR(offset) \
	VMOVSS X0, (offset)(DI)(CX*4); \
	VEXTRACTPS $1, X0, (offset+Features__size)(DI)(CX*4); \
	VEXTRACTPS $2, X0, (offset+2*Features__size)(DI)(CX*4); \
	VEXTRACTPS $3, X0, (offset+3*Features__size)(DI)(CX*4)

// Writes Y0 to bin CX of a field, in the Features of each class.
#define STORE(field) \
	STORE_FOUR(field); \
	VEXTRACTF128 $1, Y0, X0; \
	STORE_FOUR(field+4*Features__size)

// Table.Hazards, and the stretch of bin CX alone. Its counts start at cell DX, and its width is in Y5.
// It leaves the returns in Y2, the waits in Y3 and the mean wait in Y4.
#define START_STRETCH(view, memory) \
	MOVQ (view+memoryView_returns)(SI), AX; \
	VMOVUPS (AX)(DX*4), Y2; \
	MOVQ (view+memoryView_waited)(SI), AX; \
	VMOVUPS (AX)(DX*4), Y3; \
	MOVQ (view+memoryView_meanWaits)(SI), AX; \
	VBROADCASTSS (AX)(CX*4), Y4; \
	VADDPS ONE, Y2, Y0; \
	VADDPS Y4, Y3, Y1; \
	VDIVPS Y1, Y0, Y0; \
	VMULPS Y5, Y0, Y1; \
	VADDPS ONE, Y1, Y1; \
	VDIVPS Y1, Y5, Y1; \
	VMULPS Y1, Y0, Y0; \
	VMOVAPS Y0, (memory+HITS)(BX); \
	VMOVAPS Y1, (memory+HELD)(BX)

// Joins the stretch in row DX, which is bin Y6, in the lanes where it comes next and pays more.
#define JOIN(memory, hits, held, next) \
	VMULPS (memory+HITS)(DX), held, Y7; \
	VMULPS (memory+HELD)(DX), hits, Y8; \
	VCMPPS $1, Y7, Y8, Y7; \
	VPCMPEQD Y6, next, Y8; \
	VPAND Y8, Y7, Y7; \
	VSUBPS hits, ONE, Y8; \
	VMULPS (memory+HITS)(DX), Y8, Y14; \
	VMULPS (memory+HELD)(DX), Y8, Y8; \
	VADDPS Y14, hits, Y14; \
	VADDPS Y8, held, Y8; \
	VBLENDVPS Y7, Y14, hits, hits; \
	VBLENDVPS Y7, Y8, held, held; \
	VBLENDVPS Y7, (memory+NEXT)(DX), next, next

#define LOAD_STRETCH(memory, hits, held, next) \
	VMOVAPS (memory+HITS)(BX), hits; \
	VMOVAPS (memory+HELD)(BX), held; \
	VMOVDQA Y6, next

#define STORE_STRETCH(memory, hits, held, next) \
	VMOVAPS hits, (memory+HITS)(BX); \
	VMOVAPS held, (memory+HELD)(BX); \
	VMOVDQA next, (memory+NEXT)(BX)

#define STORE_RATE(memory, field) \
	VMOVAPS (memory+HITS)(BX), Y0; \
	VDIVPS (memory+HELD)(BX), Y0, Y0; \
	SCALED_LOG; \
	VADDPS ONE, Y0, Y0; \
	STORE(field)

// Each loop goes from the last bin to the first. CX is the bin, and BX its row.
#define FROM_LAST_BIN \
	MOVQ R8, CX; \
	MOVQ R9, BX

#define REPEAT(loop) \
	SUBQ $ROW, BX; \
	DECQ CX; \
	JGE loop

// The frame has the indices of a look-up, the rows, and room to align them.
//
// func workOutAVX2(features *[lanes]Features, group *classGroup)
TEXT ·workOutAVX2(SB), 0, $6208-16
	MOVQ features+0(FP), DI
	MOVQ group+8(FP), SI
	MOVQ classGroup_bins(SI), R8
	DECQ R8
	IMUL3Q $ROW, R8, R9
	LEAQ 63(SP)(R9*1), R9
	ANDQ $~31, R9
	MOVQ classGroup_widths(SI), R12
	MOVQ classGroup_log2Table(SI), R13
	BROADCAST($0x3f800000, X15, ONE)
	BROADCAST($127, X10, EXPONENT_BIAS)
	VBROADCASTSS classGroup_logScale(SI), SCALE
	VBROADCASTSS classGroup_logBound(SI), BOUND

	// Y6 holds the cases of Table.Evidence.
	VXORPS Y6, Y6, Y6
	VSUBPS BOUND, Y6, MINUS_BOUND
	BROADCAST($0x3f000000, X9, Y9) // 0.5
	FROM_LAST_BIN
start:
	MOVQ CX, DX
	IMULQ classGroup_classes(SI), DX
	VBROADCASTSS (R12)(CX*4), Y5
	START_STRETCH(classGroup_recent, RECENT)
	START_STRETCH(classGroup_lasting, LASTING)
	VMULPS Y9, Y6, Y6
	VADDPS Y2, Y6, Y6
	VDIVPS Y4, Y3, Y3
	VADDPS Y3, Y6, Y6
	VADDPS ONE, Y6, Y0
	SCALED_LOG
	VMULPS Y9, Y0, Y0
	STORE(Features_Evidence)
	REPEAT(start)

	// In place of bestRates's stack, each stretch names the next. After the last bin that is 0, which
	// is no later bin. All lanes then go through the later bins together, until none waits for one.
	FROM_LAST_BIN
	VPXOR Y6, Y6, Y6
	VMOVDQA Y6, (RECENT+NEXT)(BX)
	VMOVDQA Y6, (LASTING+NEXT)(BX)
	VPCMPEQD Y9, Y9, Y9 // -1
	JMP joined
absorb:
	LEAL 1(CX), DX
	BROADCAST(DX, X6, Y6)
	LOAD_STRETCH(RECENT, Y0, Y1, Y2)
	LOAD_STRETCH(LASTING, Y3, Y4, Y5)
	MOVQ BX, DX
later:
	ADDQ $ROW, DX
	JOIN(RECENT, Y0, Y1, Y2)
	JOIN(LASTING, Y3, Y4, Y5)
	VPMAXSD Y2, Y5, Y7
	VPCMPGTD Y6, Y7, Y7
	VPSUBD Y9, Y6, Y6
	VTESTPS Y7, Y7
	JNZ later
	STORE_STRETCH(RECENT, Y0, Y1, Y2)
	STORE_STRETCH(LASTING, Y3, Y4, Y5)
joined:
	REPEAT(absorb)

	FROM_LAST_BIN
rates:
	STORE_RATE(RECENT, Features_Rate+4*const_Recent*const_AgeBins)
	STORE_RATE(LASTING, Features_Rate+4*const_Lasting*const_AgeBins)
	REPEAT(rates)
	VZEROUPPER
	RET
