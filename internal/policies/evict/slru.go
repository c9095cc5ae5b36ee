package evict

var slruPolicy = Policy{
	Name:       "slru",
	Summary:    "LRU in four segments; a hit moves an object up one",
	Parameters: map[string]float64{"segments": slruSegments},
	New:        func(c Config) Cache { return &slru{queues: newQueues(c)} },
}

const slruSegments = 4

// slru is segmented LRU (Karedla, Love and Wherry, 1994). Queue 1 is the lowest.
type slru struct {
	queues
	total int64
}

func (s *slru) Request(id uint32, size int64) bool {
	share := s.capacity / slruSegments
	if was := s.place[id]; was != nowhere {
		now := min(was+1, slruSegments)
		for s.move(now, id); now > 1; now-- {
			for s.used[now] > share {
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
	for segment := queue(slruSegments); segment > 0; segment-- {
		if s.used[segment] <= share-size {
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
			s.remove(s.oldest(lowest))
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
