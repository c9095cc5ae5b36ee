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
		for m.needsRoom(size) {
			m.remove(m.newest(onlyQueue))
		}
		m.insert(onlyQueue, id, size)
	}
	return false
}
