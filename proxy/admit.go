package proxy

import (
	"slices"

	"github.com/cachegym/cachegym/internal/policies/chunks"
)

// admission is what the policy did about one request for a run.
type admission struct {
	run *run
	// admitted is the number of its chunks that the policy then kept.
	admitted int
	// drops lists what other runs lost, in order.
	drops []drop
}

// progress is how far a scan has come with the policy.
type progress struct {
	// run is the last that it came to, or nil before its first piece is admitted. The scan may lengthen that
	// if it entered at its start.
	run       *run
	lengthens bool
	// expected is the run's reach as it was then. The policy has been told of the chunks up to reached.
	expected, reached int
}

// Everything below needs the lock.

// admit tells the policy of a request for some chunks.
func (r *reader) admit() (admissions []admission) {
	x, v, s := r.x, r.version, r.scan
	from := r.first
	if s != nil && s.run != nil {
		admissions, from = r.continueRun()
	}
	for from < r.end && !v.retired {
		run := v.variant.holder(from)
		if run == nil {
			run = v.variant.runAt(from)
		}
		// A request that begins inside a run does not make it longer. Otherwise a video in which
		// viewers seek would become one long run, with the requests of all its parts.
		lengthens := run.start == from
		end := run.end()
		object := x.describe(v, run, run.held)
		expected := 0
		if lengthens {
			end = max(end, v.variant.nextHeld(from, r.end))
			expected = r.expectedReach(run)
			object = r.describeAsked(run, min(end, r.end), expected)
		}
		if s != nil {
			s.progress = progress{run: run, lengthens: lengthens, expected: expected, reached: min(end, r.end)}
		}
		x.setHandle(run, x.policy.Request(run.handle, object))
		admissions = append(admissions, x.applyAdmission(run))
		from = end
	}
	return admissions
}

// expectedReach returns how many of a run's chunks this client is likely to read, or 0 if nothing tells. While
// another piece is being read, the last download may yet go on.
func (r *reader) expectedReach(run *run) int {
	if run.reach == 0 || run.held >= run.reach {
		return run.reach
	}
	isOtherPiece := func(other *reader) bool {
		return other.scan != nil && other.scan.run == run && other.span.From != r.span.From
	}
	if slices.ContainsFunc(r.version.readers, isOtherPiece) {
		return 0
	}
	return run.reach
}

// describeAsked returns the object of a download from a run's start, which has come up to some chunk. A range
// that goes further than was expected may be a piece of a scan. If others would have to make room for it, it
// stands for the whole file, and so evicts no more than a download of that would.
func (r *reader) describeAsked(run *run, reached, expected int) chunks.Object {
	x, v := r.x, r.version
	asked := reached - run.start
	run.reach = asked
	object := x.describe(v, run, max(run.held, asked))
	if r.span.Length() == v.size {
		return object
	}
	object.Asked = int32(asked)
	switch {
	case asked <= expected:
		object.Chunks = max(object.Chunks, min(expected, v.length-run.start))
	case asked > run.held && object.Size()-float64(run.held) > x.policy.Free():
		object.Chunks = v.length
		object.Skipped = int32(run.start)
	}
	return object
}

// continueRun takes what a later piece asks of the run that its scan has come to, and counts no request.
// It returns the first chunk that is left for other runs.
func (r *reader) continueRun() (admissions []admission, rest int) {
	variant, s := r.version.variant, r.scan
	run := s.run
	if run.handle == chunks.None || run.held == 0 && variant.holder(run.start) != nil {
		// The run has been forgotten, or another has grown over its place.
		return nil, r.first
	}
	if !s.lengthens {
		return nil, max(r.first, run.end(), s.reached)
	}
	covered := variant.nextHeld(run.start, r.end)
	if covered > s.reached {
		r.x.policy.Continue(run.handle, r.describeAsked(run, covered, s.expected), s.reached-run.start)
		s.reached = covered
	}
	return []admission{r.x.applyAdmission(run)}, max(r.first, s.reached)
}

func (x *index) applyAdmission(r *run) admission {
	drops := x.applyPolicyChanges()
	return admission{run: r, admitted: r.held, drops: drops}
}
