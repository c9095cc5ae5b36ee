package evict

var twoQPolicy = Policy{
	Name:       "2q",
	Summary:    "new objects pass through a FIFO, and those that come back after it join an LRU",
	Parameters: []Parameter{twoQInShare, twoQGhostShare},
	New: func(c Config) Cache {
		return &twoQ{queues: newQueues(c), inLimit: twoQInShare.ofCapacity(c), ghostLimit: twoQGhostShare.ofCapacity(c)}
	},
}

var (
	twoQInShare = Parameter{
		Name: "in_share", Default: 0.25, Min: 0, Max: 1,
		Doc: "the first queue's share of the capacity",
	}
	twoQGhostShare = Parameter{
		Name: "ghost_share", Default: 0.5, Min: 0, Max: 100,
		Doc: "the ghost queue, as a share of the capacity",
	}
)

const (
	twoQGhost queue = iota + 1
	twoQIn
	twoQMain
)

// twoQ is the full version of Johnson and Shasha (VLDB 1994).
type twoQ struct {
	queues
	inLimit, ghostLimit int64
}

func (q *twoQ) Request(id uint32, size int64) bool {
	home := twoQIn
	switch q.place[id] {
	case twoQMain:
		q.renew(twoQMain, id)
		return true
	case twoQIn:
		return true
	case twoQGhost:
		q.remove(id)
		home = twoQMain
	}
	if size > q.capacity {
		return false
	}
	q.makeRoom(size)
	q.insert(home, id, size)
	return false
}

// makeRoom evicts until size fits.
func (q *twoQ) makeRoom(size int64) {
	for q.used[twoQIn]+q.used[twoQMain] > q.capacity-size {
		if q.used[twoQIn] > q.inLimit || q.used[twoQMain] == 0 {
			q.evictTo(twoQGhost, q.oldest(twoQIn))
			q.trim(twoQGhost, q.ghostLimit)
		} else {
			q.evict(q.oldest(twoQMain))
		}
	}
}

func (q *twoQ) Remove(id uint32) bool { return q.removeFrom(twoQIn, id) }

func (q *twoQ) Resize(id uint32, size int64) {
	q.setSize(id, size)
	q.makeRoom(0)
}
