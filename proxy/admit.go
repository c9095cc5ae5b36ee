package proxy

import "github.com/cachegym/cachegym/internal/policies/chunks"

// admission is what the policy did about one request for a run.
type admission struct {
	run *run
	// admitted is the number of its chunks that the policy then kept.
	admitted int
	// drops lists what other runs lost, in order.
	drops []drop
}

// Everything below needs the lock.

// admit tells the policy of a request for some chunks, which may be a piece of a scan.
func (x *index) admit(v *version, from, to int, s *scan) (admissions []admission) {
	isLaterPiece := s != nil && s.run != nil
	if isLaterPiece {
		admissions, from = x.continueRun(v, from, to, s)
	}
	for from < to && !v.retired {
		r := v.variant.holder(from)
		if r == nil {
			r = v.variant.runAt(from)
		}
		// A request that begins inside a run does not make it longer. Otherwise a video in which
		// viewers seek would become one long run, with the requests of all its parts.
		lengthens := r.start == from
		end := r.end()
		if lengthens {
			end = max(end, v.variant.nextHeld(from, to))
		}
		object := x.describe(v, r, end-r.start)
		if s != nil {
			if lengthens && (isLaterPiece || x.beginsScan(r, object)) {
				object = x.describePiece(v, r, min(end, to))
			}
			r.wasScanned = isLaterPiece
			s.run = r
			s.lengthens = lengthens
			s.reached = min(end, to)
		}
		x.setHandle(r, x.policy.Request(r.handle, object))
		admissions = append(admissions, x.applyAdmission(r))
		from = end
	}
	return admissions
}

// beginsScan guesses whether the rest of an object will follow a first range. The guess matters only if
// others must make room. It is yes for an object's start, unless the last such range came alone.
func (x *index) beginsScan(r *run, piece chunks.Object) bool {
	needsRoom := piece.Size()-float64(r.held) > x.policy.Free()
	return r.start == 0 && needsRoom && (r.handle == chunks.None || r.wasScanned)
}

// describePiece returns the object of a download from a run's start, which has come as far as some chunk.
func (x *index) describePiece(v *version, r *run, reached int) chunks.Object {
	object := x.describe(v, r, v.variant.nextHeld(r.start, v.length)-r.start)
	object.Asked = reached - r.start
	return object
}

// continueRun takes what a later piece asks of the run that its scan has come to, and counts no request.
// It returns the first chunk that is left for other runs.
func (x *index) continueRun(v *version, from, to int, s *scan) (admissions []admission, rest int) {
	r := s.run
	if r.handle == chunks.None || r.held == 0 && v.variant.holder(r.start) != nil {
		// The run has been forgotten, or another has grown over its place.
		return nil, from
	}
	if !s.lengthens {
		return nil, max(from, r.end(), s.reached)
	}
	r.wasScanned = true
	covered := v.variant.nextHeld(r.start, to)
	if covered > s.reached {
		x.policy.Continue(r.handle, x.describePiece(v, r, covered), s.reached-r.start)
		s.reached = covered
	}
	return []admission{x.applyAdmission(r)}, max(from, s.reached)
}

func (x *index) applyAdmission(r *run) admission {
	drops := x.applyPolicyChanges()
	return admission{run: r, admitted: r.held, drops: drops}
}
