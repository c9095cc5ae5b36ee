package basic

import "github.com/cachegym/cachegym/internal/policies/ranked"

// shadow plays LRU beside the policy. Its contents are marked in the records.
type shadow struct {
	recency        ranked.List
	used, capacity int64
}

func (s *shadow) reset(capacity int64) {
	s.recency.Clear()
	s.used = 0
	s.capacity = capacity
}

// InShadow reports whether LRU would hold an object.
func (h *History) InShadow(handle uint32) bool { return h.records[handle].inShadow() }

func (h *History) serveInShadow(r *record, handle uint32, weight int64) (hit bool) {
	s := &h.shadow
	if r.inShadow() {
		s.recency.Touch(handle)
		return true
	}
	if weight <= s.capacity {
		s.recency.Add(handle)
		s.used += weight
		r.shadowWeight = weight
		h.trimShadow()
	}
	return false
}

// trimShadow evicts from the shadow until it is within the capacity.
func (h *History) trimShadow() {
	for h.shadow.used > h.shadow.capacity {
		h.RemoveFromShadow(h.shadow.recency.Oldest())
	}
}

// Resize follows a change of the capacity.
func (h *History) Resize(capacity int64) {
	h.shadow.capacity = capacity
	h.trimShadow()
}

// RemoveFromShadow does nothing if the shadow does not hold the object.
func (h *History) RemoveFromShadow(handle uint32) {
	r := &h.records[handle]
	if r.inShadow() {
		h.shadow.recency.Remove(handle)
		h.shadow.used -= r.shadowWeight
		r.shadowWeight = 0
	}
}

// ReweighInShadow does nothing if the shadow does not hold the object.
func (h *History) ReweighInShadow(handle uint32, weight int64) {
	r := &h.records[handle]
	if r.inShadow() {
		h.shadow.used += weight - r.shadowWeight
		r.shadowWeight = weight
		h.trimShadow()
	}
}

// KeyInShadow reports false, as every object in the shadow has a handle.
func (h *History) KeyInShadow(uint64) bool { return false }

// RemoveKeyFromShadow does nothing, for the same reason.
func (h *History) RemoveKeyFromShadow(uint64, int64) {}
