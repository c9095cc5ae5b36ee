package traffic

import "github.com/cachegym/cachegym/internal/numeric/fastmath"

// The rates of the running means, in one over the requests that each remembers.
const (
	// shortRate follows a burst, such as the blocks of one file.
	shortRate = 1.0 / 8
	// orderRate is a little slower, since a single request says little about order.
	orderRate = 1.0 / 16
	// longRate follows a phase, such as a scan.
	longRate = 1.0 / 128
)

// longestSkip is how far a replay may jump ahead and still count as in order. Replays that
// are mixed with other traffic skip a few requests at each step.
const longestSkip = 7

// Tiny is added to numbers that decay. It keeps them from becoming denormal, which is slow.
const Tiny = 1e-20

// NearHeadBound makes NearHead fall to 0 for a wait of 256 requests.
const NearHeadBound = 2

// Stream describes the latest requests as a whole. That tells what kind of traffic an
// object came with: a scan, a replay of an earlier sequence, or independent requests.
type Stream struct {
	// NoveltyShort and NoveltyLong are running shares of new objects.
	NoveltyShort, NoveltyLong float32
	// MeanGap and MeanCount are running means of the features gap1 and count, over returning objects.
	MeanGap, MeanCount float32
	// InOrder is the running share of those that returned in the order of their last requests.
	InOrder float32
	// Run counts the new objects in a row, or if negative the returning ones. LastRun is the run before.
	Run, LastRun float32

	// position is the replay position: the earlier request of the last object that returned.
	position int64
	// head is the same for objects that were away for over a unit, and headMovedAt is when
	// the last of them returned. meanLongGap is the running mean of their gaps.
	head, headMovedAt int64
	meanLongGap       float32

	cohorts Cohorts
}

// Restart adopts a unit, and forgets the stream so far. The clock runs on.
func (t *Traffic) Restart(u Unit) {
	t.Stream = Stream{meanLongGap: 1}
	t.Refit(u)
}

// Refit adopts a unit that may be far from the last one.
func (t *Traffic) Refit(u Unit) {
	t.Unit = u
	t.cohorts.fit(u)
}

// Follow moves a running mean towards x.
func Follow(mean *float32, x, rate float32) { *mean += rate*(x-*mean) + Tiny }

func (t *Traffic) countRequest(isNew bool) {
	Follow(&t.NoveltyShort, Indicator(isNew), shortRate)
	Follow(&t.NoveltyLong, Indicator(isNew), longRate)
	if isNew != (t.Run > 0) {
		t.LastRun = t.Run
		t.Run = 0
	}
	t.cohorts.advance(t.Now)
}

// CountNew counts the present request, which is for a new object.
func (t *Traffic) CountNew() {
	t.countRequest(true)
	t.Run++
}

// CountReturn counts the present request, for an object that was requested at the time last
// and now has these features gap1 and count.
func (t *Traffic) CountReturn(last int64, gap1, count float32) {
	t.countRequest(false)
	t.Run--
	Follow(&t.MeanGap, gap1, shortRate)
	Follow(&t.MeanCount, count, shortRate)

	// One unsigned comparison tests 1 ≤ skip ≤ longestSkip, without a branch.
	skip := last - t.position
	Follow(&t.InOrder, Indicator(uint64(skip-1) < longestSkip), orderRate)
	t.position = last
	gap := float32(t.Now - last)
	if gap > t.Unit.Requests {
		t.head = last
		t.headMovedAt = t.Now
		Follow(&t.meanLongGap, gap, shortRate)
	}
	t.cohorts.countReturn(last, t.Now)
}

// Idle and the methods after it have twins in the assembly of package basic, which reads the same fields.

// Idle returns the age in requests of an object that was requested at the time last. It is at least 1.
func (t *Traffic) Idle(last int64) float32 { return float32(t.Now - last + 1) }

// Due returns the signed logarithm of a gap minus an age, in quarter units. Both are given in requests.
func (t *Traffic) Due(gap, idle float32) float32 {
	return SignedLog((gap - idle) * t.Unit.QuartersPerRequest)
}

// EchoDue is Due for the running mean of the long gaps.
func (t *Traffic) EchoDue(idle float32) float32 { return t.Due(t.meanLongGap, idle) }

// Ahead returns half the signed logarithm of the requests from the replay position to a time.
func (t *Traffic) Ahead(last int64) float32 { return SignedLog(float32(last-t.position)) / 2 }

// NearHead says how soon the replay reaches a time, if it goes on in order. The time since the
// replay last moved is added to the wait, as a replay that has stalled may be over.
func (t *Traffic) NearHead(last int64) float32 {
	wait := float32(max(1, last-t.head)) + float32(t.Now-t.headMovedAt)
	nearness := fastmath.Positive(NearHeadBound - LogScale*fastmath.Log2(wait))
	return Indicator(last > t.head) * nearness
}

// Cohort returns twice the share of the requests around a time whose objects have returned.
func (t *Traffic) Cohort(last int64) float32 { return 2 * t.cohorts.returnedShare(last, t.Now) }
