package slotcache

import "github.com/cachegym/cachegym/internal/numeric/fastmath"

// Time is cut into cohorts of about a sixteenth of a unit, and this many are followed.
const cohorts = 4096

// stream describes the latest requests as a whole. That tells what kind of traffic an
// object came with: a scan, a replay of an earlier sequence, or chance.
type stream struct {
	// novelty is the share of new objects, over a short and a long span.
	novelty [2]float32
	// gap and count are running means of those features, over the objects that came back.
	gap, count float32
	// order is the share of those that came back in the order of their last requests.
	order float32
	// run counts the new objects in a row, or if negative the known ones. lastRun is the run before.
	run, lastRun float32
	// previous is the earlier request of the last object that came back. head is that of
	// the last one that had been away for over a unit, headAt is when it came, and echo is
	// the running mean of such gaps. While a sequence is replayed, they say who is next.
	previous, head, headAt int32
	echo                   float32

	// returned counts the requests of each cohort whose objects have come back.
	returned    [cohorts]float32
	cohortShift int
}

func (s *stream) reset(unit float32) {
	*s = stream{cohortShift: max(2, int(fastmath.Log2(unit/16))), echo: 1}
}

// follow moves a running mean. The constant keeps it from decaying into denormal numbers.
func follow(mean *float32, x, rate float32) { *mean += rate*(x-*mean) + 1e-20 }

// add takes a record whose own features are new, but whose last request is still the old one.
func (s *stream) add(r *record, now int, unit float32) {
	const short, long, nearby = 1.0 / 8, 1.0 / 128, 8
	isNew := r.count == 1
	follow(&s.novelty[0], indicator(isNew), short)
	follow(&s.novelty[1], indicator(isNew), long)
	if isNew != (s.run > 0) {
		s.lastRun, s.run = s.run, 0
	}
	if now&(1<<s.cohortShift-1) == 0 {
		s.returned[now>>s.cohortShift%cohorts] = 0
	}
	if isNew {
		s.run++
		return
	}
	s.run--
	follow(&s.gap, r.settled[gapFeature], short)
	follow(&s.count, r.settled[countFeature], short)
	follow(&s.order, indicator(uint32(r.last-s.previous-1) < nearby-1), short/2)
	if s.previous = r.last; float32(r.gap) > unit {
		s.head, s.headAt = r.last, int32(now)
		follow(&s.echo, float32(r.gap), short)
	}
	if int(r.gap)>>s.cohortShift < cohorts-1 {
		s.returned[uint(r.last)>>s.cohortShift%cohorts]++
	}
}

// cohort returns the share of the requests near then whose objects have come back.
func (s *stream) cohort(then, now int) float32 {
	shift := s.cohortShift & 63
	if (now-then)>>shift >= cohorts-1 {
		return 1
	}
	start := then >> shift
	return fastmath.Clamp(s.returned[uint(start)%cohorts]/float32(min(1<<shift, now+1-start<<shift)), 0, 1)
}
