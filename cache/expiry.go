package cache

import (
	"time"

	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

// A batch removes an expired entry for each of its events, so that it keeps up with the writers, and
// extraExpiries more. That bounds the time for which a writer is held up when many expire at once.
const extraExpiries = 256

// expiry orders the cached objects that have a deadline.
type expiry struct {
	deadlines ranked.Heap
	// timer wakes the cache at wakeAt, so that an idle cache lets its expired entries go.
	timer  *time.Timer
	wakeAt time.Duration
}

func (x *expiry) add(handle slots.Handle, deadline time.Duration) {
	if deadline != 0 && deadline != never {
		x.deadlines.Set(handle, float64(deadline))
	}
}

func (x *expiry) remove(handle slots.Handle) {
	if x.deadlines.Has(handle) {
		x.deadlines.Remove(handle)
	}
}

// schedule sets the timer for the next deadline, unless it is due by then anyway.
func (x *expiry) schedule(now time.Duration) {
	const maxSleep = 24 * time.Hour // A deadline near never would overflow on its way back from a float.
	_, deadline := x.deadlines.Min()
	sleep := max(maxBatchDelay, time.Duration(min(deadline-float64(now), float64(maxSleep))))
	if x.wakeAt <= now || now+sleep < x.wakeAt {
		x.wakeAt = now + sleep
		x.timer.Reset(sleep)
	}
}

// expireNext removes the object of the earliest deadline if that has passed, and reports whether it has.
func (s *policyState[K, V]) expireNext() bool {
	if s.expiry.deadlines.Len() == 0 {
		return false
	}
	handle, deadline := s.expiry.deadlines.Min()
	if deadline > float64(s.cache.now()) {
		return false
	}
	s.policy.Remove(handle)
	s.queueRemoval(handle, Expired)
	return true
}

// expireDue removes up to so many expired objects, and reports whether more may be left.
func (s *policyState[K, V]) expireDue(limit int) (more bool) {
	removed := 0
	for removed < limit && s.expireNext() {
		removed++
	}
	if s.expiry.deadlines.Len() > 0 {
		s.expiry.schedule(s.cache.now())
	}
	return removed == limit
}
