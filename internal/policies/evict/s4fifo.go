package evict

// S4FIFO is the policy of Xia, Nixon, Marthen, Bhandari and Yang (OSDI 2026), without the model that picks its
// parameters. At their defaults it is the S3-FIFO of libCacheSim 0.3.5.
var S4FIFO = Policy{
	Name:       "s4fifo",
	Summary:    "today's S3-FIFO, which fills its main queue at the start, with two more parameters",
	Declines:   true,
	Parameters: []Parameter{s3SmallShare, s3HitsToPromote, s4GhostHits, s3GhostShare, s4SkipShare},
	New:        newS4FIFO,
}

var (
	s4GhostHits = Parameter{
		Name: "ghost_hits", Default: 0, Min: 0, Max: s3MostHits, Whole: true,
		Doc: "the hits that a ghost must have had in the small queue, to come back into the main one",
	}
	s4SkipShare = Parameter{
		Name: "skip_share", Default: 0, Min: 0, Max: 1,
		Doc: "a hit in the small queue counts only when this share of that queue has been inserted after its object",
	}
)

// S4FIFOChoices returns the 18 settings among which the paper's model picks.
func S4FIFOChoices() []map[string]float64 {
	const skipShare = 0.25
	rows := []struct{ smallShare, hitsToPromote, ghostHits, ghostShare float64 }{
		{0.2, 1, 0, 3}, {0.05, 1, 0, 0.9}, {0.5, 1, 0, 0.9}, {0.2, 1, 0, 0.9}, {0.05, 2, 0, 6}, {0.1, 2, 1, 3},
		{0.3, 2, 0, 3}, {0.05, 2, 0, 3}, {0.1, 2, 0, 0.9}, {0.7, 1, 1, 0.9}, {0.2, 1, 1, 0.9}, {0.05, 1, 1, 0.9},
		{0.3, 1, 0, 6}, {0.2, 2, 0, 0.9}, {0.9, 2, 0, 3}, {0.1, 2, 0, 6}, {0.3, 2, 1, 3}, {0.05, 2, 0, 0.9},
	}
	var choices []map[string]float64
	for _, row := range rows {
		choices = append(choices, map[string]float64{
			s3SmallShare.Name:    row.smallShare,
			s3HitsToPromote.Name: row.hitsToPromote,
			s4GhostHits.Name:     row.ghostHits,
			s3GhostShare.Name:    row.ghostShare,
			s4SkipShare.Name:     skipShare,
		})
	}
	return choices
}

// s4fifo evicts as s3fifo does. It differs in which hits count, and in where a missed object enters.
type s4fifo struct {
	*s3fifo
	ghostHits uint8
	// inserted is the total size that has entered the small queue, and insertedAt what that was just after each
	// object had. A hit there counts once they differ by skip. insertedAt is nil if every hit counts.
	inserted, skip int64
	insertedAt     []int64
}

func newS4FIFO(c Config) Cache {
	s := &s4fifo{s3fifo: newS3FIFO(c), ghostHits: uint8(s4GhostHits.value(c))}
	s.skip = int64(s4SkipShare.value(c) * float64(s.smallLimit))
	if s.skip > 0 {
		s.insertedAt = make([]int64, c.Objects)
	}
	return s
}

func (s *s4fifo) Request(id uint32, size int64) bool {
	if s.place[id] > s3Ghost {
		if !s.skipsHit(id) {
			s.countHit(id)
		}
		return true
	}
	home := s.takeGhost(id)
	if !s.prepareInsert(home, id, size) {
		return false
	}
	if !s.hasEvicted && s.used[s3Small] >= s.smallLimit {
		home = s3Main
	}
	s.hits[id] = 0
	s.insert(home, id, size)
	if home == s3Small && s.skip > 0 {
		s.inserted += size
		s.insertedAt[id] = s.inserted
	}
	return false
}

// skipsHit reports a hit so soon after its object's insertion that it is taken as part of one burst.
func (s *s4fifo) skipsHit(id uint32) bool {
	return s.skip > 0 && s.place[id] == s3Small && s.inserted-s.insertedAt[id] < s.skip
}

// takeGhost removes a missed object's ghost, if it has one, and returns the queue that the object enters.
func (s *s4fifo) takeGhost(id uint32) queue {
	if s.place[id] != s3Ghost {
		return s3Small
	}
	s.remove(id)
	if s.hits[id] < s.ghostHits {
		return s3Small
	}
	return s3Main
}
