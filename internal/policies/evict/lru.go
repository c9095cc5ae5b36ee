package evict

var lruPolicy = Policy{
	Name:    "lru",
	Summary: "evict the least recently used",
	New:     newLRU,
}

func newLRU(c Config) Cache {
	if c.Sized || c.OnEvict != nil {
		return &lru{fifo{newQueues(c)}}
	}
	return newStampedLRU(c)
}

// lru is a fifo in which a hit moves its object to the newest end. Unlike stampedLRU, it knows each victim.
type lru struct{ fifo }

func (l *lru) Request(id uint32, size int64) bool {
	if l.place[id] != nowhere {
		l.renew(onlyQueue, id)
		return true
	}
	l.admit(id, size)
	return false
}
