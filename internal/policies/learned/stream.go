package learned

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

// tiny is added to numbers that decay. It keeps them from becoming denormal, which is slow.
const tiny = 1e-20

// stream describes the latest requests as a whole. That tells what kind of traffic an
// object came with: a scan, a replay of an earlier sequence, or independent requests.
type stream struct {
	// noveltyShort and noveltyLong are running shares of new objects.
	noveltyShort, noveltyLong float32
	// meanGap and meanCount are running means of the features gap1 and count, over returning objects.
	meanGap, meanCount float32
	// inOrder is the running share of those that returned in the order of their last requests.
	inOrder float32
	// run counts the new objects in a row, or if negative the returning ones. lastRun is the run before.
	run, lastRun float32

	// position is the replay position: the earlier request of the last object that returned.
	position int64
	// head is the same for objects that were away for over a unit, and headMovedAt is when
	// the last of them returned. meanLongGap is the running mean of their gaps.
	head, headMovedAt int64
	meanLongGap       float32

	cohorts cohorts
}

func (s *stream) reset(u unit) {
	*s = stream{meanLongGap: 1}
	s.cohorts.fit(u)
}

// follow moves a running mean towards x.
func follow(mean *float32, x, rate float32) { *mean += rate*(x-*mean) + tiny }

// add counts a request. The record's own features must be up to date, while its last
// must still be the time of the request before.
func (s *stream) add(r *record, now int64, unit float32) {
	isNew := r.isNew()
	follow(&s.noveltyShort, indicator(isNew), shortRate)
	follow(&s.noveltyLong, indicator(isNew), longRate)
	if isNew != (s.run > 0) {
		s.lastRun = s.run
		s.run = 0
	}
	s.cohorts.advance(now)
	if isNew {
		s.run++
		return
	}
	s.run--
	follow(&s.meanGap, r.features[gap1], shortRate)
	follow(&s.meanCount, r.features[count], shortRate)

	// One unsigned comparison tests 1 ≤ skip ≤ longestSkip, without a branch.
	skip := r.last - s.position
	follow(&s.inOrder, indicator(uint64(skip-1) < longestSkip), orderRate)
	s.position = r.last
	if r.gap > unit {
		s.head = r.last
		s.headMovedAt = now
		follow(&s.meanLongGap, r.gap, shortRate)
	}
	s.cohorts.countReturn(r.last, now)
}

const (
	// cohortsPerUnit makes a cohort short enough that its requests are alike.
	cohortsPerUnit = 16
	// leastCohortShift gives a small cache's cohorts four requests, so that a share means something.
	leastCohortShift = 2
	// followedCohorts covers at least 128 units, which is older than cached objects get.
	followedCohorts = 4096
)

// cohorts cuts time into equal stretches, and counts for each how many of its requests
// have been followed by another for the same object.
type cohorts struct {
	// A cohort is length = 2^shift requests long.
	shift  uint8
	length int64
	// reach is the age from which a request's counter may belong to a later cohort.
	reach    int64
	returned [followedCohorts]float32
}

// fit starts again if a unit calls for cohorts of another length.
func (c *cohorts) fit(u unit) {
	shift := uint8(max(leastCohortShift, int(fastmath.Log2(u.requests/cohortsPerUnit))))
	if shift != c.shift {
		*c = cohorts{shift: shift, length: 1 << shift, reach: (followedCohorts - 1) << shift}
	}
}

// counter returns the count of the cohort that a time is in.
func (c *cohorts) counter(time int64) *float32 {
	// The mask changes nothing, but spares the shift a range check.
	return &c.returned[uint64(time)>>(c.shift&63)%followedCohorts]
}

// advance clears the counter of a cohort that starts now.
func (c *cohorts) advance(now int64) {
	if now&(c.length-1) == 0 {
		*c.counter(now) = 0
	}
}

func (c *cohorts) countReturn(then, now int64) {
	if now-then < c.reach {
		*c.counter(then)++
	}
}

// returnedShare returns the share of the requests in the cohort of then whose objects have returned.
func (c *cohorts) returnedShare(then, now int64) float32 {
	if now-then >= c.reach {
		return 1
	}
	start := then &^ (c.length - 1)
	return fastmath.Clamp(*c.counter(then)/float32(min(c.length, now+1-start)), 0, 1)
}
