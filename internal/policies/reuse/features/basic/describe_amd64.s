//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// A record has 2^RECORD_SHIFT bytes, and so has a row of features.
#define RECORD_SHIFT 7
#define ROW (4*const_width)

// Both functions keep the traffic in BX, the fixed inputs in R9, and their two tables in R10 and R11.
#define LOAD_INPUTS(history) \
	MOVQ History_traffic(history), BX; \
	MOVQ fixed_log2Table(R9), R10; \
	MOVQ fixed_signedLogTable(R9), R11

#define LOG_UNIT (clock_Unit+unit_Log)
#define QUARTERS_PER_REQUEST (clock_Unit+unit_QuartersPerRequest)
#define NOVELTY_LONG (clock_Stream+stream_NoveltyLong)
#define IN_ORDER (clock_Stream+stream_InOrder)
#define POSITION (clock_Stream+stream_position)
#define HEAD (clock_Stream+stream_head)
#define HEAD_MOVED_AT (clock_Stream+stream_headMovedAt)
#define MEAN_LONG_GAP (clock_Stream+stream_meanLongGap)
#define COHORT_SHIFT (clock_Stream+stream_cohorts+cohorts_shift)
#define COHORT_LENGTH (clock_Stream+stream_cohorts+cohorts_length)
#define COHORT_REACH (clock_Stream+stream_cohorts+cohorts_reach)
#define COHORT_RETURNED (clock_Stream+stream_cohorts+cohorts_returned)
#define RATE_RECENT (hazardOf_Rate+const_recentRates)
#define RATE_LASTING (hazardOf_Rate+const_lastingRates)

// Puts novelty_now, order_now and elapsed in X3.
#define LOAD_PRESENT(history) \
	VMOVSS NOVELTY_LONG(BX), X3; \
	VADDSS X3, X3, X3; \
	VSUBSS fixed_one(R9), X3, X3; \
	VINSERTPS $0x10, IN_ORDER(BX), X3, X3; \
	VINSERTPS $0x20, History_elapsed(history), X3, X3

// Writes the stored features of the record at AX, and those in X3, to the row at DI. It spoils rate_recent.
#define COPY_FEATURES \
	VMOVUPS record_features(AX), Y0; \
	VMOVUPS (record_features+32)(AX), Y1; \
	MOVQ (record_features+64)(AX), DX; \
	VMOVUPS Y0, (DI); \
	VMOVUPS Y1, 32(DI); \
	MOVQ DX, 64(DI); \
	VMOVUPS X3, (4*const_noveltyNow)(DI)

// describeEightsAVX2 makes two passes, so that no look-up waits for its indices. For each eight objects the
// first leaves these vectors at R14. The first six are indices into tables.
#define AGE_INDICES 0
#define WAIT_INDICES 32
#define DUE_INDICES 64
#define ECHO_INDICES 96
#define AHEAD_INDICES 128
#define COHORT_INDICES 160
#define AGE_EXPONENTS 192
#define WAIT_EXPONENTS 224
#define HAZARD_OFFSETS 256
#define GAP1 288
#define HAS_GAP 320
#define BEYOND_HEAD 352
#define COHORT_REQUESTS 384
#define WITHIN_REACH 416
#define IN_LRU 448
#define GROUP 480

// The frame starts with the time since the head moved, and the cohorts' shift and reach in 32 bits.
#define STALLED 0
#define SHIFT 4
#define REACH 8

// Each lane of these is an object. SINCE is the time since its last request, and IDLE is Traffic.Idle.
#define LAST Y8
#define GAP Y9
#define IDLE Y11
#define SINCE Y13
#define ZERO Y15

// In each pass SI is at the handles, DI at the features and R14 at the vectors, and CX counts the objects left.
#define FIRST_EIGHT \
	MOVQ features_base+8(FP), DI; \
	MOVQ handles_base+32(FP), SI; \
	MOVQ handles_len+40(FP), CX; \
	LEAQ 43(SP), R14; \
	ANDQ $~31, R14

// If fewer than eight are left, the next eight overlap these.
#define NEXT_EIGHT(loop) \
	ADDQ $GROUP, R14; \
	SUBQ $const_lanes, CX; \
	MOVQ $const_lanes, AX; \
	CMPQ CX, AX; \
	CMOVQLT CX, AX; \
	LEAQ (SI)(AX*4), SI; \
	SHLQ $RECORD_SHIFT, AX; \
	ADDQ AX, DI; \
	TESTQ CX, CX; \
	JGT loop

#define LOOK_UP_LANE(table, indices, lane, into) \
	MOVL (indices+4*lane)(R14), AX; \
	VINSERTPS $(lane%4*16), (table)(AX*4), into, into

// Reads a table at eight indices. On many processors VGATHERDPS would be slower.
#define LOOK_UP(table, indices, x, y) \
	MOVL (indices)(R14), AX; \
	VMOVSS (table)(AX*4), x; \
	MOVL (indices+16)(R14), AX; \
	VMOVSS (table)(AX*4), X14; \
	LOOK_UP_LANE(table, indices, 1, x); LOOK_UP_LANE(table, indices, 5, X14); \
	LOOK_UP_LANE(table, indices, 2, x); LOOK_UP_LANE(table, indices, 6, X14); \
	LOOK_UP_LANE(table, indices, 3, x); LOOK_UP_LANE(table, indices, 7, X14); \
	VINSERTF128 $1, X14, y, y

// fastmath.Log2 has a part in each pass.
#define START_LOG2(v, indices, exponents) \
	VPSLLD $9, v, Y14; \
	VPSRLD $21, Y14, Y14; \
	VMOVDQA Y14, indices(R14); \
	VPSRLD $23, v, Y14; \
	VPSUBD fixed_exponentBias(R9), Y14, Y14; \
	VCVTDQ2PS Y14, Y14; \
	VMOVAPS Y14, exponents(R14)

#define FINISH_LOG2(indices, exponents, x, y) \
	LOOK_UP(R10, indices, x, y); \
	VADDPS exponents(R14), y, y

// The first part of traffic.SignedLog. The second is a look-up in R11.
#define START_SIGNED_LOG(v, indices) \
	VPSRLD $17, v, v; \
	VMOVDQU v, indices(R14)

// That of Traffic.Due, with the quarters of a unit in a request in Y1.
#define START_DUE(gap, indices) \
	VSUBPS IDLE, gap, Y0; \
	VMULPS Y1, Y0, Y0; \
	START_SIGNED_LOG(Y0, indices)

// Transposes the low halves of four vectors, and their high halves. It overwrites Y14 and a spare vector.
#define TRANSPOSE(a, b, c, d, spare) \
	VUNPCKLPS b, a, Y14; \
	VUNPCKHPS b, a, spare; \
	VUNPCKLPS d, c, b; \
	VUNPCKHPS d, c, d; \
	VUNPCKLPD b, Y14, a; \
	VUNPCKHPD b, Y14, b; \
	VUNPCKLPD d, spare, c; \
	VUNPCKHPD d, spare, d

// Loads the first 32 bytes of the records of objects i and i+4, each into one half of two vectors.
#define LOAD_RECORDS(i, x1, y1, x2, y2) \
	MOVL (4*i)(SI), AX; \
	MOVL (4*i+16)(SI), DX; \
	SHLQ $RECORD_SHIFT, AX; \
	SHLQ $RECORD_SHIFT, DX; \
	VMOVUPS record_last(R8)(AX*1), x1; \
	VINSERTF128 $1, record_last(R8)(DX*1), y1, y1; \
	VMOVUPS record_gap(R8)(AX*1), x2; \
	VINSERTF128 $1, record_gap(R8)(DX*1), y2, y2

#define STORE_PAIR(i, feature, x, y) \
	VMOVUPS x, (i*ROW+4*feature)(DI); \
	VEXTRACTF128 $1, y, ((i+4)*ROW+4*feature)(DI)

// Writes Y0 to Y3 as four features in a row.
#define STORE_FOUR(feature) \
	TRANSPOSE(Y0, Y1, Y2, Y3, Y4); \
	STORE_PAIR(0, feature, X0, Y0); \
	STORE_PAIR(1, feature, X1, Y1); \
	STORE_PAIR(2, feature, X2, Y2); \
	STORE_PAIR(3, feature, X3, Y3)

#define COPY_HAZARDS(i) \
	MOVL (HAZARD_OFFSETS+4*i)(R14), AX; \
	MOVL RATE_RECENT(R13)(AX*1), DX; \
	MOVL DX, (i*ROW+4*const_rateRecent)(DI); \
	MOVL RATE_LASTING(R13)(AX*1), DX; \
	MOVL DX, (i*ROW+4*const_rateLasting)(DI); \
	MOVL hazardOf_Evidence(R13)(AX*1), DX; \
	MOVL DX, (i*ROW+4*const_evidence)(DI)

// func describeEightsAVX2(h *History, features []float32, handles []uint32, classes *hazard.Features, in *fixed) bool
TEXT ·describeEightsAVX2(SB), 0, $1968-73
	MOVQ h+0(FP), R12
	MOVQ classes+56(FP), R13
	MOVQ in+64(FP), R9
	MOVQ History_records(R12), R8
	LOAD_INPUTS(R12)
	MOVB $0, ret+72(FP)

	MOVQ clock_Now(BX), AX
	SUBQ HEAD_MOVED_AT(BX), AX
	VXORPS X0, X0, X0
	VCVTSI2SSQ AX, X0, X0
	VMOVSS X0, STALLED(SP)
	MOVBLZX COHORT_SHIFT(BX), AX
	MOVL AX, SHIFT(SP)
	MOVQ $0x7fffffff, AX
	CMPQ AX, COHORT_REACH(BX)
	CMOVQGT COHORT_REACH(BX), AX
	MOVL AX, REACH(SP)

	// The stored features come first. In so short a loop the processor fetches many records side by side.
	FIRST_EIGHT
	LOAD_PRESENT(R12)
copy:
	MOVL (SI), AX
	CMPQ AX, (History_records+8)(R12)
	JAE done
	SHLQ $RECORD_SHIFT, AX
	ADDQ R8, AX
	COPY_FEATURES
	ADDQ $4, SI
	ADDQ $ROW, DI
	DECQ CX
	JNZ copy

	VPXOR ZERO, ZERO, ZERO
	FIRST_EIGHT
start:
	LOAD_RECORDS(0, X8, Y8, X9, Y9)
	LOAD_RECORDS(1, X0, Y0, X5, Y5)
	LOAD_RECORDS(2, X1, Y1, X6, Y6)
	LOAD_RECORDS(3, X2, Y2, X3, Y3)
	TRANSPOSE(LAST, Y0, Y1, Y2, Y4) // Y1 and Y2 are the halves of shadowWeight.
	TRANSPOSE(GAP, Y5, Y6, Y3, Y4)  // The third byte of Y5 is the class, and Y6 is gap1.

	VPBROADCASTD clock_Now(BX), SINCE
	VPSUBD LAST, SINCE, SINCE
	VPADDD fixed_integerOne(R9), SINCE, IDLE
	VCVTDQ2PS IDLE, IDLE
	START_LOG2(IDLE, AGE_INDICES, AGE_EXPONENTS)

	VPOR Y1, Y2, Y0
	VPCMPEQD ZERO, Y0, Y0
	VPANDN fixed_one(R9), Y0, Y0
	VMOVAPS Y0, IN_LRU(R14)

	VPSLLD $8, Y5, Y5
	VPSRLD $24, Y5, Y5
	VPMULLD fixed_classBytes(R9), Y5, Y5
	VMOVDQA Y5, HAZARD_OFFSETS(R14)

	VMOVAPS Y6, GAP1(R14)
	VCMPPS $1, GAP, ZERO, Y0 // 0 < gap
	VANDPS fixed_one(R9), Y0, Y0
	VMOVAPS Y0, HAS_GAP(R14)

	// Traffic.Due and Traffic.EchoDue
	VBROADCASTSS QUARTERS_PER_REQUEST(BX), Y1
	VBROADCASTSS MEAN_LONG_GAP(BX), Y2
	START_DUE(GAP, DUE_INDICES)
	START_DUE(Y2, ECHO_INDICES)

	// Traffic.Ahead
	VPBROADCASTD POSITION(BX), Y0
	VPSUBD Y0, LAST, Y0
	VCVTDQ2PS Y0, Y0
	START_SIGNED_LOG(Y0, AHEAD_INDICES)

	// Traffic.NearHead. Where the head is past the object, the wait does not matter.
	VPBROADCASTD HEAD(BX), Y0
	VPSUBD Y0, LAST, Y0
	VPCMPGTD ZERO, Y0, Y1
	VMOVDQA Y1, BEYOND_HEAD(R14)
	VPAND Y1, Y0, Y0
	VCVTDQ2PS Y0, Y0
	VBROADCASTSS STALLED(SP), Y1
	VADDPS Y1, Y0, Y0
	START_LOG2(Y0, WAIT_INDICES, WAIT_EXPONENTS)

	// Traffic.Cohort
	VPBROADCASTD SHIFT(SP), Y0
	VPSRLVD Y0, LAST, Y0
	VPAND fixed_lastCohort(R9), Y0, Y0
	VMOVDQA Y0, COHORT_INDICES(R14)
	VPBROADCASTD COHORT_LENGTH(BX), Y1
	VPSUBD fixed_integerOne(R9), Y1, Y0
	VPAND LAST, Y0, Y0
	VPADDD SINCE, Y0, Y0
	VPADDD fixed_integerOne(R9), Y0, Y0
	VPMINSD Y1, Y0, Y0
	VCVTDQ2PS Y0, Y0
	VMOVAPS Y0, COHORT_REQUESTS(R14)
	VPBROADCASTD REACH(SP), Y0
	VPCMPGTD SINCE, Y0, Y0
	VMOVDQA Y0, WITHIN_REACH(R14)
	NEXT_EIGHT(start)

	LEAQ COHORT_RETURNED(BX), R12
	FIRST_EIGHT
finish:
	// Traffic.LogUnits
	FINISH_LOG2(AGE_INDICES, AGE_EXPONENTS, X0, Y0)
	VBROADCASTSS LOG_UNIT(BX), Y1
	VSUBPS Y1, Y0, Y0

	// ageBin, which completes the offsets into the hazards
	VSUBPS fixed_leastLogAge(R9), Y0, Y1
	VMULPS fixed_binsPerOctave(R9), Y1, Y1
	VMAXPS ZERO, Y1, Y1
	VMINPS fixed_lastBin(R9), Y1, Y1
	VCVTTPS2DQ Y1, Y1
	VPSLLD $2, Y1, Y1
	VPADDD HAZARD_OFFSETS(R14), Y1, Y1
	VMOVDQA Y1, HAZARD_OFFSETS(R14)

	// age
	VMULPS fixed_logScale(R9), Y0, Y0
	VMAXPS fixed_minusLogBound(R9), Y0, Y0
	VMINPS fixed_logBound(R9), Y0, Y0

	// age_over_gap
	VSUBPS GAP1(R14), Y0, Y1
	VMULPS fixed_overLogScale(R9), Y1, Y1
	VMAXPS fixed_minusOverdueBound(R9), Y1, Y1
	VMINPS fixed_overdueBound(R9), Y1, Y1
	VMULPS HAS_GAP(R14), Y1, Y1

	// due and echo_due
	LOOK_UP(R11, DUE_INDICES, X2, Y2)
	VMULPS HAS_GAP(R14), Y2, Y2
	LOOK_UP(R11, ECHO_INDICES, X3, Y3)
	STORE_FOUR(const_age)

	// cohort
	LOOK_UP(R12, COHORT_INDICES, X2, Y2)
	VDIVPS COHORT_REQUESTS(R14), Y2, Y2
	VMOVUPS fixed_one(R9), Y4
	VMINPS Y4, Y2, Y2
	VMOVDQA WITHIN_REACH(R14), Y3
	VBLENDVPS Y3, Y2, Y4, Y2
	VADDPS Y2, Y2, Y2

	// near_head
	FINISH_LOG2(WAIT_INDICES, WAIT_EXPONENTS, X1, Y1)
	VMULPS fixed_logScale(R9), Y1, Y1
	VMOVUPS fixed_nearHeadBound(R9), Y0
	VSUBPS Y1, Y0, Y1
	VMAXPS ZERO, Y1, Y1
	VANDPS BEYOND_HEAD(R14), Y1, Y1

	// ahead and in_lru
	LOOK_UP(R11, AHEAD_INDICES, X0, Y0)
	VMULPS fixed_half(R9), Y0, Y0
	VMOVAPS IN_LRU(R14), Y3
	STORE_FOUR(const_ahead)

	COPY_HAZARDS(0); COPY_HAZARDS(1); COPY_HAZARDS(2); COPY_HAZARDS(3)
	COPY_HAZARDS(4); COPY_HAZARDS(5); COPY_HAZARDS(6); COPY_HAZARDS(7)
	NEXT_EIGHT(finish)
	MOVB $1, ret+72(FP)
done:
	VZEROUPPER
	RET

// fastmath.Log2, of one number
#define LOG2_OF_ONE(x, into) \
	VMOVD x, CX; \
	VPSRLD $23, x, into; \
	VPSUBD fixed_exponentBias(R9), into, into; \
	VCVTDQ2PS into, into; \
	SHLL $9, CX; \
	SHRL $21, CX; \
	VADDSS (R10)(CX*4), into, into

// traffic.SignedLog, of one number
#define SIGNED_LOG_OF_ONE(x) \
	VMOVD x, CX; \
	SHRL $17, CX; \
	VMOVSS (R11)(CX*4), x

// Traffic.Due, of a gap in x. The age is in X4.
#define DUE_OF_ONE(x) \
	VSUBSS X4, x, x; \
	VMULSS QUARTERS_PER_REQUEST(BX), x, x; \
	SIGNED_LOG_OF_ONE(x)

#define FEATURE(index) (4*index)(DI)

// SI is the time of the last request, and DX the time since.
//
// func describeOneAVX2(h *History, r *record, f *[width]float32, class *hazard.Features, in *fixed)
TEXT ·describeOneAVX2(SB), NOSPLIT, $0-40
	MOVQ h+0(FP), R12
	MOVQ r+8(FP), AX
	MOVQ f+16(FP), DI
	MOVQ class+24(FP), R13
	MOVQ in+32(FP), R9
	LOAD_INPUTS(R12)
	LOAD_PRESENT(R12)
	COPY_FEATURES
	VXORPS X15, X15, X15
	VMOVSS fixed_one(R9), X5
	MOVQ record_last(AX), SI
	MOVQ clock_Now(BX), DX
	SUBQ SI, DX
	LEAQ 1(DX), CX
	VCVTSI2SSQ CX, X15, X4

	// Traffic.LogUnits, and the hazards at that age
	LOG2_OF_ONE(X4, X0)
	VSUBSS LOG_UNIT(BX), X0, X0
	VSUBSS fixed_leastLogAge(R9), X0, X1
	VMULSS fixed_binsPerOctave(R9), X1, X1
	VMAXSS X15, X1, X1
	VMINSS fixed_lastBin(R9), X1, X1
	VCVTTSS2SI X1, R8
	MOVL RATE_RECENT(R13)(R8*4), CX
	MOVL CX, FEATURE(const_rateRecent)
	MOVL RATE_LASTING(R13)(R8*4), CX
	MOVL CX, FEATURE(const_rateLasting)
	MOVL hazardOf_Evidence(R13)(R8*4), CX
	MOVL CX, FEATURE(const_evidence)

	// age
	VMULSS fixed_logScale(R9), X0, X0
	VMAXSS fixed_minusLogBound(R9), X0, X0
	VMINSS fixed_logBound(R9), X0, X0
	VMOVSS X0, FEATURE(const_age)

	// age_over_gap and due. X2 is 1 if there is a gap.
	VMOVSS record_gap(AX), X1
	VCMPSS $1, X1, X15, X2
	VANDPS X5, X2, X2
	VSUBSS (record_features+4*const_gap1)(AX), X0, X0
	VMULSS fixed_overLogScale(R9), X0, X0
	VMAXSS fixed_minusOverdueBound(R9), X0, X0
	VMINSS fixed_overdueBound(R9), X0, X0
	VMULSS X2, X0, X0
	VMOVSS X0, FEATURE(const_ageOverGap)
	DUE_OF_ONE(X1)
	VMULSS X2, X1, X1
	VMOVSS X1, FEATURE(const_due)

	// echo_due
	VMOVSS MEAN_LONG_GAP(BX), X0
	DUE_OF_ONE(X0)
	VMOVSS X0, FEATURE(const_echoDue)

	// ahead
	MOVQ SI, CX
	SUBQ POSITION(BX), CX
	VCVTSI2SSQ CX, X15, X0
	SIGNED_LOG_OF_ONE(X0)
	VMULSS fixed_half(R9), X0, X0
	VMOVSS X0, FEATURE(const_ahead)

	// near_head. X2 marks an object that the head has yet to reach; for any other the wait does not matter.
	MOVQ SI, CX
	SUBQ HEAD(BX), CX
	VCVTSI2SSQ CX, X15, X0
	VCMPSS $1, X0, X15, X2
	MOVQ clock_Now(BX), CX
	SUBQ HEAD_MOVED_AT(BX), CX
	VCVTSI2SSQ CX, X15, X1
	VADDSS X1, X0, X0
	LOG2_OF_ONE(X0, X1)
	VMULSS fixed_logScale(R9), X1, X1
	VMOVSS fixed_nearHeadBound(R9), X0
	VSUBSS X1, X0, X0
	VMAXSS X15, X0, X0
	VANDPS X2, X0, X0
	VMOVSS X0, FEATURE(const_nearHead)

	// in_lru
	MOVQ record_shadowWeight(AX), CX
	NEGQ CX
	SBBL CX, CX
	ANDL fixed_one(R9), CX
	MOVL CX, FEATURE(const_inLRU)

	// cohort: the returns, over the cohort's requests so far in AX
	CMPQ DX, COHORT_REACH(BX)
	JGE share
	MOVQ COHORT_LENGTH(BX), R8
	LEAQ -1(R8), AX
	ANDQ SI, AX
	LEAQ 1(AX)(DX*1), AX
	CMPQ AX, R8
	CMOVQGT R8, AX
	VCVTSI2SSQ AX, X15, X1
	MOVBLZX COHORT_SHIFT(BX), CX
	SHRQ CX, SI
	ANDL fixed_lastCohort(R9), SI
	VMOVSS COHORT_RETURNED(BX)(SI*4), X0
	VDIVSS X1, X0, X0
	VMINSS X5, X0, X5
share:
	VADDSS X5, X5, X5
	VMOVSS X5, FEATURE(const_cohort)
	VZEROUPPER
	RET
