package cache

// Stats holds a cache's counts since [New].
type Stats struct {
	// Hits and Misses count the calls of Get and GetOrLoad.
	Hits, Misses int64
	// LRUMisses estimates the misses of an LRU cache of the same capacity. A read that the policy did
	// not see counts the same for both, so under heavy load it errs towards Misses.
	LRUMisses int64
	// Evictions counts the entries that made room for others.
	Evictions int64
	// Weight is the present weight of the entries, or their number if there is no Weigher.
	Weight int64
}

// HitRatio returns the share of the reads that hit, or 0 if there were none.
func (s Stats) HitRatio() float64 {
	return float64(s.Hits) / float64(max(1, s.Hits+s.Misses))
}

// Stats returns the counts. It first lets the policy catch up, so it costs about as much as a write.
func (c *Cache[K, V]) Stats() Stats {
	s := c.state
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.applyQueue()
	s.removals.drain()
	misses := c.misses.Value()
	return Stats{
		Hits:      c.hits.Value(),
		Misses:    misses,
		LRUMisses: misses + s.extraLRUMisses,
		Evictions: s.removals.evictions.Load(),
		Weight:    s.policy.Used(),
	}
}
