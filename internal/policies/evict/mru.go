package evict

var mruPolicy = Policy{
	Name:    "mru",
	Summary: "evict the most recently used",
	New:     func(c Config) Cache { return &mru{newQueues(c)} },
}

type mru struct{ queues }

func (m *mru) Request(id uint32, size int64) bool {
	if m.place[id] != nowhere {
		m.renew(onlyQueue, id)
		return true
	}
	if size <= m.capacity {
		m.makeRoom(size)
		m.insert(onlyQueue, id, size)
	}
	return false
}

// makeRoom evicts until size fits.
func (m *mru) makeRoom(size int64) {
	for m.needsRoom(size) {
		m.evict(m.newest(onlyQueue))
	}
}

func (m *mru) Remove(id uint32) bool { return m.removeFrom(onlyQueue, id) }

func (m *mru) Resize(id uint32, size int64) {
	m.setSize(id, size)
	m.makeRoom(0)
}
