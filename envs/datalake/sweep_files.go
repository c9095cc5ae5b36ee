package datalake

import "github.com/cachegym/cachegym/env"

// The actions of QCache's eviction agent.
const keep, notKeep = 0, 1

// fileSweeper asks QCache's eviction agent about each cached file, in shuffled order.
type fileSweeper struct {
	*lake
	period int
	// spacing is the bytes to write between a sweep and a forced one. Without it, an
	// agent that always keeps would be asked about every file after every write.
	spacing, writtenSince int64
	queue                 []uint32
	asked                 uint32
}

func (s *fileSweeper) agent() env.Agent {
	return s.extend(env.Agent{Name: eviction, Actions: 2, Features: s.qcacheFeatures()})
}

func (s *fileSweeper) reset()            { s.writtenSince = s.spacing }
func (s *fileSweeper) requested(uint32)  {}
func (s *fileSweeper) erased(uint32)     {}
func (s *fileSweeper) written(id uint32) { s.writtenSince += s.table[id].size }

func (s *fileSweeper) due() bool {
	return s.now%s.period == 0 || s.used >= s.high && s.writtenSince >= s.spacing
}

func (s *fileSweeper) begin() {
	s.queue = s.queue[:0]
	if s.used >= s.high {
		s.writtenSince = 0
	}
	if !s.recency.Empty() {
		for id, more := s.recency.Oldest(), true; more; id, more = s.recency.Newer(id) {
			s.queue = append(s.queue, id)
		}
	}
}

func (s *fileSweeper) next() bool {
	if len(s.queue) == 0 {
		return false
	}
	i, last := s.Rand.IntN(len(s.queue)), len(s.queue)-1
	s.asked, s.queue[i] = s.queue[i], s.queue[last]
	s.queue = s.queue[:last]
	return true
}

func (s *fileSweeper) observe() (state, int) {
	f := &s.table[s.asked]
	return s.qcacheState(f, int32(s.now)-f.last), keep
}

func (s *fileSweeper) apply(seen state, action int) {
	s.rewarder.decided(decision{state: seen, id: s.asked, action: uint8(action), evicts: true})
	if action == notKeep {
		s.evict(s.asked)
	}
}
