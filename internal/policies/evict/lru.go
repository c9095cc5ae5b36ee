package evict

var lruPolicy = Policy{
	Name:    "lru",
	Summary: "evict the least recently used",
	New:     newLRU,
}

func newLRU(c Config) Cache {
	if c.Sized {
		return &lru{newQueues(c)}
	}
	return newStampedLRU(c)
}

// lru keeps the objects in a list, so that it knows the size of each victim.
type lru struct{ queues }

func (l *lru) Request(id uint32, size int64) bool {
	if l.place[id] != nowhere {
		l.renew(onlyQueue, id)
		return true
	}
	l.admit(id, size)
	return false
}

func (l *lru) Remove(id uint32) bool { return l.removeFrom(onlyQueue, id) }

func (l *lru) Resize(id uint32, size int64) {
	l.setSize(id, size)
	l.trim(onlyQueue, l.capacity)
}
