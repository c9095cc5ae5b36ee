package learned

import "github.com/cachegym/cachegym/internal/policies/ranked"

// guardMargin is the share of LRU's losses by which it must lead before the guard acts. As
// the losses add up so does the margin, which lets a policy that was held back try again.
const guardMargin = 0.01

// shadow plays LRU beside the policy. Its contents are marked in the records.
type shadow struct {
	recency ranked.List
	used    int64
	// lost is the worth of LRU's misses, and lead is how much less the policy has lost.
	lost, lead float64
}

func (s *shadow) reset() {
	s.recency.Clear()
	*s = shadow{recency: s.recency}
}

// isAhead reports that LRU has done clearly better than the policy.
func (s *shadow) isAhead() bool { return s.lead < -guardMargin*s.lost }

// serveInShadow serves a request in the shadow. It must come before the cache serves it.
func (p *Policy) serveInShadow(handle Handle, weight int64, worth float64) {
	s := &p.shadow
	r := &p.history.records[handle]
	if !r.isCached() {
		s.lead -= worth
	}
	if r.inShadow() {
		s.recency.Touch(handle)
		return
	}
	s.lost += worth
	s.lead += worth
	if weight > p.config.Capacity {
		return
	}
	s.recency.Add(handle)
	s.used += weight
	r.shadowWeight = weight
	p.trimShadow()
}

// trimShadow evicts from the shadow until it is within the capacity.
func (p *Policy) trimShadow() {
	for p.shadow.used > p.config.Capacity {
		p.removeFromShadow(p.shadow.recency.Oldest())
	}
}

// removeFromShadow does nothing if the shadow does not hold the object.
func (p *Policy) removeFromShadow(handle Handle) {
	r := &p.history.records[handle]
	if r.inShadow() {
		p.shadow.recency.Remove(handle)
		p.shadow.used -= r.shadowWeight
		r.shadowWeight = 0
	}
}

// reweighInShadow does nothing if the shadow does not hold the object.
func (p *Policy) reweighInShadow(handle Handle, weight int64) {
	r := &p.history.records[handle]
	if r.inShadow() {
		p.shadow.used += weight - r.shadowWeight
		r.shadowWeight = weight
		p.trimShadow()
	}
}
