package evict

import "fmt"

var s3fifoPolicy = Policy{
	Name:       "s3fifo",
	Summary:    "a small FIFO filters one-hit objects before a main FIFO",
	Declines:   true,
	Parameters: []Parameter{s3SmallShare, s3GhostShare, s3HitsToPromote},
	New:        func(c Config) Cache { return newS3FIFO(c) },
}

var (
	s3SmallShare = Parameter{
		Name: "small_share", Default: 0.1, Min: 0.001, Max: 0.999,
		Doc: "the small queue's share of the capacity",
	}
	s3GhostShare = Parameter{
		Name: "ghost_share", Default: 0.9, Min: 0, Max: 100,
		Doc: "the ghost queue, as a share of the capacity",
	}
	s3HitsToPromote = Parameter{
		Name: "hits_to_promote", Default: 2, Min: 1, Max: s3MostHits, Whole: true,
		Doc: "the hits that take an object from the small queue to the main one",
	}
)

const s3MostHits = 3

const (
	s3Ghost queue = iota + 1
	s3Small
	s3Main
)

// s3fifo is the algorithm of Yang et al. (SOSP 2023).
type s3fifo struct {
	queues
	hits                               []uint8
	smallLimit, ghostLimit, largestNew int64
	refused                            int64
	hitsToPromote                      uint8
	smallShare                         float64
	hasEvicted                         bool
}

func newS3FIFO(c Config) *s3fifo {
	s := &s3fifo{
		queues:        newQueues(c),
		hits:          make([]uint8, c.Objects),
		smallLimit:    s3SmallShare.ofCapacity(c),
		ghostLimit:    s3GhostShare.ofCapacity(c),
		hitsToPromote: uint8(s3HitsToPromote.value(c)),
		smallShare:    s3SmallShare.value(c),
	}
	s.largestNew = s.smallLimit - 1
	if s.smallLimit < 2 {
		// The usual rule would refuse every object.
		s.smallLimit, s.largestNew = 1, 1
	}
	return s
}

func (s *s3fifo) Request(id uint32, size int64) bool {
	if s.place[id] > s3Ghost {
		s.countHit(id)
		return true
	}
	home := s3Small
	if s.place[id] == s3Ghost {
		s.remove(id)
		home = s3Main
	}
	if s.prepareInsert(home, id, size) {
		s.hits[id] = 0
		s.insert(home, id, size)
	}
	return false
}

func (s *s3fifo) countHit(id uint32) { s.hits[id] = min(s.hits[id]+1, s3MostHits) }

// prepareInsert makes room for a missed object, and reports whether it may be stored.
func (s *s3fifo) prepareInsert(home queue, id uint32, size int64) bool {
	if size > s.capacity {
		return false
	}
	if size <= s.smallLimit {
		s.makeRoom(size)
	}
	isRefused := size > s.largestNew && home == s3Small
	if isRefused {
		s.refused++
	}
	if isRefused || size > s.smallLimit {
		s.onEvict.Report(id)
		return false
	}
	return true
}

func (s *s3fifo) evictSmall() {
	for s.used[s3Small] > 0 {
		oldest := s.oldest(s3Small)
		if s.hits[oldest] < s.hitsToPromote {
			s.evictTo(s3Ghost, oldest)
			s.trim(s3Ghost, s.ghostLimit)
			return
		}
		s.hits[oldest] = 0
		s.move(s3Main, oldest)
	}
}

func (s *s3fifo) evictMain() {
	oldest := s.oldest(s3Main)
	for ; s.hits[oldest] > 0; oldest = s.oldest(s3Main) {
		s.hits[oldest]--
		s.renew(s3Main, oldest)
	}
	s.evict(oldest)
}

// makeRoom evicts until size fits.
func (s *s3fifo) makeRoom(size int64) {
	for s.used[s3Small]+s.used[s3Main] > s.capacity-size {
		s.hasEvicted = true
		if s.used[s3Main] > s.capacity-s.smallLimit || s.used[s3Small] == 0 {
			s.evictMain()
		} else {
			s.evictSmall()
		}
	}
}

func (s *s3fifo) Remove(id uint32) bool { return s.removeFrom(s3Small, id) }

func (s *s3fifo) Resize(id uint32, size int64) {
	s.setSize(id, size)
	s.makeRoom(0)
}

func (s *s3fifo) Refused() (requests int64, rule string) {
	share := "a tenth"
	if s.smallShare != s3SmallShare.Default {
		share = fmt.Sprint(s.smallShare)
	}
	return s.refused, "it admits no new object as large as its small queue, " + share + " of the capacity"
}
