package traffic

import "github.com/cachegym/cachegym/internal/numeric/fastmath"

const (
	// cohortsPerUnit makes a cohort short enough that its requests are alike.
	cohortsPerUnit = 16
	// leastCohortShift gives a small cache's cohorts four requests, so that a share means something.
	leastCohortShift = 2
	// FollowedCohorts covers at least 128 units, which is older than cached objects get.
	FollowedCohorts = 4096
)

// Cohorts cuts time into equal stretches, and counts for each how many of its requests
// have been followed by another for the same object.
type Cohorts struct {
	// A cohort is length = 2^shift requests long.
	shift  uint8
	length int64
	// reach is the age from which a request's counter may belong to a later cohort.
	reach    int64
	returned [FollowedCohorts]float32
}

// fit starts again if a unit calls for cohorts of another length.
func (c *Cohorts) fit(u Unit) {
	shift := uint8(max(leastCohortShift, int(fastmath.Log2(u.Requests/cohortsPerUnit))))
	if shift != c.shift {
		*c = Cohorts{shift: shift, length: 1 << shift, reach: (FollowedCohorts - 1) << shift}
	}
}

// counter returns the count of the cohort that a time is in.
func (c *Cohorts) counter(time int64) *float32 {
	// The mask changes nothing, but spares the shift a range check.
	return &c.returned[uint64(time)>>(c.shift&63)%FollowedCohorts]
}

// advance clears the counter of a cohort that starts now.
func (c *Cohorts) advance(now int64) {
	if now&(c.length-1) == 0 {
		*c.counter(now) = 0
	}
}

func (c *Cohorts) countReturn(then, now int64) {
	if now-then < c.reach {
		*c.counter(then)++
	}
}

// returnedShare returns the share of the requests in the cohort of then whose objects have returned.
func (c *Cohorts) returnedShare(then, now int64) float32 {
	if now-then >= c.reach {
		return 1
	}
	start := then &^ (c.length - 1)
	return fastmath.Clamp(*c.counter(then)/float32(min(c.length, now+1-start)), 0, 1)
}
