package slotcache

import "github.com/cachegym/cachegym/internal/policies/ranked"

// shadow plays LRU beside the agent.
type shadow struct {
	recency ranked.List
	used    int64
	// missed is what LRU has lost of the objective, and lead how much less the agent has.
	missed, lead float64
}

func (s *shadow) reset() {
	s.recency.Clear()
	s.used, s.missed, s.lead = 0, 0, 0
}

// followLRU serves request i in the shadow, before the agent's cache does.
func (c *sampledCache) followLRU(i int) {
	s, records := &c.shadow, c.history.records
	r := &records[c.requested]
	if r.member == 0 {
		s.lead -= c.worth(i)
	}
	if r.shadowRoom != 0 {
		s.recency.Touch(c.requested)
		return
	}
	if s.missed, s.lead = s.missed+c.worth(i), s.lead+c.worth(i); c.room(i) > c.capacity {
		return
	}
	s.recency.Add(c.requested)
	for r.shadowRoom, s.used = c.room(i), s.used+c.room(i); s.used > c.capacity; {
		oldest := s.recency.Oldest()
		s.recency.Remove(oldest)
		s.used, records[oldest].shadowRoom = s.used-records[oldest].shadowRoom, 0
	}
}

// isAhead reports that LRU has done clearly better. The margin lets an agent try again
// as the misses add up.
func (s *shadow) isAhead() bool {
	const margin = 0.01
	return s.lead < -margin*s.missed
}
