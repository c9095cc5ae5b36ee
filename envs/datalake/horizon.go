package datalake

const (
	// longestWait is the share of the requests so far after which a file is given up, even if
	// the cache would still hold it. Otherwise a cache that evicts nothing would see only the
	// files that return. shortestWait is added to it, for the start of an episode.
	longestWait  = 0.25
	shortestWait = 100
)

// horizon returns for how many requests the cache now keeps an idle file, up to the longest wait.
func (l *lake) horizon() float64 {
	maxWait := longestWait*float64(l.now) + shortestWait
	if l.evictedUpTo == 0 {
		return maxWait
	}
	return min(maxWait, float64(int32(l.now)-l.evictedUpTo))
}

// recordEviction moves the horizon up to a file that was just evicted.
func (l *lake) recordEviction(id uint32) {
	l.evictedUpTo = l.table[id].last
	// An eviction agent may drop a recent file while older ones stay.
	if !l.recency.Empty() {
		l.evictedUpTo = min(l.evictedUpTo, l.table[l.recency.Oldest()].last)
	}
}
