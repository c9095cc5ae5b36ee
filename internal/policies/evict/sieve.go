package evict

var sievePolicy = Policy{
	Name:    "sieve",
	Summary: "a hand sweeps from old to new and evicts what has not been hit",
	New: func(c Config) Cache {
		s := &sieve{queues: newQueues(c), visited: make([]bool, c.Objects)}
		s.hand = s.sentinel(onlyQueue)
		return s
	},
}

// sieve differs from clock in leaving survivors where they are, so new objects
// meet the hand sooner (Zhang et al., NSDI 2024).
type sieve struct {
	queues
	visited []bool
	hand    uint32
}

func (s *sieve) Request(id uint32, size int64) bool {
	if s.place[id] != nowhere {
		s.visited[id] = true
		return true
	}
	if size > s.capacity {
		return false
	}
	s.makeRoom(size)
	s.insert(onlyQueue, id, size)
	return false
}

// makeRoom evicts until size fits.
func (s *sieve) makeRoom(size int64) {
	for s.needsRoom(size) {
		at := s.hand
		s.hand = s.links[at].newer
		switch {
		case at == s.sentinel(onlyQueue):
		case s.visited[at]:
			s.visited[at] = false
		default:
			// This is evict, which is too large to be inlined.
			s.remove(at)
			s.onEvict.Report(at)
		}
	}
}

// Remove moves the hand on if it points at the object.
func (s *sieve) Remove(id uint32) bool {
	if s.hand == id {
		s.hand = s.links[id].newer
	}
	s.visited[id] = false
	return s.removeFrom(onlyQueue, id)
}

func (s *sieve) Resize(id uint32, size int64) {
	s.setSize(id, size)
	s.makeRoom(0)
}
