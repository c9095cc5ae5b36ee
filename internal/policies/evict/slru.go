package evict

var slruPolicy = Policy{
	Name:       "slru",
	Summary:    "LRU in four segments; a hit moves an object up one",
	Parameters: []Parameter{slruSegments},
	New: func(c Config) Cache {
		segments := queue(slruSegments.value(c))
		return &slru{queues: newQueues(c), segments: segments, share: c.Capacity / int64(segments)}
	},
}

var slruSegments = Parameter{
	Name: "segments", Default: 4, Min: 1, Max: 7, Whole: true,
	Doc: "the number of segments, which are of one size",
}

// slru is segmented LRU (Karedla, Love and Wherry, 1994). Queue 1 is the lowest.
type slru struct {
	queues
	segments queue
	// share is the size of a segment, and total that of all the objects.
	share, total int64
}

func (s *slru) Request(id uint32, size int64) bool {
	if was := s.place[id]; was != nowhere {
		now := min(was+1, s.segments)
		for s.move(now, id); now > 1; now-- {
			for s.used[now] > s.share {
				s.move(now-1, s.oldest(now))
			}
		}
		return true
	}
	if size > s.capacity {
		return false
	}
	s.makeRoom(size)
	// While the cache fills, an object enters the lowest segment that has room.
	home := queue(1)
	for segment := s.segments; segment > 0; segment-- {
		if s.used[segment] <= s.share-size {
			home = segment
		}
	}
	s.insert(home, id, size)
	s.total += size
	return false
}

// makeRoom evicts until size fits.
func (s *slru) makeRoom(size int64) {
	for lowest := queue(1); s.total > s.capacity-size; {
		if s.used[lowest] == 0 {
			lowest++
		} else {
			s.total -= s.sizes.of(s.oldest(lowest))
			s.evict(s.oldest(lowest))
		}
	}
}

func (s *slru) Remove(id uint32) bool {
	if s.place[id] != nowhere {
		s.total -= s.sizes.of(id)
	}
	return s.removeFrom(onlyQueue, id)
}

func (s *slru) Resize(id uint32, size int64) {
	s.total += size - s.sizes.of(id)
	s.setSize(id, size)
	s.makeRoom(0)
}
